"""The figure of the frequency spectra of regions."""

from draftmpi_analysis.report.charts import Chart, Panel
from draftmpi_analysis.report.diversity_charts import SPECTRUM
from draftmpi_analysis.report.sites.layout import point_name, region_appearances
from draftmpi_analysis.report.sweeps import Sweep, joined, measured, thinned

_MAX_PANELS, _MAX_REGIONS = 3, 8


def spectrum_by_region(sweep: Sweep) -> Chart:
    data = {pool: sweep.table(pool, "spectrum") for pool in thinned(sweep.pools, _MAX_PANELS)}
    appearances = thinned(list(region_appearances(sweep.pools).items()), _MAX_REGIONS)
    panels = []
    for pool, table in data.items():
        drawn = [
            measured(rows, "nu", "density", **appearance)
            for name, appearance in appearances
            if (rows := table.where(region=name))["count"].any()
        ]
        # The power laws pass through the largest region that is nearest to neutral.
        leading = sweep.leading(pool, "spectrum")
        guides = (
            SPECTRUM.theory([(pool, leading, measured(leading, "nu", "density"))]) if drawn else ()
        )
        curves = [*drawn, *guides]
        panels.append(Panel(SPECTRUM.x_axis, SPECTRUM.y_axis, curves, point_name(sweep, pool)))
    caption = (
        "Spectra of unit area, summed over all sampled generations, so they mix the stages of a "
        f"transient. For one time, set spectrum.times.{sweep.note(data, 'spectrum')}"
    )
    return Chart("spectrum", "Spectra by region", caption, joined(data.values()), panels)
