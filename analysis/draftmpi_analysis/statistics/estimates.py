"""Estimates with jackknife errors, from independent batches of sums.

`leave_one_out` stacks the total of the batches on the totals without each of them. Any statistic
computed along that first axis then goes to `estimate`. It must be a ratio or a function of ratios:
a plain total shrinks when a batch is left out.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95
_ROUNDING = 1e-12
_VALUES_AT_ONCE = 2**19


def student_quantile(df: ArrayLike) -> np.ndarray:
    """Half the width of the 95% interval, in standard errors. NaN without degrees of freedom."""
    from scipy.special import stdtrit  # slow to import, and most tables have no interval

    return stdtrit(np.asarray(df, dtype=float), (1 + CONFIDENCE) / 2)


@dataclass(frozen=True)
class Estimate:
    """Values, their standard errors and degrees of freedom, all of one shape. NaN is unknown."""

    value: np.ndarray
    se: np.ndarray
    df: np.ndarray
    least: float = -np.inf  # the interval ends here at the lowest

    def __getitem__(self, index: Any) -> "Estimate":
        return type(self)(self.value[index], self.se[index], self.df[index], self.least)

    @property
    def lower(self) -> np.ndarray:
        return np.maximum(self.value - student_quantile(self.df) * self.se, self.least)

    @property
    def upper(self) -> np.ndarray:
        return self.value + student_quantile(self.df) * self.se


class Skewed(Estimate):
    """Of the times that alleles take to fix, or spend in a bin. Its interval reaches further up.

    A run that happens to lack the rare slow cohorts finds both the mean and its error too small.
    Its own skewness is then too small as well, so that of a first passage is assumed: three times
    the relative error, for one time as for a mean of many. The interval inverts Hall's cubic
    transformation, which takes that skewness out of Student's t.
    """

    def _limit(self, quantile: np.ndarray) -> np.ndarray:
        relative = self.se / np.where(self.value == 0, np.nan, self.value)
        return self.value * (2 - np.cbrt(1 + 3 * relative * (quantile - relative / 2)))

    @property
    def lower(self) -> np.ndarray:
        return np.maximum(self._limit(student_quantile(self.df)), self.least)

    @property
    def upper(self) -> np.ndarray:
        return self._limit(-student_quantile(self.df))


def leave_one_out(batches: ArrayLike) -> np.ndarray:
    """Row 0 is the sum over the first axis, and row i + 1 that sum without batch i."""
    sums = np.asarray(batches, dtype=float)
    total = sums.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - sums])


def estimate(resampled: np.ndarray, least: float = -np.inf) -> Estimate:
    """The estimate in row 0 of a statistic of `leave_one_out` sums, with its error."""
    resampled = np.where(np.isfinite(resampled), resampled, np.nan)
    value, others = resampled[0], resampled[1:]
    batches = len(others)
    if batches < 2:
        return Estimate(value, np.full_like(value, np.nan), np.zeros(value.shape, int), least)
    se = np.sqrt((batches - 1) * others.var(axis=0))
    constant = se <= _ROUNDING * np.abs(value)
    # An event that never happened has no spread to measure, which is not an error of 0.
    se = np.where(constant, np.where(value == 0, np.nan, 0.0), se)
    # A batch without events leaves a mean over events as it is, and tells nothing of its spread.
    informative = np.where(constant, batches, np.maximum((others != value).sum(axis=0), 2))
    return Estimate(value, se, np.where(np.isnan(se), 0, informative - 1), least)


def quotient(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """Division with the leading axes matched, and NaN where the denominator is 0."""
    aligned = denominator.reshape(denominator.shape + (1,) * (numerator.ndim - denominator.ndim))
    return numerator / np.where(aligned == 0, np.nan, aligned)


def ratio(
    numerator: np.ndarray,
    denominator: np.ndarray,
    least: float = 0.0,
    kind: type[Estimate] = Estimate,
) -> Estimate:
    """The ratio of two `leave_one_out` sums."""
    return kind(**vars(estimate(quotient(numerator, denominator), least)))


def merge_blocks(lengths: np.ndarray, shortest: float, most: int) -> np.ndarray:
    """The first block of each of at most `most` batches, about `shortest` long or longer."""
    total = int(lengths.sum())
    count = int(max(1, min(most, total // max(shortest, lengths.max()))))
    middles = np.cumsum(lengths) - lengths / 2
    return np.unique((middles * count / total).astype(int), return_index=True)[1]


def replica_mean(replicas: Iterable[np.ndarray]) -> Estimate:
    """Over the replicas, leaving out values that are NaN. Only a few are in memory at a time."""
    rest, count, mean, squares = iter(replicas), np.array(0), np.array(0.0), np.array(0.0)
    for first in rest:
        values = np.array([first, *islice(rest, _VALUES_AT_ONCE // max(np.size(first), 1))], float)
        more = np.isfinite(values).sum(axis=0)
        own = np.nansum(values, axis=0) / np.maximum(more, 1)
        # Chan's rule for joining two sums of squared deviations.
        shift, share = own - mean, more / np.maximum(count + more, 1)
        squares = squares + np.nansum((values - own) ** 2, axis=0) + shift**2 * count * share
        count, mean = count + more, mean + shift * share
    mean, df = np.where(count, mean, np.nan), count - 1
    se = np.sqrt(squares / np.where(df > 0, df * count, np.nan))
    return Estimate(mean, np.where(se <= _ROUNDING * np.abs(mean), 0.0, se), df)
