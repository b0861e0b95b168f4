"""Single precision never claims a Poisson number that exact inversion would not give."""

import numba
import numpy as np
from scipy import stats

from draftmpi.kernels.random.poisson import invert_roughly
from draftmpi.kernels.vectors.operations import load, store, where


@numba.njit
def sure_counts(means, chances):
    counts = np.empty(len(means), np.int64)
    for at in range(0, len(means), 16):
        count, is_sure = invert_roughly(load(means, at), load(chances, at))
        store(counts, at, where(is_sure, count, -1))
    return counts


def test_chances_beside_a_step_of_the_distribution_are_right_or_left_open():
    random, size = np.random.default_rng(1), 2**18
    means = np.where(random.random(size) < 0.8, 12 * random.random(size), random.random(size) ** 20)
    steps = stats.poisson.cdf(random.poisson(means), means)
    distances = random.choice([-1, 1], size) * 10 ** random.uniform(-9, -2, size)
    chances = (steps * (1 + distances)).clip(0, 1 - 2**-52)
    counts = sure_counts(means, chances)
    is_sure = counts >= 0
    assert np.array_equal(counts[is_sure], stats.poisson.ppf(chances, means)[is_sure])
    assert 0.2 < is_sure.mean() < 0.4
    assert not is_sure[means >= 10].any()


def test_nearly_all_small_means_are_settled():
    random = np.random.default_rng(1)
    assert (sure_counts(3 * random.random(2**16), random.random(2**16)) >= 0).mean() > 0.999
