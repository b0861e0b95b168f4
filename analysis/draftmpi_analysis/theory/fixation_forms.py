"""Closed forms for passage and fixation times, quasi-neutrality and the chance of fixation.

Expressions are in the appendix's scaled units (see `Scaled`); n and N are scaled copies.
"""

import numpy as np
from scipy.special import exprel, lambertw

from draftmpi_analysis.theory.formula import Evaluation, Scaled, formula, front_for
from draftmpi_analysis.theory.lineage_forms import drift_birth_rate, first_front, founder_lifetime

_DRIFT = "r/σ ≥ 3, or σ times the number of copies at most 1"
_DRAFT = "r/σ < 1 and rΘ/σ > 1"
_LOW_R = "rΘ/σ < 1 and Θ > 1"


@formula("passage_time", "drift", "T = n − 1, unscaled", valid=_DRIFT)
def _passage_drift(p: Scaled, copies: np.ndarray) -> Evaluation:
    return (copies - 1) / p.process.death_rate, p.in_drift_regime | (p.sigma * copies <= 1)


@formula("passage_time", "draft", "e^(rΘ)/r³, Θ = √(2 log n)", valid=_DRAFT)
def _passage_draft(p: Scaled, copies: np.ndarray) -> Evaluation:
    front = front_for(p.unit * copies)
    return np.exp(p.r * front) / (p.r**3 * p.sigma), p.in_draft_regime(front)


@formula(
    "passage_time", "lambert", "(rΘ − 1) exp(rΘ + r²/2)/r³, (Θ/r) exp(−Θ²/2) = 1/n", valid=_DRAFT
)
def _passage_lambert(p: Scaled, copies: np.ndarray) -> Evaluation:
    argument = (p.r / (p.unit * copies)) ** 2
    front = np.where(argument < 1 / np.e, np.sqrt(-lambertw(-argument, -1).real), np.nan)
    tau = (p.r * front - 1) * np.exp(p.r * front + p.r**2 / 2) / p.r**3
    return np.where(tau > 0, tau / p.sigma, np.nan), p.in_draft_regime(front)


@formula("passage_time", "low_r", "τ0 + (Θ³ − Θ0³)/(−3 log r), Θ = √(2 log n)", valid=_LOW_R)
def _passage_low_r(p: Scaled, copies: np.ndarray) -> Evaluation:
    front = front_for(p.unit * copies)
    tau = founder_lifetime(p) - (front**3 - first_front(p) ** 3) / (3 * np.log(p.r))
    return tau / p.sigma, p.in_clonal_regime(front)


@formula("quasi_neutral_threshold", "drift", "1/N", valid=_DRIFT)
def _threshold_drift(p: Scaled, sizes: np.ndarray) -> Evaluation:
    return p.process.death_rate / sizes, _passage_drift(p, sizes)[1]


@formula("quasi_neutral_threshold", "draft", "r e^(−rΘ), Θ = √(2 log N)", valid=_DRAFT)
def _threshold_draft(p: Scaled, sizes: np.ndarray) -> Evaluation:
    front = front_for(p.unit * sizes)
    return p.process.r * np.exp(-p.r * front), p.in_draft_regime(front)


@formula(
    "quasi_neutral_threshold",
    "lambert",
    "the root of s = log(r/s)/(r² τ_fix): r W(e^(rΘ)) e^(−rΘ)",
    valid=_DRAFT,
)
def _threshold_lambert(p: Scaled, sizes: np.ndarray) -> Evaluation:
    leading, holds = _threshold_draft(p, sizes)
    return leading * lambertw(p.process.r / leading).real, holds


@formula("quasi_neutral_threshold", "low_r", "−log(r)/Θ, Θ = √(2 log N)", valid=_LOW_R)
def _threshold_low_r(p: Scaled, sizes: np.ndarray) -> Evaluation:
    front = front_for(p.unit * sizes)
    return -p.sigma * np.log(p.r) / front, p.in_clonal_regime(front)


@formula("crossover_time", "drift", "1/|s|", valid="r/σ ≥ 3 and |s| ≤ 0.1")
def _crossover_drift(p: Scaled) -> Evaluation:
    return 1 / (p.sigma * abs(p.s)), p.in_drift_regime & (abs(p.process.s) <= 0.1)


@formula("crossover_time", "draft", "log(r/|s|)/(r²|s|)", valid="r/σ < 1 and |s| < r/e")
def _crossover_draft(p: Scaled) -> Evaluation:
    front = np.log(p.r / abs(p.s)) / p.r
    return front / (p.r * abs(p.s) * p.sigma), p.in_draft_regime(front)


@formula("fixation_probability", "drift", "s, or 0 if s ≤ 0", valid="r/σ ≥ 3 and s ≤ 0.1")
def _fixation_drift(p: Scaled) -> Evaluation:
    s = p.process.s
    return (s / drift_birth_rate(p) if s > 0 else 0.0), p.in_drift_regime & (s <= 0.1)


@formula(
    "fixation_probability",
    "weak_draft",
    "s (1 − α/r²), α = 1 for the communal kernel and 4 for the infinitesimal",
    valid="r/σ ≥ 3√α and s ≤ 0.1",
)
def _fixation_weak_draft(p: Scaled) -> Evaluation:
    alpha = 1 if p.process.kernel == "communal" else 4
    chance, holds = _fixation_drift(p)
    return chance * (1 - alpha / p.r**2), holds & (p.r >= 3 * np.sqrt(alpha))


@formula(
    "fixation_probability",
    "draft",
    "(Θ/r) exp(−Θ²/2), Θ = log(r/s)/r",
    valid="r/σ < 1 and 0 < s < r/e; in a finite population also s > s_c",
)
def _fixation_draft(p: Scaled) -> Evaluation:
    front = np.log(p.r / p.s) / p.r
    chance = p.unit * front / p.r * np.exp(-(front**2) / 2)
    return np.where(front > 0, chance, np.nan), p.in_draft_regime(front)


@formula(
    "finite_fixation_probability",
    "kimura",
    "(1 − e^(−s))/(1 − e^(−Ns)), unscaled",
    valid="|s| ≤ 0.1, and r/σ ≥ 3 or σN ≤ 1",
)
def _fixation_kimura(p: Scaled, size: float, _: float) -> Evaluation:
    effect = p.s * p.unit
    holds = _passage_drift(p, np.array(size))[1] & (abs(p.process.s) <= 0.1)
    return exprel(-effect) / (size * exprel(-size * effect)), holds


@formula(
    "finite_fixation_probability",
    "effective_size",
    "s T_fix / (N (1 − exp(−s T_fix)))",
    valid="r/σ ≥ 3 and |s| ≤ 0.1; the paper shows that it fails under draft",
)
def _fixation_effective_size(p: Scaled, size: float, time: float) -> Evaluation:
    return 1 / (size * exprel(-p.process.s * time)), p.in_drift_regime & (abs(p.process.s) <= 0.1)


@formula("finite_fixation_probability", "quasi_neutral", "1/N", valid="|s| T_fix ≤ 1")
def _fixation_quasi_neutral(p: Scaled, size: float, time: float) -> Evaluation:
    return 1 / size, abs(p.process.s) * time <= 1


@formula(
    "finite_fixation_probability", "deleterious", "exp(−|s| T_fix)/N", valid="r/σ < 1 and s ≤ 0"
)
def _fixation_deleterious(p: Scaled, size: float, time: float) -> Evaluation:
    return np.exp(-abs(p.process.s) * time) / size, (p.r < 1) & (p.s <= 0)
