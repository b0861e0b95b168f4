"""Changes of single alleles: new mutants, recurrent mutation, and the reset of fixed loci."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import fill_below, fill_sorted_below
from draftmpi.kernels.vectors.operations import (
    count_set,
    counting_from,
    load,
    prefetch,
    running_total,
    store,
    total,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones, Effects, Mutations, Record, Shard, World

_PREFETCH_DISTANCE = 8


@step
def reset_fixed(clones: Clones, progress: Record, fixed: np.ndarray) -> None:
    """Make the fixed loci ancestral again. `fixed` is a genome with their bits set."""
    for word in range(len(fixed)):
        if fixed[word]:
            kept = ~fixed[word]
            for slot in range(clones.fill.end):
                clones.genomes[slot, word] &= kept
    for at in range(0, clones.fill.end, LANES):
        store(clones.drive, at, load(clones.drive, at) - progress.fixed_drive)
        store(clones.load, at, load(clones.load, at) - progress.fixed_load)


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
    used = clones.fill.free_used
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
    for index in range(assume_nonnegative(clones.fill.free_used), used):
        clones.sizes[assume_nonnegative(clones.free[index])] = 1
    clones.fill.free_used = used


@step
def _flip(clones: Clones, effects: Effects, mutations: Mutations, first: int, last: int) -> None:
    genomes = clones.genomes
    for index in range(assume_nonnegative(first), last):
        source, slot = (
            assume_nonnegative(mutations.sources[index]),
            assume_nonnegative(mutations.slots[index]),
        )
        locus, ahead = (
            assume_nonnegative(mutations.loci[index]),
            assume_nonnegative(index + _PREFETCH_DISTANCE),
        )
        prefetch(genomes, (mutations.sources[ahead], 0))
        prefetch(genomes, (mutations.slots[ahead], 0))
        sign = 1 - 2 * ((genomes[source, locus >> 6] >> (locus & 63)) & 1)
        for word in range(0, genomes.shape[1], LANES):
            change = where(counting_from(word) == locus >> 6, 1 << (locus & 63), 0)
            store(genomes, (slot, word), load(genomes, (source, word)) ^ change)
        clones.drive[slot] = clones.drive[source] + sign * effects.drive[locus]
        clones.load[slot] = clones.load[source] + sign * effects.load[locus]


@inlined
def _mutate(
    clones: Clones, effects: Effects, mutations: Mutations, first: int, last: int, skip: int
) -> None:
    _find_carriers(clones.sizes, mutations, first, last, skip)
    _split_off(clones, mutations, first, last)
    _flip(clones, effects, mutations, first, last)


@inlined
def flip_deleterious(shard: Shard, world: World, individuals: int) -> None:
    """Scatter this generation's flips over individuals and deleterious loci.

    A site hit twice flips back. `rules.flip_rate` makes an odd number of hits as likely as a
    mutation, so each site mutates independently at exactly its rate.
    """
    flips, count, loci = shard.flips, shard.clones.fill.flips, world.genetics.deleterious
    fill_sorted_below(shard.lanes, individuals, flips.individuals, count)
    fill_below(shard.stream, shard.lanes, len(loci), flips.loci, count)
    for index in range(count):
        flips.loci[index] = loci[assume_nonnegative(flips.loci[index])]
    # Plain integers, not constants, for which numba would compile the steps a second time.
    _mutate(shard.clones, world.effects, flips, assume_nonnegative(0), count, assume_nonnegative(0))


@inlined
def _count_under(rising: np.ndarray, value: int) -> int:
    return bin_of(rising, value - 1) + 1 if len(rising) and rising[0] < value else 0


@inlined
def introduce_mutants(shard: Shard, world: World, skip: int, individuals: int) -> None:
    """Give this shard's share of the new mutants their alleles, and report their backgrounds."""
    clones, newborn, effects = shard.clones, world.newborn, world.effects
    chosen = newborn.individuals[: world.progress.newborn]
    first, last = _count_under(chosen, skip), _count_under(chosen, skip + individuals)
    _mutate(clones, effects, newborn, first, last, skip)
    for index in range(first, last):
        # The background is all else that the mutant carries, other new alleles included.
        slot, locus = newborn.slots[index], newborn.loci[index]
        drive = clones.drive[slot] - effects.drive[locus]
        burden = clones.load[slot] - effects.load[locus]
        world.reports.origins[index] = world.census.scale * drive + burden
