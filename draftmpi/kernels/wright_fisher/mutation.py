"""Which individuals mutate, and the slots that they then get."""

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import fill_sorted_below
from draftmpi.kernels.vectors.operations import (
    counting_from,
    lane,
    load,
    permute,
    running_total,
    shifted_on,
    splat,
    store,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.slots import find_slots
from draftmpi.kernels.wright_fisher.state import Clones, Mutations, Shard


@inlined
def _split_off(clones: Clones, mutations: Mutations, first: int, last: int) -> None:
    """Give each mutant a slot of its own, unless it was a clone of one already.

    Until then, `mutations.slots` holds the sizes of their clones.
    """
    used, previous, slots = clones.counters.free_used, splat(-1), splat(0)
    for at in range(first, last, LANES):
        individuals, sources = load(mutations.individuals, at), load(mutations.sources, at)
        is_repeat = individuals == shifted_on(previous, individuals)
        leaves = (load(mutations.slots, at) > 1) & (counting_from(at) < last)
        taken = running_total(where(leaves & ~is_repeat, 1, 0))
        own = where(taken > 0, permute(load(clones.free, used), taken - 1), lane(slots, LANES - 1))
        slots = where(leaves, own, sources)
        store(mutations.slots, at, slots)
        # A second hit on one individual goes to the genome that the first one made.
        store(mutations.sources, at, where(is_repeat, slots, sources))
        used, previous = used + lane(taken, LANES - 1), individuals
    clones.counters.free_used = used


@step
def place_mutants(clones: Clones, mutations: Mutations, first: int, last: int, skip: int) -> None:
    """Fill in the sources and slots of mutations `first` to `last`, from their individuals."""
    if first == last:
        return
    sizes, sources, slots = clones.sizes, mutations.sources[first:], mutations.slots[first:]
    find_slots(clones, mutations.individuals[first : last + LANES], skip, sources, mutations.ends)
    for index in range(last - first):
        slots[index] = sizes[assume_nonnegative(sources[index])]
    _split_off(clones, mutations, first, last)
    for index in range(last - first):
        sizes[assume_nonnegative(sources[index])] -= 1
        sizes[assume_nonnegative(slots[index])] = 1
    if len(clones.deviates):
        for index in range(last - first):
            clones.deviates[slots[index]] = clones.deviates[sources[index]]


@inlined
def scatter_mutations(shard: Shard, individuals: int) -> None:
    """Let this generation's Poisson hits fall on the shard's individuals, each uniformly."""
    count = shard.clones.counters.mutations
    if count:
        fill_sorted_below(shard.lanes, individuals, shard.mutations.individuals, count)
        # Plain integers, not constants, for which numba would compile the steps a second time.
        zero = assume_nonnegative(0)
        place_mutants(shard.clones, shard.mutations, zero, count, zero)
