"""Mutation of single sites: at random, and by an event."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.random.sampling import below_from, take_at_random
from draftmpi.kernels.random.streams import fill_random_bits, uniform, uniform_from
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.effects import effect_at, entry_at, in_consensus
from draftmpi.kernels.wright_fisher.sites.entries import (
    copy_with,
    differs_at,
    new_entry,
    position_of,
    prefetch_row,
    remove,
    units_of,
    usual_words,
)
from draftmpi.kernels.wright_fisher.sites.epistasis import epistatic_change
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import Clones, GlobalState, Shard

_PREFETCH_DISTANCE = 8


@inlined
def draw_entries(sites: Sites, shard: Shard, state: GlobalState) -> None:
    """Give each of this generation's hits a site.

    Hits come at the larger of a site's two rates, and are thinned by the allele that they meet.
    That is a process in continuous time, whose chances over one generation are the given rates.
    """
    entries, bits = shard.mutations.changes, shard.mutations.individuals
    count, rate = shard.clones.counters.mutations, state.parameters.mutation_rate
    fill_random_bits(shard.lanes, entries, count)
    fill_random_bits(shard.lanes, bits, count)
    for hit in range(count):
        index = bin_of(sites.hits_before, rate * uniform_from(entries[hit]))
        segment = sites.segments[assume_nonnegative(index)]
        offset = below_from(bits[hit], shard.stream, segment.length)
        position = sites.starts[assume_nonnegative(index)] + offset
        effect = effect_at(sites, segment, position)
        entries[hit] = new_entry(position, -effect if in_consensus(sites, position) else effect)


@inlined
def _is_thinned_out(sites: Sites, stream: np.ndarray, position: int, differed: bool) -> bool:
    region = sites.regions[sites.segments[bin_of(sites.starts, position)].region]
    is_derived = differed != in_consensus(sites, position)
    chance = region.back_chance if is_derived else region.forward_chance
    return chance < 1.0 and uniform(stream) >= chance


@inlined
def _finish_change(
    sites: Sites, clones: Clones, source: int, slot: int, entry: int, differed: bool
) -> None:
    """After `copy_with`. A second entry for a position cancels the first."""
    mutant, sign = clones.genomes[slot], 1 - 2 * differed
    if differed:
        remove(mutant, position_of(entry))
        remove(mutant, position_of(entry))
    change = sign * units_of(entry) * EFFECT_UNIT + epistatic_change(sites, mutant, entry, sign)
    clones.unscaled_fitness[slot] = clones.unscaled_fitness[source] + change


@inlined
def mutate(sites: Sites, shard: Shard, state: GlobalState) -> bool:
    """False if the rows must first be widened."""
    clones, counters, hits = shard.clones, shard.clones.counters, shard.mutations
    genomes = clones.genomes
    # A row's last word is seldom in the cache, so an earlier one is looked at first.
    usual, last = usual_words(genomes) - 1, genomes.shape[1] - 2
    for index in range(assume_nonnegative(counters.mutated), counters.mutations):
        source = assume_nonnegative(hits.sources[index])
        slot, entry = assume_nonnegative(hits.slots[index]), hits.changes[index]
        if genomes[source, assume_nonnegative(usual)] and genomes[source, last]:
            counters.mutated = index
            return False
        prefetch_row(genomes, hits.sources[index + _PREFETCH_DISTANCE])
        prefetch_row(genomes, hits.slots[index + _PREFETCH_DISTANCE])
        differed = copy_with(genomes, source, slot, entry)
        position = position_of(entry)
        if sites.counters.is_thinned and _is_thinned_out(sites, shard.stream, position, differed):
            # Rare enough that undoing the copy beats looking first.
            remove(genomes[slot], position)
            clones.unscaled_fitness[slot] = clones.unscaled_fitness[source]
        else:
            _finish_change(sites, clones, source, slot, entry, differed)
    return True


@kernel
def count_by_allele(clones: Clones, position: int, differs: bool, counts: np.ndarray) -> None:
    """The size of each clone that `differs` from the consensus there, or that does not."""
    for slot in range(len(counts)):
        counts[slot] = clones.sizes[slot] * (differs_at(clones.genomes[slot], position) == differs)


@kernel
def choose_among(stream: np.ndarray, counts: np.ndarray, wanted: int, taken: np.ndarray) -> None:
    take_at_random(stream, counts, wanted, taken)


@kernel
def change_allele(sites: Sites, clones: Clones, position: int, counts: np.ndarray) -> None:
    """Mutate `counts` individuals of each slot. New clones follow those slots, and need room."""
    entry, free = entry_at(sites, position), len(counts)
    for source, count in enumerate(counts):
        if count:
            slot = source if count == clones.sizes[source] else free
            free += slot != source
            differed = copy_with(clones.genomes, source, slot, entry)
            _finish_change(sites, clones, source, slot, entry, differed)
            if len(clones.deviates):
                clones.deviates[slot] = clones.deviates[source]
            clones.sizes[source] -= count
            clones.sizes[slot] = count
    clones.counters.end = -(-free // LANES) * LANES
