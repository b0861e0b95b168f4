"""Changes of single alleles: new mutants, recurrent mutation, and the reset of fixed loci."""

import numpy as np

from draftmpi.kernels.compiling import inlined, step
from draftmpi.kernels.sampling import below, fill_sorted_below
from draftmpi.kernels.searching import bin_of
from draftmpi.kernels.vector_types import LANES
from draftmpi.kernels.vectors import count_set, load, natural, prefetch, running_total, store, total
from draftmpi.kernels.wright_fisher.slots import copy_clone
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
        mutations.slots[index] = at + count_set(ends <= individual)


@step
def _mutate(clones: Clones, effects: Effects, mutations: Mutations, first: int, last: int) -> None:
    """Flip each locus in its individual, which becomes a clone of its own."""
    sizes, used = clones.sizes, clones.fill.free_used
    previous = slot = -1
    for index in range(natural(first), last):
        individual, locus = mutations.individuals[index], natural(mutations.loci[index])
        prefetch(clones.genomes, (mutations.slots[natural(index + _PREFETCH_DISTANCE)], 0))
        prefetch(clones.genomes, (clones.free[natural(used + _PREFETCH_DISTANCE)], 0))
        # A second hit on one individual goes to the genome that the first one made.
        parent = natural(slot if individual == previous else mutations.slots[index])
        splits = sizes[parent] > 1
        slot = natural(parent + splits * (clones.free[natural(used)] - parent))
        used += splits
        copy_clone(clones, parent, slot)
        sizes[parent] -= 1
        sizes[slot] = 1
        alleles = clones.genomes[slot, locus >> 6] ^ (1 << (locus & 63))
        clones.genomes[slot, locus >> 6] = alleles
        sign = 2 * ((alleles >> (locus & 63)) & 1) - 1
        clones.drive[slot] += sign * effects.drive[locus]
        clones.load[slot] += sign * effects.load[locus]
        previous, mutations.slots[index] = individual, slot
    clones.fill.free_used = used


@inlined
def flip_deleterious(shard: Shard, world: World, individuals: int) -> None:
    """Scatter this generation's flips over individuals and deleterious loci.

    A site hit twice flips back. `rules.flip_rate` makes an odd number of hits as likely as a
    mutation, so each site mutates independently at exactly its rate.
    """
    flips, count, loci = shard.flips, shard.clones.fill.flips, world.genetics.deleterious
    fill_sorted_below(shard.lanes, individuals, flips.individuals, count)
    for index in range(count):
        flips.loci[index] = loci[below(shard.stream, len(loci))]
    _find_carriers(shard.clones.sizes, flips, 0, count, 0)
    _mutate(shard.clones, world.effects, flips, 0, count)


@inlined
def _count_under(rising: np.ndarray, value: int) -> int:
    return bin_of(rising, value - 1) + 1 if len(rising) and rising[0] < value else 0


@inlined
def introduce_mutants(shard: Shard, world: World, skip: int, individuals: int) -> None:
    """Give this shard's share of the new mutants their alleles, and report their backgrounds."""
    clones, newborn, effects = shard.clones, world.newborn, world.effects
    chosen = newborn.individuals[: world.progress.newborn]
    first, last = _count_under(chosen, skip), _count_under(chosen, skip + individuals)
    _find_carriers(clones.sizes, newborn, first, last, skip)
    _mutate(clones, effects, newborn, first, last)
    for index in range(first, last):
        # The background is all else that the mutant carries, other new alleles included.
        slot, locus = newborn.slots[index], newborn.loci[index]
        drive = clones.drive[slot] - effects.drive[locus]
        burden = clones.load[slot] - effects.load[locus]
        world.reports.origins[index] = world.census.scale * drive + burden
