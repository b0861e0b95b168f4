"""A site's effect, as a function of the replica and the position, so that none is stored."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.random.sampling import gamma
from draftmpi.kernels.random.streams import reseed, uniform
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.wright_fisher.sites.entries import is_listed, new_entry, position_of, units_of
from draftmpi.kernels.wright_fisher.sites.epistasis import fitness_of, summed_effects
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Region, Segment, Sites
from draftmpi.kernels.wright_fisher.state import Clones


@step
def _drawn_effect(sites: Sites, region: Region, position: int) -> float:
    stream = sites.effect_stream
    reseed(stream, sites.effect_key[0], sites.effect_key[1], np.uint64(position))
    if region.shape:
        return region.effect * gamma(stream, region.shape) / region.shape
    chances = sites.listed_cumulative[region.list_start : region.list_end]
    return sites.listed_effects[region.list_start + bin_of(chances, uniform(stream))]


@inlined
def effect_at(sites: Sites, segment: Segment, position: int) -> float:
    """Of the derived allele. Selected sites are spread evenly over their region."""
    if not np.isnan(segment.effect):
        return segment.effect
    region, number = sites.regions[assume_nonnegative(segment.region)], position - segment.offset
    if region.share < 1.0 and int(number * region.share + 0.5) == int(
        (number - 1) * region.share + 0.5
    ):
        return 0.0
    if region.shape or region.list_end:
        return _drawn_effect(sites, region, position)
    return region.effect


@inlined
def in_consensus(sites: Sites, position: int) -> bool:
    return is_listed(sites.consensus, sites.counters.consensus, position)


@step
def entry_at(sites: Sites, position: int) -> int:
    """The entry of a genome that differs from the consensus there."""
    effect = effect_at(sites, sites.segments[bin_of(sites.starts, position)], position)
    return new_entry(position, -effect if in_consensus(sites, position) else effect)


@kernel
def look_up(sites: Sites, positions: np.ndarray, effects: np.ndarray, entries: np.ndarray) -> None:
    for index, position in enumerate(positions):
        effects[index] = effect_at(sites, sites.segments[bin_of(sites.starts, position)], position)
        entries[index] = entry_at(sites, position)


@kernel
def score_consensus(sites: Sites) -> None:
    units = 0
    for position in sites.consensus[1 : sites.counters.consensus + 1]:
        units -= units_of(entry_at(sites, position))
    sites.counters.consensus_fitness = units * EFFECT_UNIT


@kernel
def score_clones(sites: Sites, clones: Clones, first: int, last: int) -> None:
    """Sum each clone's fitness afresh, with new effects from position `first` to `last`."""
    for slot in range(clones.counters.end):
        if not clones.sizes[slot]:
            continue
        genome, place = clones.genomes[slot], 0
        while genome[place]:
            if first <= position_of(genome[place]) <= last:
                genome[place] = entry_at(sites, position_of(genome[place]))
            place += 1
        deviate = clones.deviates[slot] if len(clones.deviates) else 0.0
        fitness = fitness_of(sites, genome, summed_effects(sites, genome))
        clones.unscaled_fitness[slot] = fitness + deviate
