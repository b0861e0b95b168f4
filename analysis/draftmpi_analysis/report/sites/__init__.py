"""The figures of a run of sites, in the order of the page."""

from collections.abc import Iterator

from draftmpi_analysis.report import (
    diversity_charts,
    epistasis_charts,
    genealogy_charts,
    population_charts,
)
from draftmpi_analysis.report.charts import Chart
from draftmpi_analysis.report.sites import (
    allele_charts,
    change_charts,
    history_charts,
    spectrum_charts,
)
from draftmpi_analysis.report.sweeps import Sweep
from draftmpi_analysis.runs.pooling import Study

SUMMARY = {"diversity": {"last": True}, "population": {}}

_CHARTS = (
    allele_charts.trajectories,
    change_charts.frequency_changes,
    history_charts.divergence,
    history_charts.diversity,
    history_charts.divergence_along_genome,
    history_charts.diversity_along_genome,
    history_charts.mean_fitness,
    allele_charts.substitutions,
    spectrum_charts.spectrum_by_region,
    diversity_charts.snapshots,
    diversity_charts.sample_spectrum,
    *genealogy_charts.CHARTS,
    population_charts.linkage,
    population_charts.fitness,
    epistasis_charts.variance,
    history_charts.series,
)


def charts(study: Study) -> Iterator[Chart]:
    sweep = Sweep(study)
    if sweep.pools:
        yield from (chart(sweep) for chart in _CHARTS)
