"""The exponent a of f(ν) ∝ ν^a, by maximum likelihood on the alleles themselves.

The line through binned densities of slopes.py would not do here. A sample of n has only the
frequencies k/n, which bends the first bins, and a folded spectrum is ν^a + (1 - ν)^a.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.empirical.alleles import MAX_BLOCKS, Alleles
from draftmpi_analysis.statistics.estimates import estimate

_BOUNDS = (-6.0, 3.0)
# Folded, a = 0 and a = 1 are both flat, and every a above 0 looks like one below 1.
_FOLDED_BOUNDS = (-6.0, 0.0)
_CONTINUOUS_ABOVE = 200_000
_LARGEST_COMPLETED_SAMPLE = 2000
STEP = 1e-3  # in a, for derivatives
_PRECISION = 1e-5
_MIN_BLOCKS = 10


@dataclass(frozen=True)
class Exponent:
    slope: float = math.nan
    slope_se: float = math.nan
    slope_lower: float = math.nan
    slope_upper: float = math.nan


class Likelihood:
    """The probability of each ν, given its site's n, `least` copies or more, and lo ≤ ν < hi.

    With single copies, the law is that of the sample: k^a. Without them it is the population's,
    of which n draws hold k with the weight Γ(k + a + 1)/k!. That is 1/k at a = -1 but 1/(k(k - 1))
    at a = -2, where single copies depend on the population's size and follow no law.
    """

    def __init__(
        self, alleles: Alleles, least: int, bounds: tuple[float, float], folded: bool
    ) -> None:
        self.alleles, self._least, self._folded = alleles, least, folded
        self._lo, self._hi = max(bounds[0], 1e-15), bounds[1]
        sizes, index = np.unique(alleles.depth, return_inverse=True)
        self._sizes, self.size_index = sizes.astype(np.int64), index.astype(np.int32)
        self._is_discrete = (sizes > 0) & (sizes <= _CONTINUOUS_ABOVE)
        self._n = self._sizes[self._is_discrete]
        complete = alleles.sample_size
        has_gaps = least == 1 and self._n.min(initial=complete) < complete
        self._complete = complete if has_gaps and complete <= _LARGEST_COMPLETED_SAMPLE else 0
        self.a_above = -1.0 - least if least > 1 and len(self._n) else -math.inf

    def _weights(self, a: float) -> tuple[np.ndarray, np.ndarray]:
        """Weights of k = 0, 1, …, and where those of each discrete size begin."""
        k = np.arange(1.0, max(self._n.max(initial=0), self._complete, self._least) + 1)
        if self._least > 1:
            ratios = np.log1p(a / k[self._least :])
            weights = np.concatenate([np.zeros(self._least), [1], np.exp(ratios.cumsum())])
        else:
            weights = np.append(0, k**a)
        if not self._complete:
            return weights, np.zeros_like(self._n)
        # A site with missing calls is what remains of the complete sample, one genome at a time.
        rows, wanted = [], set(self._n.tolist())
        weights[-1] = 0
        for n in range(self._complete, int(self._n[0]) - 1, -1):
            if n in wanted:
                rows.append(weights)
            weights = (weights[:-1] * k[n - 1 :: -1] + weights[1:] * k[:n]) / n
        return np.concatenate(rows[::-1]), np.cumsum(self._n + 1) - self._n - 1

    def totals(self, a: float, least: ArrayLike, lo: ArrayLike) -> np.ndarray:
        """[..., size]: the weight of all that is at or above these limits."""
        return self._totals(a, np.asarray(least), np.asarray(lo), *self._weights(a))

    def _totals(
        self, a: float, least: np.ndarray, lo: np.ndarray, weights: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        lowest = np.maximum(lo, (least - 0.5) * (self._sizes > 0) / self._sizes.clip(1))
        lowest = np.minimum(lowest, self._hi)
        totals = _integral(a, lowest, self._hi)
        if self._folded:
            totals += _integral(a, 1 - self._hi, 1 - lowest)
        # Summed from the small end, so that differences keep their digits.
        if a < -1:
            below = -np.append(weights[::-1].cumsum()[::-1], 0)
        else:
            below = np.append(0, weights.cumsum())
        n, end = self._n, _first_from(self._hi, self._n)
        if self._folded and self._hi == 0.5:
            end = n // 2 + 1
        first = np.minimum(np.maximum(_first_from(lo, n), least), end)
        sums = below[start + end] - below[start + first]
        if self._folded:
            mirror_start = np.minimum(np.maximum(n - end, n // 2), n - first) + 1
            sums += below[start + n - first + 1] - below[start + mirror_start]
        totals[..., self._is_discrete] = sums
        return totals

    def logarithms(self, a: float) -> np.ndarray:
        nu, index = self.alleles.nu, self.size_index
        weights, start = self._weights(a)
        totals = self._totals(a, np.asarray(self._least), np.asarray(self._lo), weights, start)
        is_discrete, own = self._is_discrete[index], np.empty(len(nu))
        smooth = nu[~is_discrete]
        own[~is_discrete] = smooth**a + ((1 - smooth) ** a if self._folded else 0)
        k, n = self.alleles.copies[is_discrete], self.alleles.depth[is_discrete]
        at = start[(self._is_discrete.cumsum() - 1)[index[is_discrete]]]
        mirrored = weights[at + n - k] * (2 * k < n) if self._folded else 0
        own[is_discrete] = weights[at + k] + mirrored
        return np.log(own / totals[index])


def _integral(a: float, lo: ArrayLike, hi: ArrayLike) -> np.ndarray:
    span, power = np.log(np.divide(hi, lo)), a + 1
    return np.power(lo, power) * np.expm1(power * span) / power if power else span


def _first_from(edge: ArrayLike, n: np.ndarray) -> np.ndarray:
    """The least k with k/n ≥ edge, by the division that gave ν."""
    k = np.rint(np.multiply(edge, n)).astype(np.int64)
    return k + (k / n < edge)


def maximum(function: Callable[[float], float], lo: float, hi: float) -> float:
    """Newton's steps, kept inside the bracket. scipy.optimize takes longer to load than a fit."""
    a = min(max(-1.5, lo), hi)
    while hi - lo > _PRECISION:
        with np.errstate(all="ignore"):
            below, at, above = (np.float64(function(a + step)) for step in (-STEP, 0, STEP))
            step = STEP * (above - below) / (2 * (2 * at - above - below))
        if abs(step) < _PRECISION:
            break
        lo, hi = (a, hi) if above > below else (lo, a)
        a = float(a + step) if lo < a + step < hi else (lo + hi) / 2
    return a


def fit_exponent(parts: list[Likelihood], folded: bool) -> Exponent:
    """One exponent for all parts. The 95% interval is from the scatter of blocks."""
    used = np.sum([np.bincount(part.alleles.block, minlength=MAX_BLOCKS) for part in parts], axis=0)
    if np.count_nonzero(used) < _MIN_BLOCKS:
        return Exponent()
    if min(part.alleles.nu.min() for part in parts) == max(part.alleles.nu.max() for part in parts):
        return Exponent()

    def by_block(a: float) -> np.ndarray:
        sums = [
            np.bincount(part.alleles.block, part.alleles.weight * part.logarithms(a), MAX_BLOCKS)
            for part in parts
        ]
        return np.sum(sums, axis=0)[np.nonzero(used)]

    lo, hi = _FOLDED_BOUNDS if folded else _BOUNDS
    lo = max(lo, *(part.a_above + 2 * STEP for part in parts))
    a = maximum(lambda a: by_block(a).sum(), lo, hi)
    with np.errstate(all="ignore"):
        below, at, above = by_block(a - STEP), by_block(a), by_block(a + STEP)
        score, information = (above - below) / (2 * STEP), (2 * at - above - below) / STEP**2
        # One Newton step gives the fit without each block: the jackknife, without refitting.
        shifts = score / (information.sum() - information)
    if not (lo + STEP < a < hi - STEP and information.sum() > 0):
        return Exponent()
    fit = estimate(a - np.append(0, shifts))
    return Exponent(a, float(fit.se), float(fit.lower), float(fit.upper))
