"""Figures on fixation and first passage."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from draftmpi_analysis import theory
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report import overlays
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.plots import (
    Drawn,
    Heading,
    Plot,
    Trend,
    along_sweep,
    beside,
    by_effect,
    by_point,
)
from draftmpi_analysis.report.sweeps import Sweep, by_class, class_appearances, joined, measured
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.tables.timescales import steady_size

_RELATIVE_PFIX = Axis(r"fixation probability, $N\,p_\mathrm{fix}$", "log")
_BRANCHING = "branching process"
_KIMURA = "drift alone (Kimura)"


def _sizes(pools: list[Pool]) -> np.ndarray:
    return np.array([steady_size(pool) for pool in pools])


def fixation_time(sweep: Sweep) -> Chart:
    def predictions(pools: list[Pool], curve: Curve) -> Iterator[Curve]:
        if all(sweep.leading(pool, "fixation")["s"][0] == 0 for pool in pools):
            times = [overlays.solved(p, theory.fixation_time, steady_size(p))[0] for p in pools]
            yield beside(curve, times / (2 * _sizes(pools)), _BRANCHING, style=1)
            yield overlays.level(curve.x, 1, "drift alone")

    axis = Axis(r"fixation time, $T_\mathrm{fix}\,/\,2N$", "log")
    caption = (
        "Under drift alone a neutral allele takes 2N generations to fix, and all curves lie at 1. "
        "Draft shortens the time, and the more so the larger N. The branching process gives the "
        "age at which survivors have N copies on average, which has the trend of T_fix but comes "
        "sooner."
    )
    trend = Trend("tfix", axis, lambda pools: 0.5 / _sizes(pools), predictions)
    return along_sweep(
        sweep, "fixation", [trend], Heading("fixation_time", "Fixation time", caption)
    )


def fixation_probability(sweep: Sweep) -> Chart:
    data = {p: sweep.table(p, "fixation") for pools in sweep.families.values() for p in pools}
    appearances = class_appearances(data.values())
    panels = []
    for family, pools in sweep.families.items():
        curves = []
        for name, appearance in appearances.items():
            held = {pool: rows for pool in pools if (rows := by_class(data[pool]).get(name))}
            if held:
                rows, sizes = joined(held.values()), _sizes(list(held))
                curve = measured(rows, [sweep.x(pool) for pool in held], "N_pfix", **appearance)
                drift = sizes * overlays.kimura(sizes, rows["s"])
                curves += [curve, beside(curve, drift, _KIMURA)]
        panels.append(Panel(sweep.axis, _RELATIVE_PFIX, curves, family))
    caption = (
        "The chance of fixation, relative to a neutral allele's 1/N. Draft draws beneficial and "
        "deleterious alleles from Kimura's values (dashed) towards 1. Classes without any fixation "
        f"are missing.{sweep.note(data, 'fixation')}"
    )
    return Chart(
        "fixation_probability", "Efficacy of selection", caption, joined(data.values()), panels
    )


def effective_size(sweep: Sweep) -> Chart:
    curves, data = [], []
    for pool in (pool for pools in sweep.curves.values() for pool in pools):
        focal = sweep.table(pool, "fixation").where(kind="focal")
        if len(focal) > 1 and len(neutral := focal.where(s=0)):
            rows = Table(row | {"s_tfix": row["s"] * neutral["tfix"][0]} for row in focal)
            curves.append(
                measured(rows, "s_tfix", "N_pfix", kind="scatter", **sweep.appearance(pool))
            )
            data.append(rows)
    if data:
        x = overlays.span(joined(data)["s_tfix"])
        curves.append(Curve(x, overlays.effective_size_pfix(x), None, "effective N", "theory"))
    caption = (
        "If draft only lowered the effective size to T_fix/2, with T_fix that of neutral alleles, "
        "all points would lie on the line."
    )
    panel = Panel(Axis(r"$s\,T_\mathrm{fix}$"), _RELATIVE_PFIX, curves)
    return Chart("effective_size", "Does an effective N fit?", caption, joined(data), [panel])


def quasineutrality(sweep: Sweep) -> Chart:
    data = {p: sweep.table(p, "quasineutrality") for ps in sweep.families.values() for p in ps}
    solved = {
        pool: overlays.solved(pool, theory.quasi_neutral_threshold, steady_size(pool))[0]
        for pool, rows in data.items()
        if len(rows)
    }
    panels = []
    for side in ("deleterious", "beneficial"):
        curves = []
        for family, pools in sweep.families.items():
            if held := {pool: rows for pool in pools if len(rows := data[pool].where(side=side))}:
                curves += _thresholds(sweep, family, held, [solved[pool] for pool in held])
        panels.append(Panel(sweep.axis, Axis(r"threshold, $N\,s_c$", "log"), curves, side))
    caption = (
        "s_c is the size of effect at which p_fix differs from 1/N by a factor of e; under drift "
        "alone it is about 1/N. Open triangles are lower bounds, where the focal effects do not "
        "reach it. The branching process gives the rate of loss of neutral alleles at T_fix."
    )
    return Chart("quasineutrality", "Quasi-neutrality", caption, joined(data.values()), panels)


def _thresholds(
    sweep: Sweep, family: str, held: dict[Pool, Table], solved: list[float]
) -> list[Curve]:
    pools, rows = list(held), joined(held.values())
    x, sizes = [sweep.x(pool) for pool in pools], _sizes(pools)
    curve = measured(rows, x, "N_s_c", **sweep.family_appearance(family))
    at_least = np.where(np.isnan(rows["s_c"]), sizes * rows["bracket_lo"], np.nan)
    return [
        curve,
        Curve(x, at_least, np.nan, f"{family}, at least", "scatter", curve.colour, style=2),
        beside(curve, sizes * solved, _BRANCHING, style=1),
        overlays.level(x, 1, "drift alone"),
    ]


def passage(sweep: Sweep) -> Chart:
    def predictions(drawn: Drawn) -> Iterator[Curve]:
        for pool, rows, curve in drawn:
            if rows["s"][0] == 0:
                size, nu = steady_size(pool), rows["threshold"]
                times = overlays.solved(pool, theory.passage_time, np.maximum(size * nu, 2))
                yield beside(curve, times, _BRANCHING, style=1)
        pool, rows, _ = drawn[-1]
        if rows["s"][0] == 0:
            nu = np.minimum(overlays.span(rows["threshold"], logarithmic=True), 1 - 1e-9)
            drift = 2 * steady_size(pool) * (1 + (1 - nu) / nu * np.log1p(-nu))
            yield Curve(nu, drift, label="drift alone", kind="theory")

    axes = Axis("frequency threshold ν", "log"), Axis("first-passage time (generations)", "log")
    plot = Plot("passage", lambda rows: rows["threshold"], "time", *axes, predictions)
    caption = (
        "The mean age at which alleles first reach a frequency. The branching process gives the "
        f"age at which survivors have Nν copies on average. {overlays.SOLVER_NOTE}"
    )
    return by_point(sweep, plot, Heading("passage", "First passage", caption))


def _occupied(rows: Table) -> np.ndarray:
    """The bins from the first that holds an event to the last."""
    return (np.cumsum(rows["count"]) > 0) & (np.cumsum(rows["count"][::-1])[::-1] > 0)


def fixation_times(sweep: Sweep) -> Chart:
    axes = Axis("age at fixation (generations)", "log"), Axis("share of fixations in the bin")

    def ages(rows: Table) -> np.ndarray:
        return np.where(_occupied(rows), np.sqrt(rows["age_lo"] * rows["age_hi"]), np.nan)

    plot = Plot("fixation_times", ages, "share", *axes)
    caption = "The ages of alleles when they fix, in logarithmic bins."
    return by_effect(
        sweep, plot, Heading("fixation_times", "Distribution of fixation times", caption)
    )


def origins(sweep: Sweep) -> Chart:
    def backgrounds(rows: Table) -> np.ndarray:
        varied = np.count_nonzero(rows["count"]) > 1
        return np.where(_occupied(rows) & varied, rows["fitness_hi"], np.nan)

    def everyone(drawn: Drawn) -> list[Curve]:
        x = np.linspace(-6, 6, 121)
        return [Curve(x, ndtr(x), label="all mutations (Gaussian)", kind="theory")]

    fitness = Axis(r"background at origin, $(x - \bar x)\,/\,σ$")
    plot = Plot("origins", backgrounds, "cumulative", fitness, Axis("cumulative share"), everyone)
    caption = "Under draft, the alleles that fix arose in unusually fit individuals."
    return by_point(sweep, plot, Heading("origins", "Where fixed alleles arose", caption))


def effects(sweep: Sweep) -> Chart:
    def drift(drawn: Drawn) -> Iterator[Curve]:
        s = overlays.span(joined(rows for _, rows, _ in drawn)["s"], logarithmic=True)
        for size in {steady_size(pool) for pool, *_ in drawn}:
            yield Curve(s, overlays.kimura(size, s), label=_KIMURA, kind="theory")

    axes = Axis("effect s", "log"), Axis(r"fixation probability $p_\mathrm{fix}$", "log")
    plot = Plot("effects", lambda rows: rows["s"], "pfix", *axes, drift)
    caption = "The drivers in bins of their effect. Interference keeps p_fix below Kimura's value."
    return by_point(sweep, plot, Heading("effects", "Fixation by effect", caption))
