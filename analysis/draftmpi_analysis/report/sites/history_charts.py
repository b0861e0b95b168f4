"""Figures on divergence, diversity and fitness, over time and along the genome."""

import numpy as np

from draftmpi_analysis.output import style
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.plots import Heading, beside
from draftmpi_analysis.report.sites.layout import (
    drawn_points,
    point_name,
    position_marks,
    time_marks,
)
from draftmpi_analysis.report.sweeps import Sweep, joined, measured, thinned
from draftmpi_analysis.runs.events import EventKind
from draftmpi_analysis.runs.loci import region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.tables.sites.diversity import measured_times
from draftmpi_analysis.tables.timescales import events_so_far

_TIME = Axis("generation")
_MAX_REGION_PANELS, _MAX_POINT_PANELS = 6, 6
_MAX_TIMES, _MAX_TIMES_ALONG_GENOME = 1001, 5


def _drawn_times(pool: Pool, most: int) -> list[int]:
    """Without the last generation of a short replica, which would put a kink in a mean."""
    times, replicas = measured_times(pool)
    complete = replicas == np.maximum.accumulate(replicas[::-1])[::-1]
    return thinned(times[complete], most)


def _over_time(sweep: Sweep, pool: Pool, name: str) -> Table:
    times = _drawn_times(pool, _MAX_TIMES)
    return sweep.table(pool, name).select(lambda rows: np.isin(rows["time"], times))


def _windows(sweep: Sweep, pool: Pool) -> Table:
    """One time at a time, since the whole table can be very long."""
    times = _drawn_times(pool, _MAX_TIMES_ALONG_GENOME)
    return joined(sweep.table(pool, "window_diversity", time=time) for time in times)


def _neutral_divergence(pool: Pool, region: str, times: np.ndarray) -> np.ndarray:
    """Derived alleles per genome under mutation alone. NaN unless all founders are ancestral."""
    added = any(event.kind == EventKind.MUTATION for event in events_so_far(pool))
    index = region_names(pool.parameters).index(region)
    sites, forward, back = (
        pool.axis(f"regions/{name}")[index]
        for name in ("sites", "mutation_rate", "back_mutation_rate")
    )
    if "start" in pool.parameters or added or not forward:
        return np.full(len(times), np.nan)
    elapsed = times + pool.parameters["time"]["burn_in"]
    return sites * forward / (forward + back) * -np.expm1(-(forward + back) * elapsed)


def _by_region(sweep: Sweep, column: str, axis: Axis, heading: Heading) -> Chart:
    """A panel for each region, with a curve for each point."""
    points = drawn_points(sweep)
    data = {pool: _over_time(sweep, pool, "diversity") for pool in points}
    regions = list(
        dict.fromkeys(name for rows in data.values() for name in rows["region"].tolist())
    )
    panels, drawn = [], []
    for region in thinned(regions, _MAX_REGION_PANELS):
        curves: list[Curve] = []
        for pool, appearance in points.items():
            if len(rows := data[pool].where(region=region)):
                drawn.append(rows)
                curves.append(measured(rows, "time", column, kind="line", **appearance))
                if column == "derived":
                    neutral = _neutral_divergence(pool, region, rows["time"])
                    curves.append(beside(curves[-1], neutral, "without selection"))
        panels.append(Panel(_TIME, axis, curves, style.literal(region), marks=time_marks(points)))
    caption = heading.caption + sweep.note(data, "diversity")
    if len(regions) > len(panels):
        caption += f" Of {len(regions)} regions, {len(panels)} are drawn."
    return Chart(heading.name, heading.title, caption, joined(drawn), panels)


def divergence(sweep: Sweep) -> Chart:
    caption = "The mean number of derived alleles in a genome, fixed ones included, by region."
    heading = Heading("divergence", "Divergence over time", caption)
    return _by_region(sweep, "derived", Axis("derived alleles per genome"), heading)


def diversity(sweep: Sweep) -> Chart:
    caption = "π = Σ 2ν(1 − ν), the mean number of differences between two genomes, by region."
    heading = Heading("diversity", "Diversity over time", caption)
    return _by_region(sweep, "pi", Axis("pairwise differences π"), heading)


def _along_genome(sweep: Sweep, column: str, axis: Axis, heading: Heading) -> Chart:
    """A panel for each point, with a curve for each of a few times."""
    data = {
        pool: rows
        for pool in thinned(sweep.pools, _MAX_POINT_PANELS)
        if len(rows := _windows(sweep, pool)) and rows["window"].max() > 1
    }
    times = sorted({time for rows in data.values() for time in rows["time"].tolist()})
    colours = dict(zip(times, style.ordered_colours(len(times)), strict=True))
    panels = []
    for pool, table in data.items():
        curves = []
        for time, colour in colours.items():
            if len(rows := table.where(time=time)):
                middles = (rows["first_position"] + rows["last_position"]) / 2
                appearance = {"label": f"generation {time}", "colour": colour, "kind": "line"}
                curves.append(measured(rows, middles, column, 1 / rows["sites"], **appearance))
        title = point_name(sweep, pool)
        position = Axis("position", covers=(1, table["last_position"].max()))
        panels.append(Panel(position, axis, curves, title, marks=position_marks(pool)))
    caption = (
        f"{heading.caption} in windows along the genome, with the chromosomes end to end. The "
        f"table window_diversity has every sampled time.{sweep.note(data, 'window_diversity')}"
    )
    return Chart(heading.name, heading.title, caption, joined(data.values()), panels)


def divergence_along_genome(sweep: Sweep) -> Chart:
    heading = Heading("window_divergence", "Divergence along the genome", "Derived alleles")
    return _along_genome(sweep, "derived", Axis("derived alleles per site"), heading)


def diversity_along_genome(sweep: Sweep) -> Chart:
    heading = Heading("window_diversity", "Diversity along the genome", "Pairwise differences")
    return _along_genome(sweep, "pi", Axis("π per site"), heading)


def _by_column(sweep: Sweep, data: dict[Pool, Table], axes: dict[str, Axis]) -> list[Panel]:
    """A panel for each column that varies, with a curve for each point."""
    points = drawn_points(sweep)
    return [
        Panel(
            _TIME,
            axis,
            [measured(rows, "time", column, kind="line", **points[p]) for p, rows in data.items()],
            marks=time_marks(points),
        )
        for column, axis in axes.items()
        if any(len(rows) and np.ptp(rows[column]) for rows in data.values())
    ]


def mean_fitness(sweep: Sweep) -> Chart:
    data = {pool: _over_time(sweep, pool, "mean_fitness") for pool in drawn_points(sweep)}
    panels = _by_column(sweep, data, {"mean_fitness": Axis("mean log fitness")})
    caption = (
        "Relative to the ancestral genome, under the effects of each time, so that a change of "
        f"effects makes it jump.{sweep.note(data, 'mean_fitness')}"
    )
    return Chart("mean_fitness", "Mean fitness", caption, joined(data.values()), panels)


def series(sweep: Sweep) -> Chart:
    data: dict[Pool, Table] = {pool: sweep.table(pool, "series") for pool in drawn_points(sweep)}
    axes = {
        "size": Axis("population size", "log"),
        "clones": Axis("clones", "log"),
        "sigma": Axis("standard deviation of fitness σ"),
    }
    caption = (
        "Means over short stretches of generations. Negative times are the burn-in."
        + sweep.note(data, "series")
    )
    panels = _by_column(sweep, data, axes)
    return Chart("series", "Time series", caption, joined(data.values()), panels)
