"""Closed forms for the size w of a bubble, and for the recombinants ξ of one clone.

Expressions are in the appendix's scaled units (see `Scaled`): w counts in 1/σ², ξ in 1/σ, and
each z in the inverse of its variable's unit.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import ive

from draftmpi_analysis.theory.formula import Evaluation, Scaled, formula, front_for
from draftmpi_analysis.theory.lineage_forms import drift_birth_rate

_DRIFT = "r/σ ≥ 3"
_SMALL_Z = "Θ = √(−2 log z)"


def _scaled_rate(p: Scaled, z: np.ndarray) -> np.ndarray:
    return z / (p.sigma * p.unit)


def _transform_without_draft(p: Scaled, rate: np.ndarray, growth: float) -> np.ndarray:
    """The positive root of bφ² + (rate − growth) φ = rate, without cancellation."""
    births, linear = drift_birth_rate(p), rate - growth
    root = np.hypot(linear, 2 * np.sqrt(births * rate))
    return np.where(linear > 0, 2 * rate / (root + linear), (root - linear) / (2 * births))


def _density_without_draft(p: Scaled, sizes: np.ndarray, growth: float) -> np.ndarray:
    """The inverse transform of `_transform_without_draft`."""
    births = drift_birth_rate(p)
    deaths = births - growth
    turnover = 2 * np.sqrt(births * deaths)
    cutoff = np.exp(-((np.sqrt(deaths) - np.sqrt(births)) ** 2) * sizes)
    # scipy's Bessel function gives up near 1e9, where its leading term is exact to 1e-9.
    argument = turnover * sizes
    bessel = np.where(argument < 1e8, ive(1, argument), 1 / np.sqrt(2 * np.pi * argument))
    return 2 * deaths * bessel * cutoff / argument


@formula(
    "bubble_transform",
    "drift",
    "the root of Φ² + (z − s)Φ = z, unscaled; √z at s = 0",
    valid=_DRIFT,
)
def _transform_drift(p: Scaled, z: np.ndarray) -> Evaluation:
    return _transform_without_draft(p, z, p.process.s), p.in_drift_regime


@formula(
    "bubble_transform",
    "draft",
    f"z (e^(rΘ) − 1)/r, {_SMALL_Z}",
    valid="r/σ < 1, Θ > 1 and |s| ≤ r exp(−rΘ/σ)",
)
def _transform_draft(p: Scaled, z: np.ndarray) -> Evaluation:
    rate = _scaled_rate(p, z)
    front = front_for(1 / rate)
    holds = (p.r < 1) & (front > 1) & p.quasi_neutral(front)
    return p.unit * rate * np.expm1(p.r * front) / p.r, holds


@formula(
    "bubble_transform",
    "low_r",
    f"zΘ, {_SMALL_Z}",
    valid="rΘ/σ < 1, Θ > 1 and |s| ≤ r exp(−rΘ/σ)",
)
def _transform_low_r(p: Scaled, z: np.ndarray) -> Evaluation:
    rate = _scaled_rate(p, z)
    front = front_for(1 / rate)
    return p.unit * rate * front, p.in_clonal_regime(front) & p.quasi_neutral(front)


@formula("bubble_transform", "deleterious", "z/|s|", valid="s < −r exp(−rΘ/σ), rΘ/σ > 1 and z < s²")
def _transform_deleterious(p: Scaled, z: np.ndarray) -> Evaluation:
    rate = _scaled_rate(p, z)
    front = front_for(1 / rate)
    holds = (p.s < 0) & ~p.quasi_neutral(front) & (p.r * front > 1) & (rate < p.s**2)
    return p.unit * rate / abs(p.s), holds


def _matching_front(p: Scaled, rate: float) -> float:
    def mismatch(front: float) -> float:
        loss = p.r * np.exp(-p.r * front) - p.s
        return front * np.exp(-(front**2) / 2) * loss - rate * (p.r - p.s)

    return brentq(mismatch, 1, 40) if mismatch(1) > 0 > mismatch(40) else np.nan


@formula(
    "bubble_transform",
    "matched",
    "z (1 − e^(−rΘ))/(r e^(−rΘ) − s), z (r − s)/(r e^(−rΘ) − s) = Θ exp(−Θ²/2)",
    valid="r/σ < 1, s ≤ 0 and Θ > 1",
)
def _transform_matched(p: Scaled, z: np.ndarray) -> Evaluation:
    rate = _scaled_rate(p, z)
    front = np.array([_matching_front(p, value) for value in rate])
    scaled = -rate * np.expm1(-p.r * front) / (p.r * np.exp(-p.r * front) - p.s)
    return p.unit * scaled, (p.r < 1) & (p.s <= 0)


@formula(
    "bubble_size", "drift", "e^(−2w) I₁(2w)/w → w^(−3/2)/(2√π), unscaled, at s = 0", valid=_DRIFT
)
def _size_drift(p: Scaled, sizes: np.ndarray) -> Evaluation:
    return _density_without_draft(p, sizes, p.process.s), p.in_drift_regime


@formula(
    "bubble_size",
    "draft",
    "1/(w²Θ), Θ = √(2 log w)",
    valid="rΘ/σ < 1, Θ > 1 and |s| ≤ r exp(−rΘ/σ)",
)
def _size_draft(p: Scaled, sizes: np.ndarray) -> Evaluation:
    per_size = p.sigma * p.unit
    front = front_for(per_size * sizes)
    return p.unit / (per_size * sizes**2 * front), p.in_clonal_regime(front) & p.quasi_neutral(
        front
    )


@formula(
    "recombinant_transform", "drift", "the root of φ² + (r − s + rz)φ = rz, unscaled", valid=_DRIFT
)
def _recombinant_transform_drift(p: Scaled, z: np.ndarray) -> Evaluation:
    return _transform_without_draft(
        p, p.process.r * z, p.process.s - p.process.r
    ), p.in_drift_regime


@formula(
    "recombinant_transform",
    "draft",
    "rz (1 − e^(−(r − s)Θ))/(r − s), Θ = √(−2 log rz)",
    valid="r/σ < 1, s < r and Θ > 1",
)
def _recombinant_transform_draft(p: Scaled, z: np.ndarray) -> Evaluation:
    front = front_for(p.unit / (p.r * z))
    value = -p.r * z * np.expm1(-(p.r - p.s) * front) / (p.r - p.s)
    return value, (p.r < 1) & (p.s < p.r) & (front > 1)


@formula(
    "recombinant_number",
    "drift",
    "a bubble's density at effect s − r and w = ξ/r",
    valid="r/σ ≥ 3 and rξ < 10",
)
def _recombinant_number_drift(p: Scaled, numbers: np.ndarray) -> Evaluation:
    r = p.r * p.sigma
    # Clones that outgrow the bulk fill the tail in the end, however large r is.
    bulk = r * numbers < 10
    return _density_without_draft(p, numbers / r, p.process.s - r) / r, p.in_drift_regime & bulk


@formula(
    "recombinant_number",
    "draft",
    "e^(−rΘ)/ξ², Θ = √(2 log(ξ/r))",
    valid="r/σ < 1, Θ > 1 and |s|Θ ≤ σ",
)
def _recombinant_number_draft(p: Scaled, numbers: np.ndarray) -> Evaluation:
    front = front_for(p.unit * numbers / p.r)
    return np.exp(-p.r * front) / numbers**2, (p.r < 1) & (front > 1) & (abs(p.s) * front <= 1)


@formula("clone_survival", "drift", "the drift transform of ξ, iterated from 1", valid=_DRIFT)
def _clone_survival_drift(p: Scaled, generations: np.ndarray) -> Evaluation:
    alive = [np.array(1.0)]
    for _ in range(int(generations.max())):
        alive.append(_recombinant_transform_drift(p, alive[-1])[0])
    return np.array(alive)[generations.astype(int)], p.in_drift_regime


@formula(
    "clone_survival",
    "draft",
    "Φ(n + 1) = (1 + s/r − e^(−rΘ)) Φ(n), Θ = √(−2 log rΦ(n)), from Θ = 1",
    valid="r/σ < 1, |s| ≤ r/10 and 10 effective generations or more",
)
def _clone_survival_draft(p: Scaled, generations: np.ndarray) -> Evaluation:
    # The equation is for small Φ and forgets its start, so it starts where it begins to hold.
    alive = [min(1.0, p.unit * np.exp(-0.5) / p.r)]
    for _ in range(int(generations.max())):
        front = front_for(p.unit / (p.r * alive[-1]))
        alive.append(alive[-1] * (1 + p.s / p.r - np.exp(-p.r * front)))
    holds = (p.r < 1) & (abs(p.s) <= p.r / 10) & (generations >= 10)
    return np.array(alive)[generations.astype(int)], holds
