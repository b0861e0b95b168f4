"""Where clones are kept: finding individuals, taking slots, and closing the gaps of the dead."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.operations import (
    count_leading,
    count_set,
    counting_from,
    lane,
    load,
    running_total,
    store,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import lanes_up_to
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import GROUP, Clones

_ABOVE_ALL = 2**63 - 1


@inlined
def _number_individuals(sizes: np.ndarray, reached: int, ends: np.ndarray) -> int:
    """The running total of up to `GROUP` slots, and after it every 16th. Gives the last."""
    store(ends, GROUP, _ABOVE_ALL)
    for at in range(0, len(sizes), LANES):
        sums = running_total(load(sizes, at))
        store(ends, at, reached + sums)
        reached += lane(sums, LANES - 1)
        ends[GROUP + at // LANES] = reached
    return reached


@step
def find_slots(
    clones: Clones, individuals: np.ndarray, skip: int, slots: np.ndarray, ends: np.ndarray
) -> None:
    """The slot of each of the rising `individuals`, of whom `skip` live in earlier shards.

    `individuals` ends with a vector of slack. Two comparisons with sixteen totals place each.
    """
    first, count = 0, len(individuals) - LANES
    for start in range(0, clones.counters.end, GROUP):
        sizes = clones.sizes[start : min(start + GROUP, clones.counters.end)]
        skip, last, found = _number_individuals(sizes, skip, ends), first, LANES
        while found == LANES and last < count:
            wanted = load(individuals, last)
            store(slots, last, LANES * lanes_up_to(load(ends, GROUP), wanted))
            found = count_leading(wanted < skip)
            last = min(last + found, count)
        for index in range(assume_nonnegative(first), last):
            at = slots[index]
            slots[index] = start + at + count_set(load(ends, at) <= individuals[index])
        if last == count:
            break
        first = last


@inlined
def reserve_slots(clones: Clones, wanted: int) -> None:
    counters = clones.counters
    while counters.free - counters.free_used < wanted:
        store(clones.free, counters.free, counting_from(counters.end))
        counters.free += LANES
        counters.end += LANES


@inlined
def _copy_clone(clones: Clones, source: int, target: int) -> None:
    for word in range(0, clones.genomes.shape[1], LANES):
        store(clones.genomes, (target, word), load(clones.genomes, (source, word)))
    clones.driver_score[target] = clones.driver_score[source]
    clones.unscaled_fitness[target] = clones.unscaled_fitness[source]
    if len(clones.deviates):
        clones.deviates[target] = clones.deviates[source]


@step
def compact(clones: Clones) -> None:
    """Move the last clones into the slots still free, so that cost follows the clone number."""
    sizes, counters = clones.sizes, clones.counters
    last = counters.end - 1
    for index in range(counters.free_used, counters.free + 1):
        while last >= 0 and sizes[last] == 0:
            last -= 1
        hole = clones.free[index]
        if index == counters.free or hole > last:
            break
        _copy_clone(clones, last, hole)
        sizes[hole], sizes[last] = sizes[last], 0
    counters.end = (last + LANES) // LANES * LANES
