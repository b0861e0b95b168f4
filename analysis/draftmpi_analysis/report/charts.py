"""What a figure of the report shows, apart from how it is drawn.

`report/MODEL.py` provides `charts(study)`, which yields a `Chart` for each figure, and `SUMMARY`,
the tables that the page prints, each with its options.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from draftmpi_analysis.output.tabular import Table


@dataclass(frozen=True)
class Axis:
    label: str  # may hold matplotlib's $mathtext$
    scale: Literal["linear", "log", "logit"] = "linear"
    covers: tuple[float, ...] = ()  # values to show even where no data reach them


@dataclass(frozen=True)
class Curve:
    """Points with error bars, a line with a band, or theory. Theory never widens the axes much.

    Values that an axis cannot show, such as NaN, are left out.
    """

    x: ArrayLike
    y: ArrayLike
    se: ArrayLike | None = None
    label: str = ""
    kind: Literal["points", "scatter", "line", "theory"] = "points"  # points are joined
    colour: str | None = None  # by default the next of the palette, or dark grey for theory
    style: int = 0  # which marker, or which dashes
    weight: float = 1.0  # of a line; thinner lines lie under thicker ones


@dataclass(frozen=True)
class Marks:
    """Events of one kind, at places on the x axis."""

    x: Sequence[float]
    label: str
    style: int = 0


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    curves: list[Curve] = field(default_factory=list)
    title: str = ""
    draw: Callable[[Any], None] | None = None  # draws anything else on the matplotlib axes
    marks: Sequence[Marks] = ()


@dataclass(frozen=True)
class Chart:
    """A chart without anything to show is left out of the report."""

    name: str  # of its files
    title: str
    caption: str
    data: Table  # becomes NAME.csv; the theory curves become NAME_theory.csv
    panels: list[Panel]
