"""Figures on the population as a whole, and along its genome."""

from collections.abc import Iterator

import numpy as np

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
    by_point,
    per_individual,
)
from draftmpi_analysis.report.sweeps import Sweep, by_class, class_appearances, joined, measured
from draftmpi_analysis.runs.epistasis import is_epistatic
from draftmpi_analysis.runs.loci import LocusKind
from draftmpi_analysis.runs.pooling import Pool

_SUPPLY = "supply of drivers $NU_b$"


def fitness(sweep: Sweep) -> Chart:
    def gaussian(drawn: Drawn) -> list[Curve]:
        x = overlays.span(drawn[0][1]["fitness"])
        return [Curve(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), None, "Gaussian", "theory")]

    def occupied(rows: Table) -> np.ndarray:
        return np.where(np.count_nonzero(rows["share"]) > 1, rows["fitness"], np.nan)

    axes = Axis(r"fitness, $(x - \bar x)\,/\,σ$"), Axis("density of individuals", "log")
    caption = "The theory takes the fitness distribution to be Gaussian."
    plot = Plot("fitness", occupied, "density", *axes, gaussian)
    return by_point(sweep, plot, Heading("fitness", "Fitness distribution", caption))


def population(sweep: Sweep) -> Chart:
    def fisher(pools: list[Pool], curve: Curve) -> Iterator[Curve]:
        rows = joined(sweep.table(pool, "population") for pool in pools)
        mutation = rows["nu_b"] * rows["s0"] / rows["size"]
        # Fisher's theorem in this form needs fitness that recombinants inherit whole.
        is_additive = [not is_epistatic(pool.parameters) for pool in pools]
        gain = np.where(is_additive, rows["sigma"] ** 2 + mutation, np.nan)
        yield beside(curve, gain, "$σ^2 + U_b s_0$")

    trends = [
        Trend("clones", Axis("clones per individual", "log"), per_individual),
        Trend("sigma", Axis("standard deviation of fitness σ", "log")),
    ]
    if any(LocusKind.DRIVER in pool.axis("classes/kind") for pool in sweep.pools):
        trends += [
            Trend("adaptation_rate", Axis("fitness gain per generation", "log"), theory=fisher),
            Trend("s0", Axis("effect of drivers $s_0$", "log")),
            Trend("nu_b", Axis(_SUPPLY, "log")),
            Trend("driver_tfix", Axis(r"$T_\mathrm{fix}$ of drivers (generations)", "log")),
        ]
    caption = "Means over the measuring window. Fitness rises by selection and by new drivers."
    return along_sweep(sweep, "population", trends, Heading("population", "Steady state", caption))


def series(sweep: Sweep) -> Chart:
    family, pools = list(sweep.curves.items())[-1]
    data = {pool: rows for pool in pools if len(rows := sweep.table(pool, "series"))}
    axes = {
        "size": Axis("population size", "log"),
        "clones": Axis("clones", "log"),
        "mean_fitness": Axis("mean fitness"),
        "sigma": Axis("standard deviation of fitness σ"),
        "s0": Axis("effect of drivers $s_0$", "log"),
        "nu_b": Axis(_SUPPLY, "log"),
    }
    panels = []
    for column, axis in axes.items():
        if any(rows[column].any() for rows in data.values()):
            curves = [
                measured(rows, "time", column, kind="line", **sweep.appearance(pool))
                for pool, rows in data.items()
            ]
            panels.append(Panel(Axis("generations after the burn-in"), axis, curves, family))
    caption = (
        "Negative times are the burn-in. Unless the size changes, all but the mean fitness should "
        f"be level by time 0.{sweep.note(data, 'series')}"
    )
    return Chart("series", "Time series", caption, joined(data.values()), panels)


def supply(sweep: Sweep) -> Chart:
    limited = [
        pool
        for pools in sweep.families.values()
        for pool in pools
        if any("supply" in pool.parameters[section] for section in ("background", "focal"))
    ]
    data = {pool: sweep.table(pool, "supply") for pool in limited}
    panels = []
    for family, pools in sweep.families.items():
        curves = []
        for name, appearance in class_appearances(data.values()).items():
            held = {p: rows for p in pools if p in data and (rows := by_class(data[p]).get(name))}
            x = [sweep.x(pool) for pool in held]
            curves.append(measured(joined(held.values()), x, "unmet_share", **appearance))
        panels.append(Panel(sweep.axis, Axis("share of the supply unmet"), curves, family))
    caption = "Mutations that found no free locus. Above 0, the supply is less than the config's."
    return Chart("supply", "Unmet supply", caption, joined(data.values()), panels)


def positions(sweep: Sweep) -> Chart:
    family, pools = list(sweep.curves.items())[-1]
    data = {p: rows for p in pools if len(rows := sweep.leading(p, "positions")) > 1}
    axes = {
        "heterozygosity": Axis("heterozygosity per locus"),
        "tfix": Axis(r"$T_\mathrm{fix}$ (generations)"),
        "N_pfix": Axis(r"$N\,p_\mathrm{fix}$"),
    }
    title = ", ".join([family, *by_class(joined(data.values()))])
    panels = []
    for column, axis in axes.items():
        curves = [
            measured(
                rows, (rows["first_locus"] + rows["last_locus"]) / 2, column, **sweep.appearance(p)
            )
            for p, rows in data.items()
        ]
        panels.append(Panel(Axis("position (locus)"), axis, curves, title))
    caption = (
        f"Windows along the genome, the chromosomes end to end.{sweep.note(data, 'positions')}"
    )
    return Chart("positions", "Statistics by position", caption, joined(data.values()), panels)


def linkage(sweep: Sweep) -> Chart:
    def unlinked(drawn: Drawn) -> Iterator[Curve]:
        for _, rows, curve in drawn:
            for row in rows.where(distance=np.inf):
                level = np.full(len(rows), row["sigma_d2"])
                yield beside(curve, level, "between chromosomes", style=1)
        pool, rows, _ = drawn[0]
        floor = 1 / pool.parameters["samples"]["size"]
        yield Curve(rows["distance"], floor, label="sampling alone, 1/n", kind="theory")

    axes = Axis(f"distance ({sweep.loci})", "log"), Axis(r"linkage disequilibrium $σ_d^2$", "log")
    plot = Plot("linkage", lambda rows: rows["distance"], "sigma_d2", *axes, unlinked)
    caption = (
        f"⟨D²⟩ over ⟨ν₁(1 − ν₁) ν₂(1 − ν₂)⟩ in the stored samples, for pairs of {sweep.loci} "
        "of any kind whose minor alleles have a frequency of 0.05 or more."
    )
    return by_point(sweep, plot, Heading("linkage", "Linkage disequilibrium", caption))
