"""Figures on frequency spectra and bubbles."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from draftmpi_analysis import theory
from draftmpi_analysis.output import style
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.report import overlays
from draftmpi_analysis.report.charts import Axis, Chart, Curve
from draftmpi_analysis.report.plots import (
    Drawn,
    Heading,
    Plot,
    Trend,
    along_sweep,
    beside,
    by_effect,
    by_point,
    per_individual,
)
from draftmpi_analysis.report.sweeps import (
    Sweep,
    by_class,
    class_name,
    joined,
    measured,
    thinned,
)
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.times import times_of
from draftmpi_analysis.tables.caveats import KEPT_AT_TIMES
from draftmpi_analysis.tables.timescales import population_size

_FREQUENCY = Axis("derived allele frequency ν", "logit")
_MAX_TIMES = 8


def _anchor(drawn: Drawn, near: float) -> tuple[float, float]:
    """The point of the highest curve that is nearest to x = `near` on a logarithmic axis."""
    points = []
    for *_, curve in drawn:
        x, y = np.asarray(curve.x, dtype=float), np.asarray(curve.y, dtype=float)
        if (shown := (x > 0) & (y > 0)).any():
            nearest = np.argmin(np.abs(np.log(x[shown] / near)))
            points.append((x[shown][nearest], y[shown][nearest]))
    return max(points, key=lambda point: point[1] * point[0], default=(np.nan, np.nan))


def _spectrum_guides(drawn: Drawn) -> list[Curve]:
    pool, rows, _ = drawn[0]
    labels = {-1.0: "ν⁻¹, drift", -2.0: "ν⁻², strong draft"}
    size = population_size(pool)
    drift, draft = overlays.power_laws(rows["nu"], _anchor(drawn, 10 / size), labels)
    # The ν⁻² of the theory is for alleles that are neither in a few copies nor common.
    rare = (rows["nu"] * size > 3) & (rows["nu"] < 0.3)
    return [drift, replace(draft, y=np.where(rare, draft.y, np.nan))]


SPECTRUM = Plot(
    "spectrum",
    lambda rows: rows["nu"],
    "density",
    _FREQUENCY,
    Axis("density f(ν)", "log"),
    _spectrum_guides,
)


def _where_classes_differ(chart: Chart) -> Chart:
    """With one class of loci, a figure by effect would repeat the one by point."""
    return chart if len(by_class(chart.data)) > 1 else replace(chart, panels=[])


def spectrum(sweep: Sweep) -> Chart:
    caption = (
        "Spectra of unit area, on an axis that resolves both ends. Drift gives ν⁻¹. Draft steepens "
        "the spectrum towards ν⁻², and turns it up near ν = 1."
    )
    return by_point(sweep, SPECTRUM, Heading("spectrum", "Allele frequency spectrum", caption))


def spectrum_by_effect(sweep: Sweep) -> Chart:
    caption = "Each class of loci, the background's too. Quasi-neutral classes lie on the neutral."
    heading = Heading("spectrum_by_effect", "Spectra by effect", caption)
    return _where_classes_differ(by_effect(sweep, SPECTRUM, heading))


def spectrum_slope(sweep: Sweep) -> Chart:
    def limits(_: list[Pool], curve: Curve) -> list[Curve]:
        return [
            overlays.level(curve.x, -1, "drift"),
            overlays.level(curve.x, -2, "strong draft", 1),
        ]

    caption = "The exponent of a power law fitted from about 10 copies up to ν = 0.2."
    heading = Heading("spectrum_slope", "Slope of the spectrum", caption)
    trend = Trend("slope", Axis("exponent of f(ν)"), theory=limits)
    return along_sweep(sweep, "spectrum_slope", [trend], heading)


def heterozygosity(sweep: Sweep) -> Chart:
    def drift(_: list[Pool], curve: Curve) -> list[Curve]:
        return [overlays.level(curve.x, 1, "drift alone")]

    coalescence = Axis("coalescence time of pairs / N", "log")
    trends = [
        Trend("heterozygosity", Axis("heterozygosity per locus", "log")),
        Trend("coalescence_time", coalescence, per_individual, drift),
    ]
    caption = (
        "The mean of 2ν(1 − ν). Since recycled loci get mutations as fast as they lose them, "
        "compare runs by the coalescence time: heterozygosity over twice the mutation rate."
    )
    return along_sweep(
        sweep, "heterozygosity", trends, Heading("heterozygosity", "Diversity", caption)
    )


def _by_time(sweep: Sweep, plot: Plot, heading: Heading) -> Chart:
    """Only the times that are drawn are computed, since the table may have millions of rows."""
    units = (unit for pool in sweep.examples for unit in pool.units)
    times = thinned(taken := times_of(units, KEPT_AT_TIMES[plot.table]), _MAX_TIMES)
    data = {
        pool: rows
        for pool in sweep.examples
        if len(rows := joined(sweep.leading(pool, plot.table, time=time) for time in times))
    }
    colours = style.ordered_colours(len(times))
    panels = []
    for pool, table in data.items():
        parts = defaultdict(list)
        for row in table:
            parts[row["time"], row.get("n")].append(row)
        drawn = []
        for (time, _), members in parts.items():
            rows, index = Table(members), times.index(time)
            appearance = {"label": f"time {time}", "colour": colours[index], "style": index}
            drawn.append((pool, rows, measured(rows, plot.x(rows), plot.y, **appearance)))
        title = f"{style.literal(pool.name)}, {class_name(table.rows[0])}"
        panels.append(plot.panel(title, drawn))
    caption = heading.caption + sweep.note(data, plot.table)
    if len(times) < len(taken):
        caption += f" Of {len(taken)} times, {len(times)} are drawn; the table has them all."
    return Chart(heading.name, heading.title, caption, joined(data.values()), panels)


def snapshots(sweep: Sweep) -> Chart:
    axis = Axis(f"density per {sweep.locus}", "log")
    plot = Plot(
        "snapshots", lambda rows: rows["nu"], "per_locus", _FREQUENCY, axis, _spectrum_guides
    )
    caption = "The whole population at each of spectrum.times. Errors come from replicas."
    return _by_time(sweep, plot, Heading("snapshots", "Spectra at chosen times", caption))


def sample_spectrum(sweep: Sweep) -> Chart:
    def drift(drawn: Drawn) -> list[Curve]:
        k = drawn[0][1]["k"]
        return [Curve(k, 1 / k / np.sum(1 / k), label="1/k, drift", kind="theory")]

    axes = Axis("derived copies k in the sample", "log"), Axis(f"share of segregating {sweep.loci}")
    plot = Plot("sample_spectrum", lambda rows: rows["k"], "share", *axes, drift)
    caption = "The stored genomes, which the export command writes as VCF or in ms format."
    return _by_time(sweep, plot, Heading("sample_spectrum", "Spectra of the samples", caption))


def _bubble_guides(drawn: Drawn) -> list[Curve]:
    w = drawn[0][1]["w_lo"]
    labels = {-0.5: r"$w^{-1/2}$, drift", -1.0: r"$w^{-1}$, strong draft"}
    return overlays.power_laws(w[w >= 30], _anchor(drawn, 100), labels)


def _bubble_sizes(rows: Table) -> np.ndarray:
    # Past the largest lost bubble only the fixed alleles are left, as a level line without end.
    lost_beyond = np.cumsum(rows["count"][::-1])[::-1]
    return np.where(lost_beyond > 0, rows["w_lo"], np.nan)


_BUBBLES = Plot(
    "bubbles",
    _bubble_sizes,
    "tail",
    Axis("bubble size w", "log"),
    Axis("P(size ≥ w)", "log"),
    _bubble_guides,
)


def bubbles(sweep: Sweep) -> Chart:
    caption = (
        "w is an allele's number of carriers, summed over its life. Fixed alleles count as w = ∞, "
        "so the tail levels off at p_fix. Alleles that still segregate are censored: they are left "
        "out, and counted in the CSV."
    )
    return by_point(sweep, _BUBBLES, Heading("bubbles", "Bubble sizes", caption))


def bubbles_by_effect(sweep: Sweep) -> Chart:
    caption = "Selection cuts off the tail of deleterious alleles, unless draft carries them."
    heading = Heading("bubbles_by_effect", "Bubbles by effect", caption)
    return _where_classes_differ(by_effect(sweep, _BUBBLES, heading))


def tunnelling(sweep: Sweep) -> Chart:
    def predictions(drawn: Drawn) -> Iterator[Curve]:
        for pool, rows, curve in drawn:
            solved = overlays.solved(pool, theory.bubble_transform, rows["z"], rows["s"][0])
            yield beside(curve, solved, "branching process", style=1)
        rows = drawn[-1][1]
        yield Curve(rows["z"], rows["drift_only"], label="drift alone", kind="theory")

    axes = Axis("rate z of the second step, per carrier", "log"), Axis("1 − ⟨exp(−zw)⟩", "log")
    plot = Plot("tunnelling", lambda rows: rows["z"], "probability", *axes, predictions)
    caption = (
        "The chance that a second event befalls some carrier of a new mutation; times Nμ, it is "
        "the rate of two-step adaptation. It levels off at p_fix, which the theory of an infinite "
        f"population lacks. {overlays.SOLVER_NOTE}"
    )
    return by_point(sweep, plot, Heading("tunnelling", "Tunnelling", caption))
