"""Exact multinomial numbers, at a cost that follows the categories and not the total."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.poisson import PoissonScratch, fill_poisson
from draftmpi.kernels.random.sampling import gamma
from draftmpi.kernels.random.streams import uniform
from draftmpi.kernels.vectors.operations import (
    count_set,
    lane,
    load,
    running_total,
    splat,
    store,
    total,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES

_FEW_TRIALS = 16
# Any values are exact. These balance single draws against a round of Poisson numbers.
_CATEGORIES_PER_SINGLE_DRAW = 3
_SHORTFALL_DEVIATIONS = 2.0


class RunningTotals(NamedTuple):
    """For up to 16³ categories. Each array has room for them all, and a vector more."""

    ends: np.ndarray  # the running total of their weights
    coarse_ends: np.ndarray  # every 256th of those, and then every 16th
    means: np.ndarray  # scratch


@step
def binomial(stream: np.ndarray, trials: int, chance: float) -> int:
    """How many of `trials` uniform numbers lie under `chance`.

    Their median has a beta law, and settles half of them.
    """
    count = 0
    while trials > _FEW_TRIALS and 0.0 < chance < 1.0:
        lower = (trials + 1) // 2
        median = gamma(stream, float(lower))
        median /= median + gamma(stream, float(trials + 1 - lower))
        if median < chance:
            count, trials, chance = count + lower, trials - lower, (chance - median) / (1 - median)
        else:
            trials, chance = lower - 1, chance / median
    if not 0.0 < chance < 1.0:
        return count + (trials if chance >= 1.0 else 0)
    for _ in range(trials):
        count += uniform(stream) < chance
    return count


@step
def split(stream: np.ndarray, trials: int, cumulative: np.ndarray, counts: np.ndarray) -> None:
    """Multinomial `counts` for a few categories, given the running total of their weights."""
    for index in range(len(cumulative) - 1, 0, -1):
        weight = cumulative[index] - cumulative[index - 1]
        counts[index] = binomial(stream, trials, weight / cumulative[index]) if trials else 0
        trials -= counts[index]
    counts[0] = trials


@step
def add_up(weights: np.ndarray, totals: RunningTotals) -> None:
    """Make the running totals of the weights, which are whole vectors."""
    totals.coarse_ends[: LANES + LANES**2] = np.inf
    reached = 0.0
    for at in range(0, len(weights), LANES):
        sums = running_total(load(weights, at))
        store(totals.ends, at, reached + sums)
        reached += lane(sums, LANES - 1)
        totals.coarse_ends[at // LANES**2] = totals.coarse_ends[LANES + at // LANES] = reached


@inlined
def _category_at(totals: RunningTotals, value: float) -> int:
    """A search that narrows sixteenfold with each comparison. `value` is under the total."""
    index = LANES * count_set(load(totals.coarse_ends, 0) <= value)
    index = LANES * (index + count_set(load(totals.coarse_ends, LANES + index) <= value))
    return assume_nonnegative(index + count_set(load(totals.ends, index) <= value))


@step
def fill_multinomial(
    stream: np.ndarray,
    lanes: np.ndarray,
    weights: np.ndarray,
    totals: RunningTotals,
    trials: int,
    counts: np.ndarray,
    work: PoissonScratch,
) -> None:
    """Spread `trials` over the categories, after `add_up`.

    Poisson numbers, given their total, are multinomial. They aim a little short, are drawn again
    if they overshoot, and single draws make up the rest.
    """
    length = len(weights)
    whole, drawn = totals.ends[length - 1], 0
    aim = trials - _SHORTFALL_DEVIATIONS * np.sqrt(trials)
    if aim * _CATEGORIES_PER_SINGLE_DRAW > length:
        for at in range(0, length, LANES):
            store(totals.means, at, load(weights, at) * (aim / whole))
        drawn = trials + 1
        while drawn > trials:
            fill_poisson(stream, lanes, totals.means, length, counts, work)
            sums = splat(0)
            for at in range(0, length, LANES):
                sums += load(counts, at)
            drawn = total(sums)
    else:
        counts[:length] = 0
    while drawn < trials:
        index = _category_at(totals, whole * uniform(stream))
        # Rounding can leave a category without weight a sliver of the range.
        if weights[index] > 0.0:
            counts[index] += 1
            drawn += 1
