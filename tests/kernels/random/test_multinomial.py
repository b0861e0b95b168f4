"""The draws of the exact regulation against their laws."""

import numba
import numpy as np
import pytest
from scipy import stats

from draftmpi.kernels.random import multinomial
from draftmpi.kernels.random.poisson import poisson_scratch
from draftmpi.kernels.random.streams import new_lanes, new_stream

LEVEL = 1e-4
REPEATS = 40_000


@numba.njit
def by_binomials(stream, lanes, weights, totals, trials, counts, work):
    cumulative = np.cumsum(weights)
    for row in counts:
        multinomial.split(stream, trials, cumulative, row)


@numba.njit
def by_poisson(stream, lanes, weights, totals, trials, counts, work):
    multinomial.add_up(weights, totals)
    for row in counts:
        multinomial.fill_multinomial(stream, lanes, weights, totals, trials, row, work)


@pytest.mark.parametrize("draw", [by_binomials, by_poisson])
@pytest.mark.parametrize("trials", [0, 1, 5, 17, 300, 10**5])
def test_counts_are_multinomial(draw, trials):
    weights, totals = np.zeros(32), multinomial.RunningTotals(*np.zeros((3, 300)))
    weights[[1, 2, 15, 16, 30]] = 1, 50, 0.5, 20, 3
    chances = weights / weights.sum()
    work = poisson_scratch(np.zeros, 256)
    counts = np.full((REPEATS, 32), -1)
    draw(new_stream(1, 0, 0), new_lanes(1, 0, 0), weights, totals, trials, counts, work)
    assert (counts.sum(axis=1) == trials).all()
    assert not counts[:, chances == 0].any()
    # The sum of two has the right law only if they vary together as they should.
    for group in ([1], [2], [15], [30], [1, 16]):
        law, seen = stats.binom(trials, chances[group].sum()), counts[:, group].sum(axis=1)
        uniform = law.cdf(seen) - law.pmf(seen) * np.random.default_rng(1).random(REPEATS)
        assert stats.kstest(uniform, "uniform").pvalue > LEVEL
