"""Claims on the branching process, from its simulation and from its numerical solution."""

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
    SIGMA,
    Evidence,
    by,
    nearest,
    one,
    pick,
    rare,
)
from draftmpi_analysis.paper.solved import ASYMPTOTIC_SIZE, process
from draftmpi_analysis.paper.verdicts import (
    EQUAL,
    ROUGHLY,
    SMALLER,
    Band,
    Case,
    Number,
    at,
    claim,
    exponent,
)
from draftmpi_analysis.statistics.slopes import fit_power_law

RATES = (0.2, 0.4, 0.6, 0.8)
EFFECT_RATE, EFFECTS, LAST_TIME = 0.4, (0.001, 0.002, 0.005), 3000  # of Fig. 5b
_FORMULA_RATES = RATES[1:]  # above 1/√(log N) for N over 500
_EARLY, _LATE = 10, 200  # either side of 1/σ


def simulated(evidence: Evidence, kernel: str = "communal", table: str = "survival") -> Table:
    return pick(evidence.table("survival", table), kernel=kernel)


def well_counted(rows: Table) -> Table:
    return pick(Table(row for row in rows if row["alive"] >= ENOUGH_EVENTS))


def _over_drift(row: Row) -> Case:
    return Case(at(row, "r_over_sigma", "T"), Number.of(row, "survival") / (1 / (1 + row["T"])))


@claim("Fig. 5a", "P_S = 1/(1 + T) for r ≫ σ", "(1 + T) P_S at r/σ = 6.4", EQUAL)
def survival_of_drift(evidence: Evidence) -> Iterator[Case]:
    return map(_over_drift, well_counted(pick(simulated(evidence), r_over_sigma=FREQUENT)))


@claim("Fig. 5a", "So it is for any r while T < 1/σ", "(1 + T) P_S at T = 10", EQUAL)
def early_survival(evidence: Evidence) -> Iterator[Case]:
    return map(_over_drift, pick(simulated(evidence), T=_EARLY))


@claim("Fig. 5a", "Later, P_S falls faster for r/σ < 1", "(1 + T) P_S at T = 200", SMALLER)
def late_survival(evidence: Evidence) -> Iterator[Case]:
    return map(_over_drift, pick(rare(simulated(evidence)), T=_LATE))


def _depth_over_formula(rate: float, time: float, survival: float) -> float:
    return float(solved.scaled_depth(rate, survival)) / math.log(rate**3 * SIGMA * time)


def _asymptotic_depth(rate: float) -> float:
    return _depth_over_formula(
        rate, float(theory.passage_time(process(rate), ASYMPTOTIC_SIZE)), 1 / ASYMPTOTIC_SIZE
    )


@claim(
    "Results",
    "P_S ∼ σ exp(−(σ²/2r²) log²(r³T/σ²))",
    "√(−log(P_S/σ)) over the formula's at T = 3000, solved",
    EQUAL,
)
def survival_formula(_: Evidence) -> Iterator[Case]:
    for rate in _FORMULA_RATES:
        survival = float(theory.survival(process(rate), LAST_TIME))
        ratio = solved.number(_depth_over_formula(rate, LAST_TIME, survival))
        yield Case(f"r/σ = {rate}", ratio, partial(_asymptotic_depth, rate))


def _solved_spread(kernel: str, rates: tuple[float, ...], abscissa: float = 2) -> float:
    depths = [
        solved.scaled_depth(
            rate,
            theory.survival(process(rate, kernel=kernel), solved.unscaled_time(rate, abscissa)),
        )
        for rate in rates
    ]
    return float(np.max(depths) / np.min(depths))


_COLLAPSED = Band(hi=EQUAL.hi)
_SPREAD = "highest curve over the lowest"


@claim("Fig. 8a", "Survival collapses across r/σ", f"{_SPREAD} at W = 2, solved", _COLLAPSED)
def communal_collapse(_: Evidence) -> Iterator[Case]:
    yield Case("r/σ = 0.2 to 0.8", solved.number(_solved_spread("communal", RATES)))


@claim(
    "Fig. 8b",
    "It collapses in the infinitesimal model too",
    f"{_SPREAD} at the last W that all reach",
    _COLLAPSED,
)
def infinitesimal_collapse(evidence: Evidence) -> Iterator[Case]:
    table = well_counted(simulated(evidence, "infinitesimal"))
    curves = {rate: pick(table, r_over_sigma=rate) for rate in _FORMULA_RATES}
    end = min(float(solved.scaled_time(rate, max(rows["T"]))) for rate, rows in curves.items())
    depths = []
    for rate, rows in curves.items():
        along, survival = solved.scaled_time(rate, rows["T"]), rows["survival"]
        depth = solved.scaled_depth(rate, survival)
        error = solved.depth_error(rate, survival, rows["survival_se"])
        depths.append(Number(*(float(np.interp(end, along, y)) for y in (depth, error))))
    depths.sort(key=lambda depth: depth.value)
    limit = partial(_solved_spread, "infinitesimal", _FORMULA_RATES)
    yield Case(f"r/σ = 0.4 to 0.8, W = {end:.2f}", depths[-1] / depths[0], limit)


@claim(
    "Fig. 8b",
    "Recombination is less efficient there",
    "P_S at T = 200, infinitesimal over communal",
    SMALLER,
)
def infinitesimal_less_efficient(evidence: Evidence) -> Iterator[Case]:
    for row in pick(rare(simulated(evidence, "infinitesimal")), T=_LATE):
        communal = one(simulated(evidence), T=_LATE, r_over_sigma=row["r_over_sigma"])
        ratio = Number.of(row, "survival") / Number.of(communal, "survival")
        yield Case(at(row, "r_over_sigma"), ratio)


@claim(
    "Appendix",
    "The simulation agrees with the numerical solution",
    "P_S at T = 200, simulated over solved in the weak form",
    EQUAL,
)
def simulation_agrees(evidence: Evidence) -> Iterator[Case]:
    for row in pick(simulated(evidence), T=_LATE):
        expected = solved.number(theory.survival(process(row["r_over_sigma"]), _LATE))
        yield Case(at(row, "r_over_sigma"), Number.of(row, "survival") / expected)


@claim("Results", "A neutral allele has ⟨n(T)⟩ = 1 for any r", "⟨n⟩ at T = 50", EQUAL)
def mean_copies(evidence: Evidence) -> Iterator[Case]:
    for row in pick(evidence.table("survival", "survival"), T=50):
        yield Case(at(row, "kernel", "r_over_sigma"), Number.of(row, "mean_copies"))


def _decay_over_effect(effect: float, time: float) -> float:
    return float(theory.decay_rate(process(EFFECT_RATE, -effect), time)) / effect


def _over_steady_state(effect: float, time: float) -> float:
    model = process(EFFECT_RATE, effect)
    return float(theory.survival(model, time)) / theory.fixation_probability(model)


_FAR_IN_LIFETIMES = 100  # of 1/|s|


@claim(
    "Fig. 5b",
    "Deleterious alleles end up lost at the rate |s|",
    "rate of loss over |s| at T = 3000, solved",
    EQUAL,
)
def deleterious_decay(_: Evidence) -> Iterator[Case]:
    for s in EFFECTS:
        limit = partial(_decay_over_effect, s, _FAR_IN_LIFETIMES / s)
        yield Case(f"s = {-s}", solved.number(_decay_over_effect(s, LAST_TIME)), limit)


@claim(
    "Fig. 5b",
    "The survival of beneficial alleles levels off",
    "P_S at T = 3000 over p_fix, solved",
    EQUAL,
)
def beneficial_plateau(_: Evidence) -> Iterator[Case]:
    for s in EFFECTS:
        limit = partial(_over_steady_state, s, _FAR_IN_LIFETIMES / s)
        yield Case(f"s = {s}", solved.number(_over_steady_state(s, LAST_TIME)), limit)


@claim(
    "Results",
    "Selection takes over roughly at T* = σ² log(r/s)/(r²s)",
    "T* over the formula at r/σ = 0.4, solved",
    ROUGHLY,
)
def crossover_time(_: Evidence) -> Iterator[Case]:
    for s in EFFECTS:
        ratio = solved.over_formula(theory.crossover_time, process(EFFECT_RATE, s))
        yield Case(f"s = {s}", solved.number(ratio))


def _density_slope(rows: Table, symbol: str, lo: float, hi: float) -> Number:
    starts, ends = rows[f"{symbol}_lo"], rows[f"{symbol}_hi"]
    used = (starts >= lo) & (ends <= hi) & (rows["count"] >= ENOUGH_EVENTS)
    middles = np.sqrt(starts * ends)
    fit = fit_power_law(middles[used], rows["density"][used], rows["density_se"][used])
    return Number(fit.slope, fit.se)


@claim(
    "Results",
    "Copy numbers at one time have p(n,T) ∼ n⁻²",
    "slope from n = 10³ to 10⁵ at T = 200",
    exponent(-2),
)
def copy_numbers(evidence: Evidence) -> Iterator[Case]:
    table = pick(rare(simulated(evidence, table="copy_numbers")), T=_LATE)
    for rate, rows in by(table, "r_over_sigma"):
        density = partial(theory.copy_number, process(rate), time=_LATE)
        limit = partial(solved.local_exponent, density, ASYMPTOTIC_SIZE)
        yield Case(f"r/σ = {rate:g}", _density_slope(rows, "n", 1e3, 1e5), limit)


@claim(
    "Discussion",
    "A clone's recombinants have P(ξ) ∼ ξ⁻²",
    "slope from ξ = 10² to 10⁴",
    exponent(-2),
)
def recombinant_tail(evidence: Evidence) -> Iterator[Case]:
    return _recombinant_slopes(evidence)


def _recombinant_slopes(evidence: Evidence) -> Iterator[Case]:
    for rate, rows in by(rare(simulated(evidence, table="xi")), "r_over_sigma"):
        density = partial(theory.recombinant_number, process(rate))
        limit = partial(solved.local_exponent, density, ASYMPTOTIC_SIZE)
        yield Case(f"r/σ = {rate:g}", _density_slope(rows, "xi", 1e2, 1e4), limit)


@claim("Discussion", "Their variance diverges", "that slope", Band(lo=-3))
def recombinant_variance(evidence: Evidence) -> Iterator[Case]:
    return _recombinant_slopes(evidence)


@claim("Discussion", "Their mean is 1", "⟨ξ⟩ at r/σ = 0.8, where a sample can tell it", EQUAL)
def recombinant_mean(evidence: Evidence) -> Iterator[Case]:
    row = nearest(simulated(evidence, table="clones"), "r_over_sigma", RATES[-1])
    yield Case(at(row, "r_over_sigma"), Number.of(row, "xi"))
