"""The three ways in which a Wright-Fisher table is laid out as a figure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sweeps import (
    Sweep,
    by_class,
    class_appearances,
    class_name,
    joined,
    measured,
)
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.tables.timescales import population_size

Drawn = list[tuple[Pool, Table, Curve]]


@dataclass(frozen=True)
class Heading:
    name: str
    title: str
    caption: str


@dataclass(frozen=True)
class Plot:
    """One curve from the rows of one class at one point, and the theory for a panel of them."""

    table: str
    x: Callable[[Table], np.ndarray]
    y: str
    x_axis: Axis
    y_axis: Axis
    theory: Callable[[Drawn], Iterable[Curve]] = lambda drawn: ()

    def panel(self, title: str, drawn: Drawn) -> Panel:
        theory = self.theory(drawn) if drawn else ()
        return Panel(self.x_axis, self.y_axis, [*(c for *_, c in drawn), *theory], title)


def _with_class(title: str, tables: Iterable[Table]) -> str:
    names = {class_name(row) for table in tables for row in table.rows[:1] if "kind" in row}
    return ", ".join(filter(None, [title, *names])) if len(names) == 1 else title


def _chart(heading: Heading, note: str, data: Iterable[Table], panels: list[Panel]) -> Chart:
    return Chart(heading.name, heading.title, heading.caption + note, joined(data), panels)


def by_point(sweep: Sweep, plot: Plot, heading: Heading) -> Chart:
    """A panel for each family, with a curve for each point's leading class."""
    panels = []
    data: dict[Pool, Table] = {}
    for family, pools in sweep.curves.items():
        tables = {pool: rows for pool in pools if len(rows := sweep.leading(pool, plot.table))}
        drawn = [
            (pool, rows, measured(rows, plot.x(rows), plot.y, **sweep.appearance(pool)))
            for pool, rows in tables.items()
        ]
        panels.append(plot.panel(_with_class(family, tables.values()), drawn))
        data |= tables
    return _chart(heading, sweep.note(data, plot.table), data.values(), panels)


def by_effect(sweep: Sweep, plot: Plot, heading: Heading) -> Chart:
    """A panel for each of a few points, with a curve for each class of loci."""
    data = {pool: sweep.table(pool, plot.table) for pool in sweep.examples}
    appearances = class_appearances(data.values())
    panels = []
    for pool, table in data.items():
        classes = by_class(table)
        drawn = [
            (pool, rows, measured(rows, plot.x(rows), plot.y, **appearance))
            for name, appearance in appearances.items()
            if (rows := classes.get(name))
        ]
        panels.append(plot.panel(pool.name, drawn))
    return _chart(heading, sweep.note(data, plot.table), data.values(), panels)


@dataclass(frozen=True)
class Trend:
    """A column that has one value for each point."""

    column: str
    axis: Axis
    scale: Callable[[list[Pool]], ArrayLike] = lambda pools: 1.0
    theory: Callable[[list[Pool], Curve], Iterable[Curve]] = lambda pools, curve: ()


def along_sweep(sweep: Sweep, table: str, trends: list[Trend], heading: Heading) -> Chart:
    """A panel for each trend, with a curve for each family's leading class."""
    families = {
        family: {pool: rows for pool in pools if len(rows := sweep.leading(pool, table))}
        for family, pools in sweep.families.items()
    }
    data = {pool: rows for tables in families.values() for pool, rows in tables.items()}
    title = _with_class("", data.values())
    panels = []
    for trend in trends:
        curves: list[Curve] = []
        for family, tables in families.items():
            if tables:
                rows, x = joined(tables.values()), [sweep.x(pool) for pool in tables]
                appearance = sweep.family_appearance(family)
                appearance["label"] = family if title else _with_class(family, tables.values())
                curve = measured(
                    rows, x, trend.column, np.asarray(trend.scale(list(tables))), **appearance
                )
                curves += [curve, *trend.theory(list(tables), curve)]
        panels.append(Panel(sweep.axis, trend.axis, curves, title))
    return _chart(heading, sweep.note(data, table), data.values(), panels)


def per_individual(pools: list[Pool]) -> list[float]:
    return [1 / population_size(pool) for pool in pools]


def beside(curve: Curve, y: np.ndarray, label: str, style: int = 0) -> Curve:
    """Theory at the x of a measured curve, and in its colour."""
    return replace(curve, y=y, se=None, label=label, kind="theory", style=style)
