"""Exact Poisson numbers, sixteen at a time, for any mean from 0 to 2^48."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.streams import fill_random_bits, uniform
from draftmpi.kernels.vectors.functions import clamp, exp, log, to_integer, to_uniform
from draftmpi.kernels.vectors.operations import (
    Vector,
    append,
    count_set,
    counting_from,
    floor,
    from_single,
    lane,
    load,
    multiply_add,
    splat,
    sqrt,
    store,
    to_single,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select
from draftmpi.kernels.vectors.types import LANES

LARGEST_MEAN = 2.0**48
# Inversion serves the means under this, and rejection, which holds from 10 on, the others.
LARGE_MEAN = 32.0
_STEPS_AT_ONCE, _ALL_STEPS = 8, 65
_INVERSE_FACTORIALS = np.array([1 / math.factorial(k) for k in range(_ALL_STEPS)])
_ROUGH_MEAN = 10.0
_FIRST_INVERSE_FACTORIALS = tuple(_INVERSE_FACTORIALS[:13].tolist())
_SIXTEENTH_SERIES = tuple(16.0**-k / math.factorial(k) for k in range(8))
# Several times the most that rounding can do to the target or to a partial sum.
_SINGLE_ERROR = 5e-5
_STIRLING_SERIES = (
    -3617 / 122400,
    1 / 156,
    -691 / 360360,
    1 / 1188,
    -1 / 1680,
    1 / 1260,
    -1 / 360,
    1 / 12,
)
_STIRLING_FROM = 8


class PoissonScratch(NamedTuple):
    """Room for as many means as are drawn at once plus two vectors, and twice that in `bits`."""

    bits: np.ndarray
    chances: np.ndarray
    waiting: np.ndarray  # indices of the large means that have no number yet
    waiting_means: np.ndarray
    unsettled: np.ndarray  # indices of the means for which single precision did not suffice
    unsettled_means: np.ndarray
    unsettled_counts: np.ndarray


def poisson_scratch(zeros: Callable[..., np.ndarray], room: int) -> PoissonScratch:
    kinds = (float, np.int64, float, np.int64, float, np.int64)
    return PoissonScratch(zeros(2 * room, np.int64), *(zeros(room, kind) for kind in kinds))


@inlined
def _four_steps(
    mean: Vector,
    target: Vector,
    first: int,
    power: Vector,
    partial_sum: Vector,
    last_below: Vector,
    count: Vector,
) -> tuple[Vector, Vector, Vector, Vector]:
    """Of `invert_roughly`. LLVM would not unroll all twelve as one loop."""
    for step_number in range(4):
        k, is_below = first + step_number, partial_sum <= target
        last_below, count = where(is_below, partial_sum, last_below), where(is_below, k, count)
        partial_sum = multiply_add(power, _FIRST_INVERSE_FACTORIALS[k], partial_sum)
        power *= mean
    return power, partial_sum, last_below, count


@inlined
def invert_roughly(mean: Vector, chance: Vector) -> tuple[Vector, Vector]:
    """Inversion in single precision, and the lanes in which it is sure to equal `_invert`."""
    mean = to_single(mean)
    is_small = mean < _ROUGH_MEAN
    mean = where(is_small, mean, 0.0)
    # exp(mean) = exp(mean/16)^16, with even and odd terms apart so that neither waits.
    square, series = mean * mean, _SIXTEENTH_SERIES
    even, odd = (
        multiply_add(square, series[6], series[4]),
        multiply_add(square, series[7], series[5]),
    )
    even, odd = multiply_add(even, square, series[2]), multiply_add(odd, square, series[3])
    even, odd = multiply_add(even, square, series[0]), multiply_add(odd, square, series[1])
    growth = multiply_add(odd, mean, even)
    growth *= growth
    growth *= growth
    growth *= growth
    # The target is taken a little high, and no partial sum may lie just below it.
    target = to_single(chance * (1 + _SINGLE_ERROR)) * growth * growth
    zero = 0.0 * mean
    sums = _four_steps(mean, target, 1, mean, zero + 1.0, zero, zero)
    sums = _four_steps(mean, target, 5, *sums)
    _, partial_sum, last_below, count = _four_steps(mean, target, 9, *sums)
    is_clear = (partial_sum > target) & (last_below < target * (1 - 2 * _SINGLE_ERROR))
    return from_single(count), is_small & is_clear


@inlined
def _invert(mean: Vector, target: Vector) -> Vector:
    """Invert the distribution function, up to `_ALL_STEPS`. `target` is chance·exp(mean)."""
    power, partial_sum = splat(1.0), splat(1.0)
    count = where(partial_sum <= target, 1, 0)
    for first in range(1, _ALL_STEPS, _STEPS_AT_ONCE):
        for k in range(first, first + _STEPS_AT_ONCE):
            power *= mean
            partial_sum = multiply_add(power, _INVERSE_FACTORIALS[k], partial_sum)
            count = where(partial_sum <= target, k + 1, count)
        if not count_set(partial_sum <= target):
            break
    return count


@step
def _tail(stream: np.ndarray, mean: float) -> int:
    """A Poisson number, given that it is at least `_ALL_STEPS`. There is no last value."""
    while True:
        # Getting as far as k has a chance in proportion to the Poisson probability of k, and
        # stopping there has the same chance for every k.
        k, go_on = _ALL_STEPS, mean / (_ALL_STEPS + 1)
        while True:
            chance = uniform(stream)
            if chance >= go_on:
                return k
            k += 1
            if chance >= mean / k:
                break


@inlined
def probability(k: Vector, mean: Vector) -> Vector:
    """The Poisson probability of k, without the cancellation that large means would bring."""
    # Stirling's series is good to 10^-16 from 8 on, so smaller k climb there first.
    climbed, powers = splat(1.0), splat(1.0)
    for value in range(1, _STIRLING_FROM + 1):
        climbed = where(k < value, climbed * value, climbed)
        powers = where(k < value, powers * mean, powers)
    n = where(k < _STIRLING_FROM, _STIRLING_FROM, k)
    inverse, series = 1.0 / n, splat(0.0)
    for coefficient in _STIRLING_SERIES:
        series = multiply_add(series, inverse * inverse, coefficient)
    # mean/n = 1 + excess. The last term gives back what rounding that sum took from the log.
    excess = (mean - n) * inverse
    ratio = 1.0 + excess
    log_ratio = log(ratio) + (excess - (ratio - 1.0)) / ratio
    exponent = clamp(n * (log_ratio - excess) - series * inverse, -700.0, 700.0)
    return exp(exponent) * climbed / (powers * sqrt(2 * math.pi * n))


@inlined
def _propose(mean: Vector, chance: Vector, test: Vector) -> Vector:
    """One try of transformed rejection (Hörmann 1993): a Poisson number, or −1 for none."""
    b = multiply_add(sqrt(mean), 2.53, 0.931)
    a = multiply_add(b, 0.02483, -0.059)
    centred = chance - 0.5
    inverse_edge = 1.0 / (0.5 - where(centred < 0.0, -centred, centred))
    k = floor(multiply_add(multiply_add(2.0 * a, inverse_edge, b), centred, mean + 0.43))
    possible = (k >= 0.0) & (k < 4 * LARGEST_MEAN)
    k = where(possible, k, floor(mean))
    hat_height = 1.1239 + 1.1328 / (b - 3.4)
    slope = multiply_add(a * inverse_edge, inverse_edge, b)
    accepted = possible & (test * hat_height < slope * probability(k, mean))
    return where(accepted, to_integer(k), -1)


@step
def _draw_large(lanes: np.ndarray, waiting: int, counts: np.ndarray, work: PoissonScratch) -> None:
    indices, means, drawn = work.waiting, work.waiting_means, work.bits
    while waiting:
        # Spare lanes try the first means again, which saves the last stragglers their rounds.
        tries = (waiting + LANES - 1) // LANES * LANES
        for at in range(tries - waiting):
            indices[waiting + at], means[waiting + at] = indices[at], means[at]
        fill_random_bits(lanes, work.bits, 2 * tries)
        for at in range(0, tries, LANES):
            chance = to_uniform(load(work.bits, 2 * at))
            test = to_uniform(load(work.bits, 2 * at + LANES))
            store(drawn, at, _propose(load(means, at), chance, test))
        for at in range(tries - 1, waiting - 1, -1):
            earlier = drawn[at - waiting]
            drawn[at - waiting] = select(earlier < 0, drawn[at], earlier)
        for at in range(waiting):
            counts[assume_nonnegative(indices[at])] = drawn[at]
        rejected = 0
        for at in range(0, waiting, LANES):
            again = (load(drawn, at) < 0) & (counting_from(at) < waiting)
            append(means, rejected, load(means, at), again)
            rejected = append(indices, rejected, load(indices, at), again)
        waiting = rejected


@step
def _resolve(
    stream: np.ndarray,
    lanes: np.ndarray,
    means: np.ndarray,
    length: int,
    counts: np.ndarray,
    work: PoissonScratch,
) -> None:
    """Turn `work.chances` into Poisson numbers. Large means draw chances of their own."""
    waiting = 0
    for at in range(0, length, LANES):
        mean = load(means, at)
        large = mean >= LARGE_MEAN
        append(work.waiting_means, waiting, mean, large)
        waiting = append(work.waiting, waiting, counting_from(at), large)
        store(work.chances, at, load(work.chances, at) * exp(where(large, 0.0, mean)))
    for at in range(0, length, LANES):
        mean = load(means, at)
        count = _invert(where(mean >= LARGE_MEAN, 0.0, mean), load(work.chances, at))
        store(counts, at, count)
        if count_set(count == _ALL_STEPS):
            for index in range(at, at + LANES):
                if counts[index] == _ALL_STEPS:
                    counts[index] = _tail(stream, means[index])
    _draw_large(lanes, waiting, counts, work)


@step
def fill_poisson(
    stream: np.ndarray,
    lanes: np.ndarray,
    means: np.ndarray,
    length: int,
    counts: np.ndarray,
    work: PoissonScratch,
) -> None:
    """Draw counts[i] with the mean means[i]. `length` is a whole number of vectors.

    Single precision settles most. The others get the same chance again in double precision.
    """
    fill_random_bits(lanes, work.bits, length)
    unsettled = 0
    for at in range(0, length, LANES):
        count, is_sure = invert_roughly(load(means, at), to_uniform(load(work.bits, at)))
        store(counts, at, count)
        unsettled = append(work.unsettled, unsettled, counting_from(at), ~is_sure)
    for at in range(unsettled):
        index = assume_nonnegative(work.unsettled[at])
        work.unsettled_means[at], work.bits[at] = means[index], work.bits[index]
    store(work.unsettled_means, unsettled, 0.0)
    for at in range(0, unsettled, LANES):
        store(work.chances, at, to_uniform(load(work.bits, at)))
    _resolve(stream, lanes, work.unsettled_means, unsettled, work.unsettled_counts, work)
    for at in range(unsettled):
        counts[assume_nonnegative(work.unsettled[at])] = work.unsettled_counts[at]


@step
def poisson(stream: np.ndarray, mean: float) -> int:
    """A single Poisson number."""
    if mean < LARGE_MEAN:
        count = lane(_invert(splat(mean), uniform(stream) * exp(splat(mean))), 0)
        return count if count < _ALL_STEPS else _tail(stream, mean)
    count = -1
    while count < 0:
        count = lane(_propose(splat(mean), splat(uniform(stream)), splat(uniform(stream))), 0)
    return count
