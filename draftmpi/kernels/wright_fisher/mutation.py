"""Which individuals mutate, and the slots that they then get."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import fill_sorted_below
from draftmpi.kernels.vectors.operations import count_set, load, running_total, total
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones, Mutations, Shard


@step
def _find_carriers(
    sizes: np.ndarray, mutations: Mutations, first: int, last: int, skip: int
) -> None:
    """The slot of each mutated individual. `skip` individuals live in earlier shards."""
    at, reached = 0, skip + total(load(sizes, 0))
    for index in range(first, last):
        individual = mutations.individuals[index]
        while reached <= individual:
            at += LANES
            skip = reached
            reached += total(load(sizes, at))
        ends = skip + running_total(load(sizes, at))
        mutations.sources[index] = at + count_set(ends <= individual)


@step
def _split_off(clones: Clones, mutations: Mutations, first: int, last: int) -> None:
    """Give each mutated individual a slot of its own. The last of a clone keeps the clone's."""
    used = clones.counters.free_used
    previous = previous_clone = slot = left = -1
    for index in range(assume_nonnegative(first), last):
        individual, clone = (
            mutations.individuals[index],
            assume_nonnegative(mutations.sources[index]),
        )
        left = select(clone == previous_clone, left, clones.sizes[clone])
        # A second hit on one individual goes to the genome that the first one made.
        source = select(individual == previous, slot, clone)
        splits = (individual != previous) & (left > 1)
        slot = select(splits, clones.free[assume_nonnegative(used)], source)
        used, left = used + splits, left - splits
        clones.sizes[clone] = left
        mutations.sources[index], mutations.slots[index] = source, slot
        previous, previous_clone = individual, clone
    for index in range(assume_nonnegative(clones.counters.free_used), used):
        clones.sizes[assume_nonnegative(clones.free[index])] = 1
    clones.counters.free_used = used


@inlined
def place_mutants(clones: Clones, mutations: Mutations, first: int, last: int, skip: int) -> None:
    """Fill in the sources and slots of mutations `first` to `last`, from their individuals."""
    _find_carriers(clones.sizes, mutations, first, last, skip)
    _split_off(clones, mutations, first, last)


@inlined
def scatter_mutations(shard: Shard, individuals: int) -> None:
    """Let this generation's Poisson hits fall on the shard's individuals, each uniformly."""
    count = shard.clones.counters.mutations
    if count:
        fill_sorted_below(shard.lanes, individuals, shard.mutations.individuals, count)
        # Plain integers, not constants, for which numba would compile the steps a second time.
        zero = assume_nonnegative(0)
        place_mutants(shard.clones, shard.mutations, zero, count, zero)
