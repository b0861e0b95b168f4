"""The exponent a of f(ν) ∝ ν^a, by maximum likelihood on the alleles themselves.

The line through binned densities of slopes.py would not do here. A sample of n has only the
frequencies k/n, which bends the first bins, and a folded spectrum is ν^a + (1 - ν)^a.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from draftmpi_analysis.statistics.estimates import estimate

_BOUNDS = (-6.0, 3.0)
# Folded, a = 0 and a = 1 are both flat, and every a above 0 looks like one below 1.
_FOLDED_BOUNDS = (-6.0, 0.0)
_CONTINUOUS_ABOVE = 200_000
_STEP = 1e-3
_MIN_BLOCKS = 10


@dataclass(frozen=True)
class Exponent:
    slope: float = math.nan
    slope_se: float = math.nan
    slope_lower: float = math.nan
    slope_upper: float = math.nan


class _Likelihood:
    """The probability of each ν, given its sample's size and that it lies in the range."""

    def __init__(
        self, nu: np.ndarray, depth: np.ndarray, bounds: tuple[float, float], folded: bool
    ) -> None:
        self._nu, self._folded = nu, folded
        self._lo, self._hi = bounds
        sizes = np.where(depth > _CONTINUOUS_ABOVE, 0, depth)
        self._sizes, self._size_index = np.unique(sizes, return_inverse=True)

    def logarithms(self, a: float) -> np.ndarray:
        weight = self._nu**a
        if self._folded:
            is_own_mirror = (self._nu == 0.5) & (self._sizes[self._size_index] > 0)
            weight = weight + np.where(is_own_mirror, 0, (1 - self._nu) ** a)
        norm = np.full(len(self._sizes), self._integral(a))
        norm[self._sizes > 0] = self._sums(a, self._sizes[self._sizes > 0])
        return np.log(weight) - np.log(norm)[self._size_index]

    def _integral(self, a: float) -> float:
        def between(lo: float, hi: float) -> float:
            span = math.log(hi / lo)
            return float(lo ** (a + 1) * span * special.exprel((a + 1) * span))

        mirrored = between(1 - self._hi, 1 - self._lo) if self._folded else 0
        return between(self._lo, self._hi) + mirrored

    def _sums(self, a: float, n: np.ndarray) -> np.ndarray:
        terms = np.arange(1.0, n.max(initial=0) + 1) ** a
        # Summed from the small end, so that differences keep their digits.
        if a < -1:
            running = -np.append(terms[::-1].cumsum()[::-1], 0)
        else:
            running = np.append(0, terms.cumsum())
        first, last = _first_from(self._lo, n), _first_from(self._hi, n) - 1
        if self._folded and self._hi == 0.5:
            return (running[n - first] - running[first - 1]) / n**a
        sums = running[last] - running[first - 1]
        if self._folded:
            sums += running[n - first] - running[n - last - 1]
        return sums / n**a


def _first_from(edge: float, n: np.ndarray) -> np.ndarray:
    """The least k with k/n ≥ edge, by the division that gave ν."""
    k = np.rint(edge * n).astype(np.int64)
    return k + (k / n < edge)


def fit_exponent(
    nu: np.ndarray, depth: np.ndarray, block: np.ndarray, upper: float, folded: bool
) -> Exponent:
    """Fit all of `nu`, which stops at `upper`; the 95% interval is from the scatter of blocks.

    The power law starts at the smallest ν, since most data have a limit of detection.
    """
    blocks = len(np.unique(block))
    if blocks < _MIN_BLOCKS or nu.min() == nu.max():
        return Exponent()
    log_p = _Likelihood(nu, depth, (max(nu.min(), 1e-15), upper), folded).logarithms
    bounds = _FOLDED_BOUNDS if folded else _BOUNDS
    with np.errstate(all="ignore"):
        a = float(optimize.minimize_scalar(lambda a: -log_p(a).sum(), bounds=bounds).x)
        below, at, above = log_p(a - _STEP), log_p(a), log_p(a + _STEP)
        score = np.bincount(block, above - below) / (2 * _STEP)
        information = np.bincount(block, 2 * at - above - below) / _STEP**2
        # One Newton step gives the fit without each block: the jackknife, without refitting.
        shifts = (score / (information.sum() - information))[np.unique(block)]
    if not (bounds[0] + _STEP < a < bounds[1] - _STEP and information.sum() > 0):
        return Exponent()
    fit = estimate(a - np.append(0, shifts))
    return Exponent(a, float(fit.se), float(fit.lower), float(fit.upper))
