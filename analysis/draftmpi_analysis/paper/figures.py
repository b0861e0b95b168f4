"""Every figure of the paper that rests on computation, in the paper's order."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from draftmpi_analysis.paper import branching_figures as branching
from draftmpi_analysis.paper import population_figures as population
from draftmpi_analysis.paper.evidence import Evidence, Unmeasured
from draftmpi_analysis.report.charts import Chart

FIGURES = {
    "fig2a": population.figure_2a,
    "fig2b": population.figure_2b,
    "fig3a": population.figure_3a,
    "fig3b": population.figure_3b,
    "fig4b": branching.figure_4b,
    "fig5a": branching.figure_5a,
    "fig5b": branching.figure_5b,
    "fig6": population.figure_6,
    "fig7": population.figure_7,
    "fig8a": branching.figure_8a,
    "fig8b": branching.figure_8b,
    "fig8c": population.figure_8c,
    "figS1": population.figure_s1,
    "figS2a": population.figure_s2a,
    "figS2b": population.figure_s2b,
    "figS3": population.figure_s3,
}


def charts(evidence: Evidence) -> Iterator[Chart]:
    """Those for which there are data."""
    for figure in FIGURES.values():
        with suppress(Unmeasured):
            chart = figure(evidence)
            yield replace(chart, title=f"Figure {chart.name.removeprefix('fig')}. {chart.title}")
