"""The main estimates of each model, each beside what drift alone would give."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from draftmpi_analysis.output.display import printed
from draftmpi_analysis.output.tabular import Row, Table
from draftmpi_analysis.report.overlays import kimura
from draftmpi_analysis.runs.events import EventKind
from draftmpi_analysis.runs.loci import region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import student_quantile
from draftmpi_analysis.tables import branching, sites, timescales, wright_fisher
from draftmpi_analysis.tables.specs import TableSpec

# Most of drift's values are those of a large population, so a smaller difference means nothing.
LEAST_DIFFERENCE = 0.05
_MAX_SELECTED = 2
_SURVIVORS = 20


@dataclass(frozen=True)
class Comparison:
    value: float
    se: float
    df: float
    drift: float  # NaN where nothing simple holds, as under a changing size
    note: str = ""

    @property
    def is_comparable(self) -> bool:
        return math.isfinite(self.drift + self.se) and self.df > 0

    @property
    def differs(self) -> bool:
        """Whether drift's value lies outside the 95% interval."""
        gap = abs(self.value - self.drift)
        if not self.is_comparable or gap <= LEAST_DIFFERENCE * abs(self.drift):
            return False
        return bool(gap > student_quantile(self.df) * self.se)

    def __str__(self) -> str:
        return printed(self.value, self.se)


Named = Iterator[tuple[str, Comparison]]


def _rows(spec: TableSpec, pool: Pool, **options: object) -> Table:
    return spec.table([pool], list(pool.labels), **options)


def _beside(row: Row, column: str, drift: float) -> Comparison:
    se = row[f"{column}_se"]
    # Events that were never seen have no spread, which is not an error of 0.
    se = math.nan if se == row[column] == 0 and drift else se
    return Comparison(row[column], se, row.get(f"{column}_df") or row["df"], float(drift))


def _of_loci(pool: Pool) -> Named:
    tables, size = wright_fisher.TABLES, timescales.steady_size(pool)
    fixation = _rows(tables["fixation"], pool)
    for row in fixation.where(s=0):
        yield "Neutral T_fix", _beside(row, "tfix", 2 * size)
    for row in _rows(tables["heterozygosity"], pool).where(s=0):
        yield "The coalescence time", _beside(row, "coalescence_time", size)
    for row in _rows(tables["spectrum_slope"], pool).where(s=0):
        yield "The spectrum's exponent", _beside(row, "slope", -1 if size > 0 else math.nan)
    selected = sorted((row for row in fixation if row["s"]), key=lambda row: row["s"])
    for row in (*selected[:1], *selected[1:][-1:]):
        with np.errstate(over="ignore"):
            drift = size * kimura(size, row["s"])
        yield f"N·p_fix at s = {row['s']:g}", _beside(row, "N_pfix", float(drift))
    if not len(fixation):
        yield from _adaptation(tables["population"], pool)


def _adaptation(population: TableSpec, pool: Pool) -> Named:
    for row in _rows(population, pool):
        if row["sigma"] > 0:
            yield "The rate of adaptation", _beside(row, "adaptation_rate", 0)


def neutral_site(forward: float, back: float, size: float, generations: int) -> tuple[float, float]:
    """⟨ν⟩ and ⟨2ν(1 − ν)⟩ of a site that started ancestral, in a population of exact size."""
    kept, apart = 1 - forward - back, 1 - 1 / size
    step = [
        [1, 0, 0],
        [forward, kept, 0],
        [2 * apart * forward * (back + kept), 2 * apart * kept * (back - forward), apart * kept**2],
    ]
    _, frequency, heterozygosity = np.linalg.matrix_power(np.array(step), generations)[:, 0]
    return float(frequency), float(heterozygosity)


def _of_sites(pool: Pool) -> Named:
    """At the last generation: the most neutral region, and those under the strongest selection."""
    names, counts = region_names(pool.parameters), pool.axis("regions/sites")
    order = [n for n in np.lexsort((-counts, np.abs(pool.axis("regions/effect")))) if counts[n]]
    selected = [n for n in order[:0:-1] if pool.axis("regions/selected")[n]][:_MAX_SELECTED]
    rows = {row["region"]: row for row in _rows(sites.TABLES["diversity"], pool, last=True)}
    added = any(event.kind == EventKind.MUTATION for event in timescales.events_so_far(pool))
    is_from_mutation = not added and "start" not in pool.parameters
    for index in (order[0], *selected):
        row, drift = rows[names[index]], np.full(2, np.nan)
        if is_from_mutation:
            forward, back = (pool.axis(f"regions/{x}mutation_rate")[index] for x in ("", "back_"))
            generations = pool.parameters["time"]["burn_in"] + row["time"]
            size = pool.parameters["population"]["size"]
            drift = counts[index] * np.array(neutral_site(forward, back, size, generations))
        if index == order[0]:
            pi = math.nan if timescales.size_changes(pool) else drift[1]
            yield f"The final π of {names[index]}", _beside(row, "pi", pi)
        yield f"The final divergence of {names[index]}", _beside(row, "derived", drift[0])
    yield from _adaptation(sites.TABLES["population"], pool)


def _of_lineages(pool: Pool) -> Named:
    """At the last time that enough lineages survived to."""
    focal, rows = pool.parameters["focal"], _rows(branching.TABLES["survival"], pool).rows
    row = next((row for row in rows[::-1] if row["alive"] + row["capped"] >= _SURVIVORS), rows[0])
    effect = focal.get("effect") or focal.get("s_over_sigma", 0) * (pool.reference_sigma or 0)
    with np.errstate(over="ignore", invalid="ignore"):
        growth = effect * row["T"]
        drift = np.nan_to_num(
            1 / (np.exp(-growth) + max(1 + effect, 0) * row["T"] * exprel(-growth))
        )
    if pool.parameters["process"] == "effective_clones":
        drift = math.nan
    lineages = sum(int(unit.arrays["lineages"][0]) for unit in pool.units)
    survival = _beside(row | {"df": lineages - 1}, "survival", drift)
    yield "Late survival", replace(survival, note=f"T = {row['T']:g}")


COMPARISONS: dict[str, Callable[[Pool], Named]] = {
    "wright_fisher": _of_loci,
    "sites": _of_sites,
    "branching": _of_lineages,
}
