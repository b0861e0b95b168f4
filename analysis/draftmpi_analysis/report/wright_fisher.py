"""The figures of a run of the paper's Wright-Fisher model, in the order of the page."""

from collections.abc import Iterator

from draftmpi_analysis.report import (
    diversity_charts,
    epistasis_charts,
    fixation_charts,
    genealogy_charts,
    population_charts,
)
from draftmpi_analysis.report.charts import Chart
from draftmpi_analysis.report.sweeps import Sweep
from draftmpi_analysis.runs.pooling import Study

SUMMARY: dict[str, dict] = {"fixation": {}, "target": {}, "population": {}}

_CHARTS = (
    fixation_charts.fixation_time,
    diversity_charts.spectrum,
    fixation_charts.fixation_probability,
    fixation_charts.effective_size,
    fixation_charts.quasineutrality,
    fixation_charts.effects,
    epistasis_charts.draft,
    epistasis_charts.spectrum,
    diversity_charts.spectrum_slope,
    diversity_charts.heterozygosity,
    diversity_charts.spectrum_by_effect,
    diversity_charts.snapshots,
    diversity_charts.sample_spectrum,
    *genealogy_charts.CHARTS,
    population_charts.positions,
    population_charts.linkage,
    fixation_charts.passage,
    fixation_charts.fixation_times,
    fixation_charts.origins,
    diversity_charts.bubbles,
    diversity_charts.bubbles_by_effect,
    diversity_charts.tunnelling,
    population_charts.fitness,
    epistasis_charts.variance,
    population_charts.supply,
    population_charts.population,
    population_charts.series,
)


def charts(study: Study) -> Iterator[Chart]:
    sweep = Sweep(study)
    if sweep.pools:
        yield from (chart(sweep) for chart in _CHARTS)
