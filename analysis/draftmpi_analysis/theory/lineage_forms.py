"""Closed forms for a lineage in time: survival, its rate of decay, copy number and spectrum.

Expressions are in the appendix's scaled units (see `Scaled`), with τ = σT.
"""

import numpy as np
from scipy.special import exprel, lambertw

from draftmpi_analysis.theory.formula import Evaluation, Scaled, formula, front_for

_DRIFT = "r/σ ≥ 3, or σT ≤ 1"
_DRAFT = "r/σ < 1, r³T/σ² > e and |s| ≤ r exp(−rΘ/σ)"
_LOW_R = "rΘ/σ < 1, σT > τ0 and |s|T ≤ 1"


def founder_lifetime(p: Scaled) -> np.float64:
    """τ0, the scaled time by which the founder's recombinants outlast its own clone."""
    return np.sqrt(8 * np.log(2 / p.r)) - 2 * p.r


def first_front(p: Scaled) -> np.float64:
    """Θ0, the front at τ0."""
    return np.sqrt(-4 * np.log(p.r))


def _low_r_front(p: Scaled, tau: np.ndarray) -> Evaluation:
    since = tau - founder_lifetime(p)
    front = np.cbrt(first_front(p) ** 3 - 3 * since * np.log(p.r))
    return front, p.in_clonal_regime(front) & (since > 0) & (np.abs(p.s) * tau <= 1)


def _draft_front(p: Scaled, tau: np.ndarray) -> Evaluation:
    front = np.log(p.r**3 * tau) / p.r
    return front, p.in_draft_regime(front) & p.quasi_neutral(front)


def drift_birth_rate(p: Scaled) -> float:
    process = p.process
    return max(process.death_rate + process.s * (process.form == "exact"), 0)


@formula("survival", "drift", "e^(sT) / (1 + (e^(sT) − 1)/s); 1/(1 + T) at s = 0", valid=_DRIFT)
def _survival_drift(p: Scaled, times: np.ndarray) -> Evaluation:
    # Written in exp(−|s|T), so that neither sign of s overflows.
    growth = p.process.s * times
    rise, fall = np.exp(np.minimum(growth, 0)), np.exp(-np.maximum(growth, 0))
    alive = rise / (fall + drift_birth_rate(p) * times * exprel(-np.abs(growth)))
    return alive, p.in_drift_regime | (p.sigma * times <= 1)


@formula("survival", "draft", "exp(sτ − Θ²/2), Θ = log(r³τ)/r", valid=_DRAFT)
def _survival_draft(p: Scaled, times: np.ndarray) -> Evaluation:
    tau = p.sigma * times
    front, holds = _draft_front(p, tau)
    return p.unit * np.exp(p.s * tau - front**2 / 2), holds


@formula(
    "survival", "lambert", "(Θ/r) exp(sτ − Θ²/2), rΘ = 1 + W(r³τ exp(−1 − r²/2))", valid=_DRAFT
)
def _survival_lambert(p: Scaled, times: np.ndarray) -> Evaluation:
    tau = p.sigma * times
    front = (1 + lambertw(p.r**3 * tau * np.exp(-1 - p.r**2 / 2)).real) / p.r
    return p.unit * front / p.r * np.exp(p.s * tau - front**2 / 2), _draft_front(p, tau)[1]


@formula(
    "survival",
    "low_r",
    "(Θ/r) exp(sτ − (Θ + α)²/2), Θ³ = Θ0³ − 3(τ − τ0) log r, α = −log(r)/Θ",
    valid=_LOW_R,
)
def _survival_low_r(p: Scaled, times: np.ndarray) -> Evaluation:
    tau = p.sigma * times
    front, holds = _low_r_front(p, tau)
    alpha = -np.log(p.r) / front
    alive = p.unit * front / p.r * np.exp(p.s * tau - (front + alpha) ** 2 / 2)
    return np.where(front > 0, alive, np.nan), holds


@formula(
    "survival",
    "founder",
    "exp(−(τ/2 + r − s)²/2) / √(2π)",
    valid="r/σ < 1 and 2 < σT < τ0, while the founder's own clone lasts",
)
def _survival_founder(p: Scaled, times: np.ndarray) -> Evaluation:
    tau = p.sigma * times
    alive = p.unit * np.exp(-((tau / 2 + p.r - p.s) ** 2) / 2) / np.sqrt(2 * np.pi)
    return alive, (p.r < 1) & (tau > 2) & (tau < founder_lifetime(p))


@formula("decay_rate", "drift", "P_S − s", valid=_DRIFT)
def _decay_drift(p: Scaled, times: np.ndarray) -> Evaluation:
    alive, holds = _survival_drift(p, times)
    return drift_birth_rate(p) * alive - p.process.s, holds


@formula("decay_rate", "draft", "log(r³τ)/(r²τ) − s", valid=_DRAFT)
def _decay_draft(p: Scaled, times: np.ndarray) -> Evaluation:
    tau = p.sigma * times
    front, holds = _draft_front(p, tau)
    return p.sigma * (front / (p.r * tau) - p.s), holds


@formula("decay_rate", "low_r", "−log(r)/Θ − s", valid=_LOW_R)
def _decay_low_r(p: Scaled, times: np.ndarray) -> Evaluation:
    front, holds = _low_r_front(p, p.sigma * times)
    return p.sigma * (-np.log(p.r) / front - p.s), holds


@formula("copy_number", "drift", "geometric; near exp(−n/T)/T² at s = 0", valid=_DRIFT)
def _copies_drift(p: Scaled, copies: np.ndarray, time: float) -> Evaluation:
    alive, holds = _survival_drift(p, np.array(time))
    stop = 1 / (1 + drift_birth_rate(p) * time * exprel(p.process.s * time))
    return alive * stop * (1 - stop) ** (copies - 1), holds


@formula(
    "copy_number",
    "draft",
    "exp(−(Θ + log(1 + r³(τ − Θ) e^(−rΘ))/r)²/2) / (nΘ), Θ = √(2 log n)",
    valid="r/σ < 1, rΘ/σ > 1, σT > Θ and |s|T ≤ 1",
)
def _copies_draft(p: Scaled, copies: np.ndarray, time: float) -> Evaluation:
    tau, size = p.sigma * time, p.unit * copies
    start = front_for(size)
    front = start + np.log1p(p.r**3 * (tau - start) * np.exp(-p.r * start)) / p.r
    holds = p.in_draft_regime(start) & (tau > start) & (np.abs(p.s) * tau <= 1)
    return p.unit**2 * np.exp(-(front**2) / 2) / (size * start), holds


@formula(
    "copy_number",
    "founder",
    "n^(−3/2) exp(−τ²/8 − log²(n)/(2τ²))",
    valid="rT ≤ 1, |s|T ≤ 1, σT > 2 and σn > 1",
)
def _copies_founder(p: Scaled, copies: np.ndarray, time: float) -> Evaluation:
    tau, size = p.sigma * time, p.unit * copies
    density = size**-1.5 * np.exp(-(tau**2) / 8 - np.log(size) ** 2 / (2 * tau**2))
    return p.unit**2 * density, (max(p.r, abs(p.s)) * tau <= 1) & (tau > 2) & (size > 1)


@formula(
    "spectrum", "drift", "1/ν, times exp(Nνs) if s < 0", valid="r/σ ≥ 3, |s| ≤ 0.1 and ν ≤ 0.1"
)
def _spectrum_drift(p: Scaled, frequencies: np.ndarray, size: float) -> Evaluation:
    decay = np.exp(min(p.s, 0) * p.unit * size * frequencies)
    holds = p.in_drift_regime & (abs(p.process.s) <= 0.1) & (frequencies <= 0.1)
    return decay / (p.process.death_rate * frequencies), holds


@formula(
    "spectrum",
    "draft",
    "e^(rΘ) / (n² log n), Θ = √(2 log n), n = Nν",
    valid="r/σ < 1, σNν > e, ν ≤ 0.1 and |s| ≤ r exp(−rΘ/σ)",
)
def _spectrum_draft(p: Scaled, frequencies: np.ndarray, size: float) -> Evaluation:
    copies = p.unit * size * frequencies
    front = front_for(copies)
    density = np.exp(p.r * front) / (copies**2 * np.log(copies))
    holds = (p.r < 1) & (copies > np.e) & (frequencies <= 0.1) & p.quasi_neutral(front)
    return size * p.unit**2 / p.sigma * density, holds
