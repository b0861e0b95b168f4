"""Where clones are kept: finding individuals, taking slots, and closing the gaps of the dead."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.operations import (
    count_leading,
    counting_from,
    load,
    permute,
    running_total,
    store,
    total,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import lanes_up_to
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones


@step
def find_slots(
    sizes: np.ndarray,
    individuals: np.ndarray,
    skip: int,
    slots: np.ndarray,
    their_sizes: np.ndarray,
) -> None:
    """The slot of each of the rising `individuals`, and its size. `skip` live in earlier shards.

    `individuals` ends with a vector of slack. Each round places all that live in sixteen slots.
    """
    index = at = 0
    while index < len(individuals) - LANES:
        reached = skip + total(load(sizes, at))
        if individuals[assume_nonnegative(index)] < reached:
            ends, placed = skip + running_total(load(sizes, at)), LANES
            while placed == LANES and index < len(individuals) - LANES:
                wanted = load(individuals, index)
                found = lanes_up_to(ends, wanted)
                store(slots, index, at + found)
                store(their_sizes, index, permute(load(sizes, at), found))
                placed = count_leading(wanted < reached)
                index += placed
        skip, at = reached, at + LANES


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
