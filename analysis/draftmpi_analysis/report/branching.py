"""Figures of a branching run: one curve for each outcrossing rate, with the solver laid over it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from draftmpi_analysis import theory
from draftmpi_analysis.errors import AnalysisError
from draftmpi_analysis.output.style import ordered_colours
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sweeps import joined, thinned
from draftmpi_analysis.runs.labels import describe
from draftmpi_analysis.runs.pooling import Pool, Study
from draftmpi_analysis.tables import tabulate, tabulate_points

SUMMARY: dict[str, dict] = {"censoring": {}, "clones": {}}

_RATE_LABELS = ("r_over_sigma", "outcrossing.rate")
_MAX_PANELS = 12
_ENOUGH_SURVIVORS = 300
_WELL_FILLED = 5
_MAX_TRAJECTORY_PANELS = 3  # their rows go into the page, at up to tens of megabytes each

# From a process, a point and its rows to the x and y of a line, or to nothing.
Solution = Callable[[theory.Process, Pool, Table], tuple[np.ndarray, np.ndarray] | None]


@dataclass(frozen=True)
class _Plot:
    """One table's column `y` against its column `x`."""

    table: str
    title: str
    caption: str
    x: str
    y: str
    labels: tuple[str, str]
    solution: Solution | None = None
    most_solved: int = 48


def process_of(pool: Pool) -> theory.Process | None:
    """The solver's counterpart of a point, where it has one."""
    focal, sigma = pool.parameters["focal"], pool.reference_sigma
    if not sigma or "founder_fitness" in focal:
        return None
    return theory.Process(
        r_over_sigma=pool.rate / sigma,
        s_over_sigma=focal.get("s_over_sigma", focal.get("effect", 0.0) / sigma),
        sigma=sigma,
        kernel=pool.parameters["kernel"],
        form="exact",
    )


def _in_generations(pool: Pool) -> bool:
    return bool(pool.parameters["process"] == "effective_clones")


def _span(values: np.ndarray, points: int) -> np.ndarray:
    return np.geomspace(values[values > 0].min(), values.max(), points)


def _survival(process: theory.Process, pool: Pool, rows: Table) -> Any:
    # Past the last survivor the solution may fall below what the solver can resolve.
    times = _span(rows["T"][: np.count_nonzero(rows["survival"]) + 1], 40)
    if _in_generations(pool):
        times = np.unique(times.round())
        return times, theory.clone_survival(process, times)
    return times, theory.survival(process, times)


def _copy_numbers(process: theory.Process, pool: Pool, rows: Table) -> Any:
    if _in_generations(pool):
        return None
    # The solver's time grows with the range, so the bins of single lineages are left out.
    filled = rows["count"] >= min(rows["count"].max(), _WELL_FILLED)
    copies = np.unique(_span(rows["n_lo"][filled], 20).round())
    return copies, theory.copy_number(process, copies, rows["T"][0])


def _bubbles(process: theory.Process, pool: Pool, rows: Table) -> Any:
    if _in_generations(pool):
        return None
    sizes = _span(rows["w_hi"], 20)
    return sizes, theory.bubble_size(process, sizes, tail=True)


def _tunnelling(process: theory.Process, pool: Pool, rows: Table) -> Any:
    if _in_generations(pool):
        return None
    horizon = pool.parameters["time"]["horizon"]
    return rows["z"], theory.bubble_transform(process, rows["z"], horizon=horizon)


def _xi(process: theory.Process, _: Pool, rows: Table) -> Any:
    if not process.r:
        return None
    xi = _span(rows["xi_hi"], 20)
    return xi, theory.recombinant_number(process, xi, tail=True)


_PLOTS = (
    _Plot(
        "survival",
        "Survival",
        "The share of lineages with a copy left. Capped ones count as surviving.",
        "T",
        "survival",
        ("{time} $T$", "survival $P_S(T)$"),
        _survival,
    ),
    _Plot(
        "copy_numbers",
        "Copy numbers",
        "The probability of each number, at the latest time at which all points of a panel have "
        f"{_ENOUGH_SURVIVORS} survivors. Capped lineages are missing from it.",
        "n",
        "density",
        ("{copies} $n$", "$p(n, T)$"),
        _copy_numbers,
        most_solved=8,  # each takes seconds
    ),
    _Plot(
        "passage",
        "First passage",
        "The mean time to first reach a number, among the lineages that reach it before the "
        "horizon. The horizon therefore bounds it.",
        "threshold",
        "time",
        ("{copies} $n$", "{time}"),
    ),
    _Plot(
        "bubbles",
        "Bubble sizes",
        "The share of lineages whose w = ∫ n dt is at least so large. A censored one counts with "
        "its size so far, so the points are a lower bound, and fall below the curve of whole "
        "bubbles where the horizon cuts them short.",
        "w_lo",
        "tail",
        ("bubble size $w$", r"$P(W \geq w)$"),
        _bubbles,
    ),
    _Plot(
        "tunnelling",
        "Secondary events",
        "The probability that an event of rate z befalls some carrier before the horizon. Rare "
        "huge bubbles carry it at small z, where a short run falls low by more than its error.",
        "z",
        "probability",
        ("rate $z$", r"$\Phi(z) = 1 - \langle e^{-zw} \rangle$"),
        _tunnelling,
    ),
    _Plot(
        "xi",
        "Recombinants per clone",
        "The share of founding clones whose expected number of recombinants, ξ = r ∫ n dt, is at "
        "least so large.",
        "xi_lo",
        "tail",
        (r"recombinants $\xi$", r"$P(\Xi \geq \xi)$"),
        _xi,
    ),
)


def charts(study: Study) -> Iterator[Chart]:
    yield from (_chart(study, plot) for plot in _PLOTS)
    yield _trajectories(study)


def _chart(study: Study, plot: _Plot) -> Chart:
    tables = tabulate_points(study, plot.table)
    groups: dict[str, dict[Pool, Table]] = defaultdict(dict)
    for pool, rows in tables.items():
        others = {key: value for key, value in pool.labels.items() if key not in _RATE_LABELS}
        groups[describe(others)][pool] = rows
    shown = list(groups.items())[:_MAX_PANELS]
    solved = [pool for _, group in shown for pool in group][: plot.most_solved]
    panels = [_panel(plot, title, group, solved) for title, group in shown]
    caption = plot.caption
    if lines := sum(curve.kind == "theory" for panel in panels for curve in panel.curves):
        some = f", for {lines} of {len(tables)} points" if lines < len(tables) else ""
        caption += f" Dashed: the numerical solution of the same process{some}."
    caption += _left_out(len(shown), len(groups))
    return Chart(plot.table, plot.title, caption, tabulate(study, plot.table), panels)


def _left_out(shown: int, panels: int) -> str:
    return (
        f" Of {panels} panels {shown} are shown; the table has them all." if shown < panels else ""
    )


def _panel(plot: _Plot, title: str, group: dict[Pool, Table], solved: list[Pool]) -> Panel:
    if plot.table == "copy_numbers":
        group = _at_one_time(group)
        times = sorted({rows["T"][0] for rows in group.values()})
        title = ", ".join(filter(None, [title, *(f"T = {time:g}" for time in times)]))
    curves = []
    colours = ordered_colours(len(group))
    for style, ((pool, rows), colour) in enumerate(zip(group.items(), colours, strict=True)):
        label = describe({key: pool.labels.get(key) for key in _RATE_LABELS})
        y, se = rows[plot.y], rows[f"{plot.y}_se"]
        line = _solve(plot, pool, rows) if pool in solved else None
        kind: Any = "scatter" if line else "points"
        curves.append(Curve(rows[plot.x], y, se, label, kind, colour, style))
        if line:
            curves.append(Curve(*line, kind="theory", colour=colour))
    effective = _in_generations(next(iter(group)))
    time = "effective generations" if effective else "generations"
    x_label = plot.labels[0].format(time=time, copies="clones" if effective else "copies")
    y_label = plot.labels[1].replace("{time}", time)
    return Panel(Axis(x_label, "log"), Axis(y_label, "log"), curves, title)


def _solve(plot: _Plot, pool: Pool, rows: Table) -> tuple[np.ndarray, np.ndarray] | None:
    # The simulation is worth showing also where the solver refuses.
    with suppress(AnalysisError):
        if plot.solution and (process := process_of(pool)):
            return plot.solution(process, pool, rows)
    return None


def _at_one_time(group: dict[Pool, Table]) -> dict[Pool, Table]:
    """The rows of the latest well-filled time, with the middle `n` of each bin."""

    def latest(rows: Table, until: float) -> float:
        times = np.unique(rows["T"])
        filled = (T for T in times if rows["count"][rows["T"] == T].sum() >= _ENOUGH_SURVIVORS)
        return max((T for T in filled if until >= T), default=times[0])

    common = min(latest(rows, np.inf) for rows in group.values())
    return {
        pool: Table(
            row | {"n": np.sqrt(row["n_lo"] * (row["n_hi"] - 1))}
            for row in rows.where(T=latest(rows, common))
        )
        for pool, rows in group.items()
    }


def _trajectories(study: Study) -> Chart:
    trajectories = tabulate_points(study, "trajectories")
    axes = Axis(r"background fitness $x/\sigma$"), Axis("generations $t$")
    shown = dict(thinned(list(trajectories.items()), _MAX_TRAJECTORY_PANELS))
    panels = [
        Panel(*axes, title=pool.name, draw=partial(draw_clones, rows))
        for pool, rows in shown.items()
    ]
    caption = (
        "The first lineage that grew to the size asked for. Each clone is a vertical line, "
        "coloured by its size. The grey lines are the mean fitness, and 3σ to either side."
    ) + _left_out(len(panels), len(trajectories))
    return Chart("trajectories", "Clones of one lineage", caption, joined(shown.values()), panels)


def draw_clones(rows: Table, axes: Any) -> None:
    """Draw one point's `trajectories` table on matplotlib axes."""
    fitness, times, copies, mean = (rows[k] for k in ("fitness", "t", "copies", "mean_fitness"))
    order = np.argsort(copies, kind="stable")  # large clones on top
    scale = LogNorm(1, max(copies.max(), 10))
    appearance = {"linewidths": 1.2, "cmap": "viridis_r", "antialiased": False, "rasterized": True}
    frame = np.diff(times).max(initial=0) or 1
    strokes = axes.vlines(
        fitness[order], times[order], times[order] + frame, norm=scale, **appearance
    )
    strokes.set_array(copies[order])
    for offset, dashes in ((-3, ":"), (0, "-"), (3, ":")):
        axes.plot(mean[[0, -1]] + offset, times[[0, -1]], dashes, color="grey", linewidth=0.8)
    axes.figure.colorbar(strokes, cax=axes.inset_axes((0.8, 0.06, 0.04, 0.36))).ax.set_title(
        "copies"
    )
