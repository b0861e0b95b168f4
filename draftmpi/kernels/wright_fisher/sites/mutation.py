"""Mutation of single sites: at random, and by an event."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.random.sampling import below, take_at_random
from draftmpi.kernels.random.streams import uniform
from draftmpi.kernels.vectors.operations import prefetch
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.effects import effect_at, entry_at, in_consensus
from draftmpi.kernels.wright_fisher.sites.entries import (
    PREFETCHED_WORDS,
    copy_with,
    differs_at,
    new_entry,
    position_of,
    remove,
    units_of,
)
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import Clones, GlobalState, Shard

_PREFETCH_DISTANCE = 8


@inlined
def _finish_change(clones: Clones, source: int, slot: int, entry: int, differed: bool) -> None:
    """After `copy_with`. A second entry for a position cancels the first."""
    change = units_of(entry) * EFFECT_UNIT
    if differed:
        remove(clones.genomes[slot], position_of(entry))
        remove(clones.genomes[slot], position_of(entry))
        change = -change
    clones.unscaled_fitness[slot] = clones.unscaled_fitness[source] + change


@inlined
def _hit(sites: Sites, shard: Shard, rate: float, source: int, slot: int) -> int:
    """Gives the words of the mutant's row that it wrote."""
    clones, index = shard.clones, bin_of(sites.hits_before, rate * uniform(shard.stream))
    segment = sites.segments[assume_nonnegative(index)]
    position = sites.starts[assume_nonnegative(index)] + below(shard.stream, segment.length)
    effect, is_derived = effect_at(sites, segment, position), in_consensus(sites, position)
    entry = new_entry(position, -effect if is_derived else effect)
    differed, words = copy_with(clones.genomes, source, slot, entry)
    region = sites.regions[assume_nonnegative(segment.region)]
    chance = region.back_chance if differed != is_derived else region.forward_chance
    if chance == 1.0 or uniform(shard.stream) < chance:
        _finish_change(clones, source, slot, entry, differed)
    else:
        # Rare enough that undoing the copy beats looking first.
        remove(clones.genomes[slot], position)
        clones.unscaled_fitness[slot] = clones.unscaled_fitness[source]
    return words


@inlined
def mutate(sites: Sites, shard: Shard, state: GlobalState) -> bool:
    """Give each of this generation's hits a site. False if the rows must first be widened.

    Hits come at the larger of a site's two rates, and are thinned by the allele that they meet.
    That is a process in continuous time, whose chances over one generation are the given rates.
    """
    genomes, counters, hits = shard.clones.genomes, shard.clones.counters, shard.mutations
    words = 0
    for index in range(assume_nonnegative(counters.mutated), counters.mutations):
        source, slot = (
            assume_nonnegative(hits.sources[index]),
            assume_nonnegative(hits.slots[index]),
        )
        if genomes[source, assume_nonnegative(genomes.shape[1] - 2)]:
            counters.mutated = index
            return False
        for word in range(0, min(words, PREFETCHED_WORDS), LANES):
            prefetch(genomes, (hits.sources[index + _PREFETCH_DISTANCE], word))
            prefetch(genomes, (hits.slots[index + _PREFETCH_DISTANCE], word))
        words = _hit(sites, shard, state.parameters.mutation_rate, source, slot)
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
            differed, _ = copy_with(clones.genomes, source, slot, entry)
            _finish_change(clones, source, slot, entry, differed)
            clones.sizes[source] -= count
            clones.sizes[slot] = count
    clones.counters.end = -(-free // LANES) * LANES
