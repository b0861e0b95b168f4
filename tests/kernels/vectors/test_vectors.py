"""Each vector operation against numpy. CI runs these without AVX-512 too."""

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from draftmpi.kernels.vectors import functions
from draftmpi.kernels.vectors import operations as v
from draftmpi.kernels.vectors.types import LANES
from draftmpi.models.wright_fisher.memory import zeros

RANDOM = np.random.default_rng(1)
WORDS = RANDOM.integers(-(2**63), 2**63, 64 * LANES)


def mapped(function, values, result=None):
    compiled = function if hasattr(function, "py_func") else numba.njit(function)

    @numba.njit
    def run(source, target):
        for at in range(0, len(source), LANES):
            v.store(target, at, compiled(v.load(source, at)))

    target = np.zeros(len(values), result or values.dtype)
    run(values, target)
    return target


@pytest.mark.parametrize(
    ("function", "expected", "values"),
    [
        (functions.exp, np.exp, RANDOM.uniform(-700, 700, 2**16)),
        (functions.exp, np.exp, RANDOM.uniform(-1, 1, 2**16)),
        (functions.log, np.log, 10 ** RANDOM.uniform(-300, 300, 2**16)),
        (
            functions.log,
            np.log,
            1 + RANDOM.normal(size=2**16) * 10 ** RANDOM.uniform(-15, -1, 2**16),
        ),
        (
            functions.one_minus_exp,
            lambda x: -np.expm1(x),
            -(10 ** RANDOM.uniform(-30, 30, 2**16)),
        ),
    ],
)
def test_functions_are_good_to_a_few_bits(function, expected, values):
    np.testing.assert_array_max_ulp(mapped(function, values), expected(values), maxulp=4)


def test_conversions_are_exact():
    whole = np.concatenate([RANDOM.integers(0, 2**52, 10 * LANES - 3), [0, 1, 2**52 - 1]])
    assert np.array_equal(mapped(functions.to_real, whole, float), whole)
    assert np.array_equal(mapped(functions.to_integer, whole.astype(float), np.int64), whole)
    extremes = np.resize([0, -1], LANES)
    assert mapped(functions.to_uniform, extremes, float)[:2].tolist() == [0, 1 - 2**-52]


def test_bit_operations():
    unsigned = WORDS.view(np.uint64)
    assert np.array_equal(mapped(lambda x: v.popcount(x), WORDS), np.bitwise_count(unsigned))
    a, b, c = unsigned, unsigned >> 7, ~(unsigned << 9)
    voted = mapped(lambda x: v.majority(x, x >> 7, ~(x << 9)), WORDS)
    assert np.array_equal(voted.view(np.uint64), (a & b) | (b & c) | (a & c))


def test_sums_over_lanes():
    rows = WORDS.reshape(-1, LANES)
    assert np.array_equal(mapped(lambda x: v.running_total(x), WORDS), rows.cumsum(axis=1).ravel())
    assert np.array_equal(mapped(lambda x: v.splat(v.total(x)), WORDS)[::LANES], rows.sum(axis=1))


@numba.njit
def flagged(values, patterns):
    kept, length = np.zeros(LANES * (len(patterns) + 1), values.dtype), 0
    for pattern in patterns:
        length = v.append(kept, length, v.load(values, 0), v.flags_of(pattern))
    return kept[:length]


@pytest.mark.parametrize("kind", [np.int64, float])
def test_append_keeps_the_flagged_lanes_for_every_pattern(kind):
    values, patterns = WORDS[:LANES].astype(kind), np.arange(2**LANES)
    flags = (patterns[:, None] >> np.arange(LANES)) & 1 > 0
    assert np.array_equal(flagged(values, patterns), np.broadcast_to(values, flags.shape)[flags])


def test_a_store_past_the_cache_writes_its_own_vector_alone():
    @numba.njit
    def copy_second(source, target):
        v.store_past_cache(target, LANES, v.load(source, LANES))
        v.fence()

    target = zeros(3 * LANES)
    copy_second(WORDS, target)
    assert target.tolist() == [0] * LANES + WORDS[LANES : 2 * LANES].tolist() + [0] * LANES


def test_a_real_is_never_cut_to_an_integer_silently():
    with pytest.raises(TypingError):
        mapped(lambda x: x * 0.5, WORDS)
