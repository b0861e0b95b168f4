"""The figures of genealogies, for both kinds of genome."""

from functools import partial
from typing import Any

import numpy as np

from draftmpi_analysis.output import style
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sweeps import Sweep, joined, measured, thinned
from draftmpi_analysis.runs.genealogies import Coordinates, Genealogy, Tree, genealogies_of
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.theory import coalescents

_TREES_A_PANEL, _TREE_SPACING = 3, 1.2
_LOG_SCALE_FROM = 30


def _few_trees(pool: Pool) -> list[tuple[Genealogy, int]]:
    """Far apart in the run, each with a coordinate. Those of one genealogy lie far apart in it."""
    stored = [one for unit in pool.units for one in genealogies_of(unit) if one.size > 1]
    if not stored:
        return []
    count, chosen = Coordinates(pool.parameters).count, thinned(stored[::-1], _TREES_A_PANEL)[::-1]
    if len(stored) > 1:
        return [(genealogy, count // 2) for genealogy in chosen]
    return [(stored[0], coordinate) for coordinate in thinned(range(count), _TREES_A_PANEL)]


def _branches(genealogy: Genealogy, coordinate: int, start: float) -> list[dict[str, Any]]:
    """A row for each node. The leaves share a width of 1, from `start` on."""
    tree, ages = Tree(genealogy.edges.at(coordinate)), genealogy.ages.tolist()
    x: dict[int, float] = {}
    parents: dict[int, int] = {}
    leaves = 0
    for node in tree.children_first():
        if children := tree.children.get(node):
            x[node] = (x[children[0]] + x[children[-1]]) / 2
            parents |= dict.fromkeys(children, node)
        else:
            x[node], leaves = start + (leaves + 0.5) / genealogy.size, leaves + 1
    return [
        {
            "replica": genealogy.unit.replica,
            "time": genealogy.time,
            "node": node,
            "x": x[node],
            "age": ages[node],
            "parent_x": x[parents.get(node, node)],
            "parent_age": ages[parents.get(node, node)],
            "is_founder": node in tree.roots and len(tree.roots) > 1,
        }
        for node in x
    ]


def _draw_trees(rows: Table, labels: dict[float, str], axes: Any) -> None:
    gaps = np.full(len(rows), np.nan)
    x = np.column_stack([rows["x"], rows["x"], rows["parent_x"], gaps])
    y = np.column_stack([rows["age"], rows["parent_age"], rows["parent_age"], gaps])
    axes.plot(x.ravel(), y.ravel(), color=style.COLOURS[0], linewidth=0.8)
    if len(founders := rows.where(is_founder=True)):
        axes.plot(founders["x"], founders["age"], "x", color=style.COLOURS[1], label="founders")
    axes.set_xticks(list(labels), list(labels.values()), fontsize="small")
    axes.set_ylim(bottom=0)


def trees(sweep: Sweep) -> Chart:
    panels, data = [], {}
    for pool in sweep.examples:
        rows, labels = [], {}
        for place, (genealogy, coordinate) in enumerate(_few_trees(pool)):
            coordinates = Coordinates(pool.parameters)
            position = np.nan if coordinates.is_marker else coordinates.position_of(coordinate)
            cells = pool.labels | {"position": position}
            rows += [cells | row for row in _branches(genealogy, coordinate, _TREE_SPACING * place)]
            where = "" if coordinates.is_marker else f"\n{sweep.locus} {position}"
            where += f"\nreplica {genealogy.unit.replica}" if len(pool.units) > 1 else ""
            labels[_TREE_SPACING * place + 0.5] = f"time {genealogy.time}{where}"
        if rows:
            data[pool] = Table(rows)
            draw = partial(_draw_trees, data[pool], labels)
            ages = Axis("generations before the sample")
            panels.append(Panel(Axis(""), ages, title=style.literal(pool.name), draw=draw))
    caption = (
        "Genealogies of single samples. Draft makes long outer branches and uneven splits. "
        "Lineages that have not met by the start of the run end in crosses."
    )
    return Chart("trees", "Some trees", caption, joined(data.values()), panels)


def _first_place(sweep: Sweep, pool: Pool, name: str) -> Table:
    """The rows of the first position and the largest sample."""
    rows = sweep.table(pool, name)
    if not len(rows):
        return rows
    position, n = rows["position"][0], rows["n"][0]
    return rows.where(n=n) if np.isnan(position) else rows.where(n=n, position=position)


def branch_spectrum(sweep: Sweep) -> Chart:
    panels = []
    data: dict[Pool, Table] = {}
    for family, pools in sweep.curves.items():
        tables = {p: rows for p in pools if len(rows := _first_place(sweep, p, "branch_spectrum"))}
        curves = [measured(rows, "k", "share", **sweep.appearance(p)) for p, rows in tables.items()]
        sizes = sorted({len(rows) + 1 for rows in tables.values()})
        for n in sizes:
            k, multiple = np.arange(1, n), coalescents.bolthausen_sznitman(n)
            curves.append(Curve(k, coalescents.kingman(n), label="Kingman", kind="theory"))
            curves.append(Curve(k, multiple, label="Bolthausen-Sznitman", kind="theory", style=1))
        leaves = Axis(
            "leaves below, k", "log" if max(sizes, default=0) > _LOG_SCALE_FROM else "linear"
        )
        panels.append(Panel(leaves, Axis("share of the tree's length", "log"), curves, family))
        data |= tables
    caption = (
        "The length of the branches above k leaves, which is the spectrum that neutral mutations "
        "would have. Of several listed positions, the first is drawn."
        + sweep.note(data, "branch_spectrum")
    )
    return Chart("branch_spectrum", "The shape of trees", caption, joined(data.values()), panels)


def tree_statistics(sweep: Sweep) -> Chart:
    panels, data = [], []
    for name, column, axis in (
        ("coalescence", "t2", Axis("coalescence time $T_2$", "log")),
        ("beta_coalescent", "alpha", Axis("α of the nearest Beta coalescent", covers=(1, 2))),
    ):
        curves = []
        for family, pools in sweep.families.items():
            tables = {p: rows for p in pools if len(rows := _first_place(sweep, p, name))}
            rows, x = joined(tables.values()), [sweep.x(pool) for pool in tables]
            curves.append(measured(rows, x, column, **sweep.family_appearance(family)))
            data.append(rows)
        panels.append(Panel(sweep.axis, axis, curves))
    caption = (
        "Without selection T2 is N. α = 2 is Kingman's coalescent, and α = 1 that of Bolthausen "
        "and Sznitman; the table beta_coalescent says how well each α fits."
    )
    return Chart("coalescence", "Which coalescent", caption, joined(data), panels)


CHARTS = (trees, branch_spectrum, tree_statistics)
