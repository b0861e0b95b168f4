"""The figures of the branching process."""

from functools import partial

import numpy as np

from draftmpi_analysis import theory
from draftmpi_analysis.output.style import ordered_colours
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.paper import solved
from draftmpi_analysis.paper.branching_claims import (
    EFFECT_RATE,
    EFFECTS,
    LAST_TIME,
    RATES,
    simulated,
    well_counted,
)
from draftmpi_analysis.paper.curve_styles import by_rate, styles_of
from draftmpi_analysis.paper.evidence import SIGMA, Evidence, by, rare
from draftmpi_analysis.paper.solved import process
from draftmpi_analysis.report.branching import draw_clones
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel

_SURVIVAL = Axis("survival $P_S(T)$", "log")
_COLLAPSE = (
    Axis(r"$W(\tilde r^3 \tau\, e^{-1-\tilde r^2/2})$"),
    Axis(r"$\sqrt{-2 \tilde r^2 \log \Phi}$"),
)
_SCALED = "Here r̃ = r/σ, τ = σT, Φ = P_S/σ, and W is Lambert's function."


def figure_4b(evidence: Evidence) -> Chart:
    rows = evidence.table("trajectory", "trajectories")
    axes = Axis("background fitness x/σ"), Axis("generations t")
    panel = Panel(
        *axes, title=f"r/σ = {rows['r_over_sigma'][0]:g}", draw=partial(draw_clones, rows)
    )
    caption = (
        "A neutral allele that arose 2σ above the mean: the first lineage to grow to thousands of "
        "copies. Each clone is a vertical line. The grey lines are the mean fitness and ±3σ."
    )
    return Chart("fig4b", "The clones of one lineage", caption, rows, [panel])


def figure_5a(evidence: Evidence) -> Chart:
    rows = well_counted(simulated(evidence))
    times = np.geomspace(1, 1.2 * rows["T"].max(), 50)
    curves = by_rate(rows, "T", "survival", kind="scatter")
    for rate, appearance in styles_of(rows["r_over_sigma"]).items():
        survival = theory.survival(process(rate), times)
        curves.append(Curve(times, survival, kind="theory", colour=appearance["colour"], style=3))
    curves.append(Curve(times, 1 / (1 + times), label="1/(1 + T), drift", kind="theory"))
    caption = "Communal kernel. Lines: the numerical solution. Points: simulated lineages."
    panel = Panel(Axis("generations T", "log"), _SURVIVAL, curves)
    return Chart("fig5a", "Survival of neutral alleles", caption, rows, [panel])


def figure_5b(_: Evidence) -> Chart:
    effects = [2 * EFFECTS[-1], *EFFECTS[::-1], 0, *(-s for s in EFFECTS)]
    times = np.linspace(10, LAST_TIME, 100)
    curves, data = [], []
    for effect, colour in zip(effects, ordered_colours(len(effects)), strict=True):
        survival = theory.survival(process(EFFECT_RATE, effect), times)
        label = f"s/σ = {effect / SIGMA:g}".replace("-", "−")
        curves.append(Curve(times, survival, label=label, kind="line", colour=colour))
        data += [{"s": effect, "T": T, "survival": p} for T, p in zip(times, survival, strict=True)]
    panel = Panel(Axis("generations T"), _SURVIVAL, curves, f"r/σ = {EFFECT_RATE}")
    caption = "The numerical solution for the communal kernel."
    return Chart("fig5b", "Survival of selected alleles", caption, Table(data), [panel])


def figure_8a(_: Evidence) -> Chart:
    along = np.linspace(0.02, 2.5, 50)
    curves, data = [], []
    for rate, appearance in styles_of(RATES).items():
        times = solved.unscaled_time(rate, along)
        survival = theory.survival(process(rate), times)
        depth = solved.scaled_depth(rate, survival)
        curves.append(Curve(along, depth, kind="line", **appearance))
        data += [
            {"r_over_sigma": rate, "T": times[i], "survival": survival[i], "x": x, "y": depth[i]}
            for i, x in enumerate(along)
        ]
    curves.append(Curve(along, 1 + along, label="1 + W, long times", kind="theory"))
    caption = f"The numerical solution for the communal kernel. {_SCALED}"
    return Chart(
        "fig8a", "The collapse of survival", caption, Table(data), [Panel(*_COLLAPSE, curves)]
    )


def figure_8b(evidence: Evidence) -> Chart:
    panels, data, along = [], [], np.linspace(0, 2, 21)
    appearances = styles_of(rare(simulated(evidence))["r_over_sigma"])
    for kernel in ("communal", "infinitesimal"):
        curves = []
        for rate, rows in by(rare(well_counted(simulated(evidence, kernel))), "r_over_sigma"):
            x, y = solved.scaled_time(rate, rows["T"]), solved.scaled_depth(rate, rows["survival"])
            se = solved.depth_error(rate, rows["survival"], rows["survival_se"])
            curves.append(Curve(x, y, se, **appearances[rate]))
            data += [row | {"x": x[i], "y": y[i], "y_se": se[i]} for i, row in enumerate(rows)]
        curves.append(Curve(along, 1 + along, label="1 + W, long times", kind="theory"))
        panels.append(Panel(*_COLLAPSE, curves, f"{kernel} kernel"))
    caption = f"Simulated lineages. {_SCALED}"
    return Chart("fig8b", "The collapse under both kernels", caption, Table(data), panels)
