"""Claims on the time and the probability of fixation among sweeps."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from draftmpi_analysis import theory
from draftmpi_analysis.output.tabular import Row, Table
from draftmpi_analysis.paper import solved
from draftmpi_analysis.paper.evidence import (
    ENOUGH_EVENTS,
    FREQUENT,
    MIDDLE,
    RAREST,
    SIGMA,
    Evidence,
    Unmeasured,
    by,
    intermediate,
    largest,
    one,
    pick,
    rare,
)
from draftmpi_analysis.paper.solved import ASYMPTOTIC_SIZE, closed_form, population
from draftmpi_analysis.paper.verdicts import (
    EQUAL,
    LARGER,
    ROUGHLY,
    SMALLER,
    Band,
    Case,
    Number,
    at,
    claim,
)
from draftmpi_analysis.report.overlays import effective_size_pfix
from draftmpi_analysis.statistics.slopes import fit_power_law


def neutral(evidence: Evidence, group: str = "sweeps") -> Table:
    return pick(evidence.table(group, "fixation"), s=0)


def selected(evidence: Evidence) -> Table:
    """The classes of the largest population, each with `s_tfix` from the neutral class by it."""
    rows = largest(evidence.table("selection", "fixation"))
    times = {row["r_over_sigma"]: row["tfix"] for row in pick(rows, s=0)}
    return Table(row | {"s_tfix": row["s"] * times[row["r_over_sigma"]]} for row in rows)


def exponents_in_size(rows: Table, column: str) -> Iterator[Case]:
    for rate, sizes in by(rare(rows), "r_over_sigma"):
        fit = fit_power_law(sizes["N"], sizes[column], sizes[f"{column}_se"])
        yield Case(f"r/σ = {rate:g}", Number(fit.slope, fit.se))


def over_twice_the_size(rows: Table) -> Iterator[Case]:
    return (Case(at(row, "N"), Number.of(row, "tfix") / (2 * row["N"])) for row in rows)


def typical_factor(ratios: list[Number]) -> Number:
    """exp of the root mean square of the logarithms: 1 for a perfect fit."""
    if not ratios:
        raise Unmeasured
    logs = np.log([ratio.value for ratio in ratios])
    errors = np.array([ratio.se / ratio.value for ratio in ratios])
    spread = math.sqrt(np.mean(logs**2))
    weights = logs / spread if spread else 1.0
    se = math.sqrt(np.sum((weights * errors) ** 2)) / len(logs)
    return Number(math.exp(spread), math.exp(spread) * se)


@claim("Fig. 2a", "T_fix is sublinear in N for r/σ < 1", "exponent of T_fix in N", SMALLER)
def tfix_sublinear(evidence: Evidence) -> Iterator[Case]:
    return exponents_in_size(neutral(evidence), "tfix")


@claim("Fig. 2a", "T_fix nears 2N for r ≫ σ", "T_fix/2N at r/σ = 6.4", EQUAL)
def tfix_nears_drift(evidence: Evidence) -> Iterator[Case]:
    return over_twice_the_size(pick(neutral(evidence), r_over_sigma=FREQUENT))


@claim("Fig. 2a", "T_fix reaches 2N only well above r = σ", "T_fix/2N at r/σ = 1", SMALLER)
def tfix_short_at_sigma(evidence: Evidence) -> Iterator[Case]:
    return over_twice_the_size(pick(neutral(evidence), r_over_sigma=1))


@claim(
    "Fig. 2a",
    "At low r/σ, T_fix is orders of magnitude below 2N",
    "T_fix/2N at r/σ = 0.1",
    Band(hi=0.01),
)
def tfix_far_below_drift(evidence: Evidence) -> Iterator[Case]:
    (case,) = over_twice_the_size(pick(largest(neutral(evidence)), r_over_sigma=RAREST))
    yield Case(
        case.where,
        case.number,
        lambda: theory.fixation_time(population(RAREST), ASYMPTOTIC_SIZE) / (2 * ASYMPTOTIC_SIZE),
    )


def _over_tfix_formula(row: Row) -> Number:
    model = population(row["r_over_sigma"])
    return Number.of(row, "tfix") / closed_form(theory.fixation_time, model, row["N"])


@claim("Results", "T_fix ∼ (σ²/r³) exp((r/σ)√(2 log σN))", "T_fix over the formula", ROUGHLY)
def tfix_formula(evidence: Evidence) -> Iterator[Case]:
    for row in intermediate(neutral(evidence)):
        limit = partial(
            solved.over_formula,
            theory.fixation_time,
            population(row["r_over_sigma"]),
            ASYMPTOTIC_SIZE,
        )
        yield Case(at(row, "N", "r_over_sigma"), _over_tfix_formula(row), limit)


def _asymptotic_growth(rate: float, factor: float) -> float:
    first, last = solved.over_formula(
        theory.fixation_time, population(rate), [ASYMPTOTIC_SIZE / factor, ASYMPTOTIC_SIZE]
    )
    return last / first


@claim(
    "Results",
    "T_fix grows with N as that formula does",
    "growth from the smallest N to the largest, over the formula's",
    EQUAL,
)
def tfix_growth(evidence: Evidence) -> Iterator[Case]:
    for rate, sizes in by(intermediate(neutral(evidence)), "r_over_sigma"):
        first, last = sizes.rows[0], sizes.rows[-1]
        if last["N"] > first["N"]:
            growth = _over_tfix_formula(last) / _over_tfix_formula(first)
            yield Case(
                f"r/σ = {rate:g}", growth, partial(_asymptotic_growth, rate, last["N"] / first["N"])
            )


@claim(
    "Fig. 8c",
    "The branching process describes first passage to ν ≪ 1 well",
    "typical factor between the two abscissae, for ν ≤ 0.1",
    Band(hi=EQUAL.hi),
)
def first_passage(evidence: Evidence) -> Iterator[Case]:
    table = intermediate(largest(evidence.table("sweeps", "passage")))
    for rate, rows in by(table, "r_over_sigma"):
        rows = pick(Table(row for row in rows if row["threshold"] <= 0.1 and row["passed"]))
        times = solved.passage_times(rate, rows["threshold"] * rows["N"])
        expected = solved.scaled_time(rate, times)
        values = solved.scaled_time(rate, rows["time"]) / expected
        errors = solved.scaled_time_error(rate, rows["time"], rows["time_se"]) / expected
        yield Case(f"r/σ = {rate:g}", typical_factor(list(map(Number, values, errors))))


def _strongest(rows: Table) -> Iterator[Case]:
    for row in rows:
        if abs(row["s"]) == max(abs(rows["s"])):
            where = f"{at(row, 'r_over_sigma')}, Ns = {row['N'] * row['s']:g}"
            yield Case(where, Number.of(row, "N_pfix"))


@claim(
    "Fig. 2b",
    "p_fix stays near 1/N at large |Ns|, at low r/σ",
    "N p_fix at |s| = 0.005 and r/σ = 0.1",
    ROUGHLY,
)
def pfix_near_neutral(evidence: Evidence) -> Iterator[Case]:
    return _strongest(pick(selected(evidence), r_over_sigma=RAREST))


@claim("Results", "It does so for all r/σ < 1", "N p_fix at |s| = 0.005", ROUGHLY)
def pfix_near_neutral_throughout(evidence: Evidence) -> Iterator[Case]:
    return _strongest(rare(selected(evidence)))


def _well_counted(rows: Table) -> list[Row]:
    return [row for row in rows if row["s"] and row["fixed"] >= ENOUGH_EVENTS]


def _effective_size_misfit(evidence: Evidence, rate: float) -> Iterator[Case]:
    rows = _well_counted(pick(selected(evidence), r_over_sigma=rate))
    ratios = [Number.of(row, "N_pfix") / float(effective_size_pfix(row["s_tfix"])) for row in rows]
    yield Case(f"{len(rows)} effects", typical_factor(ratios))


_MISFIT = "typical factor between p_fix and that at N_e = T_fix/2"


@claim("Fig. 3a", "An effective N fits p_fix at r/σ = 6.4", _MISFIT, Band(hi=EQUAL.hi))
def effective_size_fits(evidence: Evidence) -> Iterator[Case]:
    return _effective_size_misfit(evidence, FREQUENT)


@claim("Fig. 3a", "An effective N fails at r/σ = 0.6", _MISFIT, LARGER)
def effective_size_fails(evidence: Evidence) -> Iterator[Case]:
    return _effective_size_misfit(evidence, MIDDLE)


@claim(
    "Results",
    "Deleterious alleles fix with p_fix ∼ exp(−|s| T_fix)/N",
    "p_fix over the formula",
    ROUGHLY,
)
def deleterious_pfix(evidence: Evidence) -> Iterator[Case]:
    for row in _well_counted(intermediate(selected(evidence))):
        if row["s"] < 0:
            ratio = Number.of(row, "N_pfix") / math.exp(row["s_tfix"])
            yield Case(at(row, "r_over_sigma", "s"), ratio)


def _most_beneficial(evidence: Evidence, rate: float) -> Row:
    return max(pick(selected(evidence), r_over_sigma=rate), key=lambda row: row["s"])


def _asymptotic_beneficial_pfix() -> float:
    threshold = float(theory.quasi_neutral_threshold(population(MIDDLE), ASYMPTOTIC_SIZE))
    return solved.over_formula(theory.fixation_probability, population(MIDDLE, threshold))


@claim(
    "Results",
    "Above s_c, p_fix ∼ (σ³/r²) log(r/s) exp(−(σ²/2r²) log²(r/s))",
    "p_fix over the formula at r/σ = 0.6",
    ROUGHLY,
)
def beneficial_pfix(evidence: Evidence) -> Iterator[Case]:
    row = _most_beneficial(evidence, MIDDLE)
    formula = closed_form(theory.fixation_probability, population(MIDDLE, row["s"]))
    yield Case(at(row, "s"), Number.of(row, "pfix") / formula, _asymptotic_beneficial_pfix)


@claim(
    "Results",
    "For r ≫ σ, p_fix falls by 1 − ασ²/r², with α of order one",
    "α at r/σ = 6.4",
    Band(0.1, 10),
)
def weak_draft(evidence: Evidence) -> Iterator[Case]:
    row = _most_beneficial(evidence, FREQUENT)
    reduction = Number(1.0) - Number.of(row, "pfix") / -math.expm1(-2 * row["s"])
    yield Case(at(row, "s"), reduction / FREQUENT**-2)


def _thresholds(evidence: Evidence) -> Table:
    return pick(evidence.table("selection", "quasineutrality"), side="beneficial")


@claim("Abstract", "Alleles are quasi-neutral even at Ns ≫ 1", "N s_c for r/σ < 1", Band(lo=10))
def quasi_neutral_window(evidence: Evidence) -> Iterator[Case]:
    for row in rare(largest(_thresholds(evidence))):
        if math.isnan(row["s_c"]):
            bound = Number(row["N"] * row["bracket_lo"])
            yield Case(f"{at(row, 'r_over_sigma')}, a lower bound", bound)
        else:
            yield Case(at(row, "r_over_sigma"), Number.of(row, "N_s_c"))


@claim(
    "Abstract",
    "s_c depends only weakly on N",
    "exponent of s_c in N at r/σ = 0.6, which is −1 under drift",
    Band(-0.5, 0.5),
)
def threshold_weak_in_size(evidence: Evidence) -> Iterator[Case]:
    rows = pick(_thresholds(evidence), r_over_sigma=MIDDLE)
    fit = fit_power_law(rows["N"], rows["s_c"], rows["s_c_se"])
    threshold = partial(theory.quasi_neutral_threshold, population(MIDDLE))
    yield Case(
        "", Number(fit.slope, fit.se), partial(solved.local_exponent, threshold, ASYMPTOTIC_SIZE)
    )


@claim("Results", "s_c ∼ r exp(−(r/σ)√(2 log σN))", "s_c over the formula", ROUGHLY)
def threshold_formula(evidence: Evidence) -> Iterator[Case]:
    for row in intermediate(_thresholds(evidence)):
        model = population(row["r_over_sigma"])
        formula = closed_form(theory.quasi_neutral_threshold, model, row["N"])
        limit = partial(solved.over_formula, theory.quasi_neutral_threshold, model, ASYMPTOTIC_SIZE)
        yield Case(at(row, "N", "r_over_sigma"), Number.of(row, "s_c") / formula, limit)


@claim("Appendix", "Letting σ float gives the same results", "T_fix, floating over rescaled", EQUAL)
def floating_sigma(evidence: Evidence) -> Iterator[Case]:
    rows = neutral(evidence, "floating_sigma")
    rescaled = one(rows, **{"background.sigma": SIGMA})
    for row in rows:
        if math.isnan(row["background.sigma"]):
            yield Case(at(row, "N"), Number.of(row, "tfix") / Number.of(rescaled, "tfix"))
