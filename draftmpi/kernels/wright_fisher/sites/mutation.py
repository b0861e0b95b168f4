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
    copy_with,
    differs_at,
    is_full,
    new_entry,
    place_of,
    position_of,
    remove,
    units_of,
)
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import Clones, GlobalState, Shard

_PREFETCH_DISTANCE = 4


@inlined
def _copy_clone(clones: Clones, source: int, slot: int, entry: int, differs: bool) -> None:
    """Copy with the allele of `entry` changed, which is to remove it if the source `differs`."""
    target, change = clones.genomes[slot], units_of(entry) * EFFECT_UNIT
    copy_with(clones.genomes[source], target, 0 if differs else entry)
    if differs and entry:
        remove(target, place_of(target, position_of(entry)))
    clones.unscaled_fitness[slot] = clones.unscaled_fitness[source] + (
        -change if differs else change
    )


@inlined
def _hit(sites: Sites, shard: Shard, rate: float, source: int, slot: int) -> None:
    index = assume_nonnegative(bin_of(sites.hits_before, rate * uniform(shard.stream)))
    segment = sites.segments[index]
    position = sites.starts[index] + below(shard.stream, segment.length)
    differs = differs_at(shard.clones.genomes[source], position)
    derived_consensus, region = in_consensus(sites, position), sites.regions[segment.region]
    chance = region.back_chance if differs != derived_consensus else region.forward_chance
    entry = 0
    if chance == 1.0 or uniform(shard.stream) < chance:
        effect = effect_at(sites, segment, position)
        entry = new_entry(position, -effect if derived_consensus else effect)
    _copy_clone(shard.clones, source, slot, entry, differs)


@inlined
def mutate(sites: Sites, shard: Shard, state: GlobalState) -> bool:
    """Give each of this generation's hits a site. False if the rows must first be widened.

    Hits come at the larger of a site's two rates, and are thinned by the allele that they meet.
    That is a process in continuous time, whose chances over one generation are the given rates.
    """
    genomes, counters, hits = shard.clones.genomes, shard.clones.counters, shard.mutations
    for index in range(assume_nonnegative(counters.mutated), counters.mutations):
        source, slot = (
            assume_nonnegative(hits.sources[index]),
            assume_nonnegative(hits.slots[index]),
        )
        if is_full(genomes[source]):
            counters.mutated = index
            return False
        for word in range(0, genomes.shape[1], LANES):
            prefetch(genomes, (hits.sources[index + _PREFETCH_DISTANCE], word))
            prefetch(genomes, (hits.slots[index + _PREFETCH_DISTANCE], word))
        _hit(sites, shard, state.parameters.mutation_rate, source, slot)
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
            _copy_clone(clones, source, slot, entry, differs_at(clones.genomes[source], position))
            clones.sizes[source] -= count
            clones.sizes[slot] = count
    clones.counters.end = -(-free // LANES) * LANES
