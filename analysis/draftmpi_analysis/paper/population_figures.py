"""The figures of the Wright-Fisher population, and that of real data."""

import numpy as np

from draftmpi_analysis.output.style import COLOURS, THEORY_COLOUR
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.paper import solved
from draftmpi_analysis.paper.bubble_claims import lost_bubbles
from draftmpi_analysis.paper.curve_styles import by_rate, styles_of
from draftmpi_analysis.paper.evidence import (
    BUBBLE_EFFECT,
    FREQUENT,
    MIDDLE,
    SIGMA,
    Evidence,
    by,
    largest,
    nearest,
    pick,
)
from draftmpi_analysis.paper.fixation_claims import neutral, selected
from draftmpi_analysis.paper.purifying_claims import BALANCE
from draftmpi_analysis.report import overlays
from draftmpi_analysis.report.charts import Axis, Chart, Curve, Panel
from draftmpi_analysis.report.sweeps import joined, measured

_SPECTRUM_LAWS = {-1.0: "ν⁻¹, drift", -2.0: "ν⁻², draft"}
_DENSITY = Axis("density f(ν)", "log")
_RELATIVE_PFIX = Axis(r"$N\,p_\mathrm{fix}$", "log")
_NO_FIXATION = "Effects without a fixation are left out."


def _size(rows: Table) -> str:
    return f"N = {rows['N'][0]}"


def _in_order(rows: Table, column: str) -> Table:
    return Table(sorted(rows, key=lambda row: row[column]))


def _tfix_panel(rows: Table) -> Panel:
    curves = [
        measured(
            part, "r_over_sigma", "tfix", 1 / size, label=f"N = {size}", colour=colour, style=i
        )
        for i, ((size, part), colour) in enumerate(zip(by(rows, "N"), COLOURS, strict=False))
    ]
    drift = overlays.level(rows["r_over_sigma"], 2, "2N, drift")
    axes = Axis("outcrossing r/σ", "log"), Axis(r"$T_\mathrm{fix}/N$", "log")
    return Panel(*axes, [*curves, drift])


def figure_2a(evidence: Evidence) -> Chart:
    rows = neutral(evidence)
    caption = "The curves would coincide if T_fix were proportional to N."
    return Chart("fig2a", "Fixation time of neutral alleles", caption, rows, [_tfix_panel(rows)])


def _pfix_panel(rows: Table) -> Panel:
    curves = by_rate(_in_order(rows, "s"), lambda part: part["N"] * part["s"], "N_pfix")
    level = overlays.level(rows["N"] * rows["s"], 1, "neutral")
    return Panel(Axis("effect Ns"), _RELATIVE_PFIX, [*curves, level], _size(rows))


def figure_2b(evidence: Evidence) -> Chart:
    rows = selected(evidence)
    caption = f"Relative to that of a neutral allele. {_NO_FIXATION}"
    return Chart("fig2b", "Fixation probability", caption, rows, [_pfix_panel(rows)])


def figure_3a(evidence: Evidence) -> Chart:
    rows = selected(evidence)
    rows = joined(pick(rows, r_over_sigma=rate) for rate in (MIDDLE, FREQUENT))
    near = pick(Table(row for row in rows if abs(row["s_tfix"]) < 10))
    label, along = r"$s\,T_\mathrm{fix}$", np.linspace(-10, 10, 81)
    wide = np.geomspace(0.5, 1.2 * np.nanmax([*rows["s_tfix"], 10]), 40)
    panels = [
        Panel(
            axis,
            _RELATIVE_PFIX,
            [
                *by_rate(shown, "s_tfix", "N_pfix", kind="scatter"),
                Curve(x, overlays.effective_size_pfix(x), label="effective N", kind="theory"),
            ],
            f"{_size(rows)}, {title}",
        )
        for shown, x, axis, title in (
            (near, along, Axis(label), "weak effects"),
            (rows, wide, Axis(label, "log"), "beneficial effects"),
        )
    ]
    caption = (
        "The line is p_fix under drift at N_e = T_fix/2, with the T_fix of the neutral alleles in "
        f"the same population. {_NO_FIXATION}"
    )
    return Chart("fig3a", "The failure of an effective population size", caption, rows, panels)


def _resolved(rows: Table) -> Table:
    """Without the last bins before ν = 1, which are too narrow to fill."""
    return pick(Table(row for row in rows if row["nu"] < 0.998))


def _spectrum_panel(rows: Table, title: str) -> Panel:
    curves = by_rate(_resolved(rows), "nu", "density", kind="line")
    anchor = nearest(next(by(rows, "r_over_sigma"))[1], "nu", 0.003)
    nu = np.geomspace(anchor["nu"] / 5, 0.3, 30)
    laws = overlays.power_laws(nu, (anchor["nu"], anchor["density"]), _SPECTRUM_LAWS)
    return Panel(Axis("derived frequency ν", "logit"), _DENSITY, [*curves, *laws], title)


_LOGIT = "Curves have unit area. The axis is logarithmic in ν on the left, in 1 − ν on the right."


def figure_3b(evidence: Evidence) -> Chart:
    rows = largest(evidence.table("sweeps", "spectrum"))
    panel = _spectrum_panel(rows, _size(rows))
    return Chart("fig3b", "Frequency spectra of neutral alleles", _LOGIT, rows, [panel])


def figure_6(evidence: Evidence) -> Chart:
    classes = {f"s = −{-BUBBLE_EFFECT}": BUBBLE_EFFECT, "neutral": 0}
    data, panels = [], []
    for name, effect in classes.items():
        rows = pick(Table(row for row in lost_bubbles(evidence, effect) if row["count"]))
        anchor = nearest(next(by(rows, "r_over_sigma"))[1], "w_lo", 300)
        laws = overlays.power_laws(
            np.geomspace(30, rows["w_lo"].max(), 30),
            (anchor["w_lo"], anchor["lost_tail"]),
            {-0.5: "$w^{-1/2}$, drift", -1.0: "$w^{-1}$, draft"},
        )
        axes = Axis("bubble size w", "log"), Axis("P(W ≥ w)", "log")
        curves = [*by_rate(rows, "w_lo", "lost_tail", kind="line"), *laws]
        panels.append(Panel(*axes, curves, f"{_size(rows)}, {name}"))
        data.append(rows)
    caption = (
        "The share of alleles that are lost only after their copies, summed over the generations, "
        "have reached w. The paper has the left panel."
    )
    return Chart("fig6", "Bubble sizes", caption, joined(data), panels)


def figure_7(evidence: Evidence) -> Chart:
    rows = evidence.alleles.table
    shown = pick(Table(row for row in rows if row["count"]))
    curves = [
        measured(part, "nu", "density", label=name.replace("nonsyn", "non-syn"), style=index)
        for index, (name, part) in enumerate(by(shown, "class"))
    ]
    first = shown.rows[0]
    nu = np.geomspace(first["nu"], 1, 30)
    laws = overlays.power_laws(nu, (first["nu"], first["density"]), _SPECTRUM_LAWS)
    panel = Panel(Axis("derived frequency ν", "log"), _DENSITY, [*curves, *laws])
    caption = "From the files that were given, in place of the paper's own data."
    return Chart("fig7", "The spectrum of sequence data", caption, rows, [panel])


def figure_8c(evidence: Evidence) -> Chart:
    table = largest(evidence.table("sweeps", "passage"))
    rows = pick(Table(row for row in table if 0.2 <= row["r_over_sigma"] <= 1 and row["passed"]))
    curves, data, appearances = [], [], styles_of(rows["r_over_sigma"])
    for rate, part in by(rows, "r_over_sigma"):
        size = part["N"][0]
        x = solved.scaled_time(rate, part["time"])
        y = solved.scaled_depth(rate, 1 / (size * part["threshold"]))
        curves.append(Curve(x, y, kind="scatter", **appearances[rate]))
        data += [row | {"x": x[i], "y": y[i]} for i, row in enumerate(part)]
        copies = np.geomspace(1.05 / SIGMA, max(size, 2 / SIGMA), 20)
        line = solved.scaled_time(rate, solved.passage_times(rate, copies))
        depth = solved.scaled_depth(rate, 1 / copies)
        curves.append(Curve(line, depth, kind="theory", colour=appearances[rate]["colour"]))
    panel = Panel(
        Axis(r"$W(\tilde r^3 \sigma T_\mathrm{fp}\, e^{-1-\tilde r^2/2})$"),
        Axis(r"$\sqrt{2 \tilde r^2 \log \sigma\nu N}$"),
        curves,
        _size(rows),
    )
    thresholds = ", ".join(f"{value:g}" for value in np.unique(rows["threshold"]))
    caption = (
        f"Points, from the bottom up: the mean time to first reach ν = {thresholds}; their errors "
        "are in the data. Dashed: the time at which P_S = 1/(νN) in the infinitesimal model, at "
        "offspring variance 1. Here r̃ = r/σ."
    )
    return Chart("fig8c", "First passage in the population", caption, Table(data), [panel])


def figure_s1(evidence: Evidence) -> Chart:
    rows = largest(evidence.table("sweeps", "fitness"))
    shown = Table(row for row in rows if abs(row["fitness"]) < 5)
    curves = by_rate(shown, "fitness", "density", kind="line")
    x = overlays.span(shown["fitness"])
    curves.append(Curve(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), None, "Gaussian", "theory"))
    panel = Panel(
        Axis(r"fitness $(x - \bar x)/\sigma$"), Axis("density", "log"), curves, _size(rows)
    )
    caption = "Averaged over the sampled generations."
    return Chart("figS1", "The distribution of fitness", caption, rows, [panel])


_PURIFYING = "Here r/σ refers to σ = √(U_d |s0|) = 0.029."


def figure_s2a(evidence: Evidence) -> Chart:
    rows = neutral(evidence, "purifying")
    title, caption = "Fixation time under purifying selection", f"As Figure 2a. {_PURIFYING}"
    return Chart("figS2a", title, caption, rows, [_tfix_panel(rows)])


def figure_s2b(evidence: Evidence) -> Chart:
    rows = largest(evidence.table("purifying_selection", "fixation"))
    title, caption = "Fixation probability under purifying selection", f"As Figure 2b. {_PURIFYING}"
    return Chart("figS2b", title, caption, rows, [_pfix_panel(rows)])


def figure_s3(evidence: Evidence) -> Chart:
    rows = largest(evidence.table("purifying", "spectrum", loci="all"))
    deleterious = Panel(
        Axis("frequency ν", "logit"),
        _DENSITY,
        by_rate(_resolved(pick(rows, kind="deleterious")), "nu", "density", kind="line"),
        f"{_size(rows)}, deleterious loci",
        lambda axes: axes.axvline(BALANCE, color=THEORY_COLOUR, ls="-.", lw=1, label="μ/|s0|"),
    )
    panels = [
        _spectrum_panel(pick(rows, kind="focal"), f"{_size(rows)}, neutral loci"),
        deleterious,
    ]
    caption = f"{_LOGIT} Loci at exactly 0 or 1 are left out. {_PURIFYING}"
    return Chart("figS3", "Spectra under purifying selection", caption, rows, panels)
