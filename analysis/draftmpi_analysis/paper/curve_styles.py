"""One curve for each outcrossing rate, dark to light."""

from collections.abc import Callable, Iterable
from typing import Any

from draftmpi_analysis.output.style import ordered_colours
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.paper.evidence import by
from draftmpi_analysis.report.charts import Curve
from draftmpi_analysis.report.sweeps import measured


def styles_of(rates: Iterable[float]) -> dict[float, dict[str, Any]]:
    """The label, colour and marker of each r/σ."""
    ordered = sorted(set(rates))
    colours = ordered_colours(len(ordered))
    return {
        rate: {"label": f"r/σ = {rate:g}", "colour": colours[index], "style": index}
        for index, rate in enumerate(ordered)
    }


def by_rate(rows: Table, x: str | Callable[[Table], Any], y: str, **more: Any) -> list[Curve]:
    appearances = styles_of(rows["r_over_sigma"])
    return [
        measured(part, x if isinstance(x, str) else x(part), y, **appearances[rate], **more)
        for rate, part in by(rows, "r_over_sigma")
    ]
