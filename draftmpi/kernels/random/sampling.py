"""Exact draws of single numbers, of orders, and of sorted positions."""

import math

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.streams import (
    exponential,
    fill_random_bits,
    normal,
    random_bits,
    uniform,
)
from draftmpi.kernels.vectors.functions import clamp, log, to_integer, to_uniform
from draftmpi.kernels.vectors.operations import (
    append,
    count_set,
    floor,
    lane,
    load,
    multiply_add,
    reinterpret,
    running_total,
    sqrt,
    store,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative, high_product, sum_of
from draftmpi.kernels.vectors.types import LANES

HAT_SLOPE, HAT_OFFSET = 2 * math.sqrt(2 / math.e), 3 - 2 * math.sqrt(3 / math.e)


@inlined
def below(stream: np.ndarray, bound: int) -> int:
    """Uniform on 0, ..., bound − 1, without the bias of a remainder (Lemire 2019)."""
    limit = np.uint64(bound)
    while True:
        bits = random_bits(stream)
        fraction = bits * limit
        if fraction >= limit or fraction >= (np.uint64(0) - limit) % limit:
            return assume_nonnegative(high_product(bits, limit))


@inlined
def below_from(bits: int, stream: np.ndarray, bound: int) -> int:
    """`below` on bits that were drawn ahead. The `stream` serves where those would be biased."""
    limit = np.uint64(bound)
    fraction = np.uint64(bits) * limit
    if fraction >= limit or fraction >= (np.uint64(0) - limit) % limit:
        return assume_nonnegative(high_product(np.uint64(bits), limit))
    return below(stream, bound)


@step
def fill_below(
    stream: np.ndarray, lanes: np.ndarray, bound: int, target: np.ndarray, length: int
) -> None:
    """`below` many times over, on 32 random bits each. For bounds up to 2^31."""
    fill_random_bits(lanes, target, length)
    biased_under = 2**32 % bound
    for at in range(0, length, LANES):
        product = (load(target, at) >> 32) * bound
        biased = product & 0xFFFFFFFF < biased_under
        store(target, at, where(biased, -1, product >> 32))
        if count_set(biased):
            for index in range(at, at + LANES):
                if target[index] < 0:
                    target[index] = below(stream, bound)


@inlined
def weighted_choice(stream: np.ndarray, weights: np.ndarray, weight_sum: int) -> int:
    """An index, with chances in proportion to the whole-number `weights`."""
    left, index = below(stream, weight_sum), 0
    while left >= weights[index]:
        left -= weights[index]
        index += 1
    return index


@inlined
def swap_with_random(stream: np.ndarray, items: np.ndarray, index: int, among: int) -> None:
    """Bring to `index` a uniform choice of items[:among]: one step of a shuffle."""
    index, chosen = assume_nonnegative(index), below(stream, among)
    items[index], items[chosen] = items[chosen], items[index]


@step
def gamma(stream: np.ndarray, shape: float) -> float:
    """Of scale 1 (Marsaglia and Tsang 2000)."""
    shrink = 1.0
    if shape < 1.0:
        shrink = np.exp(-exponential(stream) / shape)
        shape += 1.0
    mode = shape - 1 / 3
    while True:
        z = normal(stream)
        root = 1.0 + z / np.sqrt(9.0 * mode)
        cube = root * root * root
        if root > 0 and -exponential(stream) < z * z / 2 + mode * (1.0 - cube + np.log(cube)):
            return shrink * mode * cube


@step
def hypergeometric(stream: np.ndarray, marked: int, total: int, drawn: int) -> int:
    """How many are marked of `drawn` items out of `total`, by ratio of uniforms (Stadlober 1989).

    Probabilities are products of steps from the mode, so no large logarithms cancel.
    """
    spare = total - marked - drawn
    fewest, most = max(-spare, 0), min(marked, drawn)
    if fewest == most:
        return most
    mean = drawn * (marked / total)
    variance = mean * ((total - marked) / total) * ((total - drawn) / (total - 1))
    width = HAT_SLOPE * np.sqrt(variance + 0.5) + HAT_OFFSET
    mode = min(max(int((drawn + 1) * ((marked + 1) / (total + 2))), fewest), most)
    while True:
        height = 1.0 - uniform(stream)
        place = mean + 0.5 + width * (uniform(stream) - 0.5) / height
        if not fewest <= place < most + 1:
            continue
        k, count, excess = mode, int(place), 1.0 / (height * height)
        while k < count and excess >= 1.0:
            excess *= float(marked - k) * (drawn - k) / (float(k + 1) * (spare + k + 1))
            k += 1
        while k > count and excess >= 1.0:
            excess *= float(k) * (spare + k) / (float(marked - k + 1) * (drawn - k + 1))
            k -= 1
        if excess >= 1.0:
            return count


@step
def take_at_random(stream: np.ndarray, counts: np.ndarray, wanted: int, taken: np.ndarray) -> None:
    """Move `wanted` of the items that `counts` counts into `taken`, without replacement."""
    left = sum_of(counts)
    for index in range(len(counts)):
        taken[index] = hypergeometric(stream, counts[index], left, wanted)
        left, wanted = left - counts[index], wanted - taken[index]
        counts[index] -= taken[index]


@step
def fill_sorted_below(lanes: np.ndarray, bound: int, target: np.ndarray, length: int) -> None:
    """`length` independent uniform draws from 0, ..., bound − 1, in rising order."""
    # Sums of exponential gaps, over the sum with one gap more, are sorted uniform numbers.
    fill_random_bits(lanes, target, length + 1)
    reached = 0.0
    for at in range(0, length + 1, LANES):
        sums = reached + running_total(-log(1.0 - to_uniform(load(target, at))))
        store(target, at, reinterpret(sums))
        reached = lane(sums, LANES - 1)
    scale = bound / lane(reinterpret(load(target, length)), 0)
    for at in range(0, length, LANES):
        position = floor(scale * reinterpret(load(target, at)))
        store(target, at, to_integer(clamp(position, 0.0, bound - 1.0)))


@step
def list_successes(lanes: np.ndarray, trials: int, chance: float, target: np.ndarray) -> int:
    """Which of the `trials` succeed, each with that `chance`, in rising order. Counts them.

    The gaps between them are geometric. `target` needs `successes_room`.
    """
    scale, reached, count = 1.0 / np.log1p(-chance), -1.0, 0
    most = successes_room(trials, chance)
    while reached < trials and count < most:
        wanted = min(int((trials - reached) * chance) + 1, most - count)
        fill_random_bits(lanes, target[count:], wanted)
        for at in range(count, count + wanted, LANES):
            failures = floor(scale * log(1.0 - to_uniform(load(target, at))))
            sums = running_total(clamp(failures, 0.0, float(trials)) + 1.0)
            store(target, at, to_integer(clamp(reached + sums, 0.0, float(trials))))
            count += count_set(reached + sums < trials)
            reached += lane(sums, LANES - 1)
    return count


@inlined
def successes_room(trials: int, chance: float) -> int:
    """More successes than this have a chance under 10^-40. A list needs a vector more."""
    mean = trials * chance
    return min(int(mean + 14 * np.sqrt(mean)) + 100, trials)


@step
def fill_normal(lanes: np.ndarray, bits: np.ndarray, target: np.ndarray, length: int) -> None:
    """Marsaglia's polar method. `target` needs two vectors more, and `bits` two vectors."""
    count = 0
    while count < length:
        fill_random_bits(lanes, bits, 2 * LANES)
        x, y = 2.0 * to_uniform(load(bits, 0)) - 1.0, 2.0 * to_uniform(load(bits, LANES)) - 1.0
        square = multiply_add(x, x, y * y)
        is_inside = (square > 0.0) & (square < 1.0)
        square = where(is_inside, square, 0.5)
        radius = sqrt(-2.0 * log(square) / square)
        count = append(target, count, x * radius, is_inside)
        count = append(target, count, y * radius, is_inside)
