"""Recombination of lists of differences, and the fitness of the offspring."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.random.streams import random_bits
from draftmpi.kernels.vectors.operations import (
    count_leading,
    counting_from,
    load,
    splat,
    store,
    total,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import sort
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.linkage import draw_switches
from draftmpi.kernels.wright_fisher.sites.entries import position_of, prefetch_row, units_of
from draftmpi.kernels.wright_fisher.sites.epistasis import fitness_of
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS, EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import Clones, GlobalState, Shard

_PREFETCH_DISTANCE = 8


@inlined
def _copy_above(parents: np.ndarray, at: int, offspring: np.ndarray, to: int, loci: int) -> int:
    """Copy entries as long as they lie past the first `loci` sites, and give their number."""
    lowest, copied = (loci + 1) << EFFECT_BITS, 0
    while True:
        entries = load(parents, at + copied)
        store(offspring, to + copied, entries)
        wanted = count_leading(entries >= lowest)
        copied += wanted
        if wanted < LANES:
            return copied


@inlined
def _cross(
    mothers: np.ndarray, fathers: np.ndarray, switches: np.ndarray, offspring: np.ndarray
) -> tuple[int, int]:
    """The parents are the first rows of their arrays. Gives the offspring's numbers of entries."""
    sort(switches)
    room = offspring.shape[1]
    maternal = paternal = 0
    to_maternal, to_paternal = 0, room
    for index in range(len(switches) - 1, -2, -1):
        loci = switches[index] if index >= 0 else 0
        from_mother = _copy_above(mothers, maternal, offspring, to_maternal, loci)
        from_father = _copy_above(fathers, paternal, offspring, to_paternal, loci)
        maternal, paternal = maternal + from_mother, paternal + from_father
        to_maternal, to_paternal = to_paternal + from_father, to_maternal + from_mother
    return min(to_maternal, to_paternal), max(to_maternal, to_paternal) - room


@inlined
def _assort(
    stream: np.ndarray, mother: np.ndarray, father: np.ndarray, offspring: np.ndarray
) -> tuple[int, int]:
    """Swap each site at which the parents differ with even chances."""
    maternal = paternal = first = second = bits = bits_left = 0
    while True:
        hers, his = mother[assume_nonnegative(maternal)], father[assume_nonnegative(paternal)]
        if not hers | his:
            return first, second
        in_mother = int(position_of(hers) >= position_of(his))
        in_father = int(position_of(his) >= position_of(hers))
        differ = in_mother ^ in_father
        if differ and not bits_left:
            bits, bits_left = int(np.int64(random_bits(stream))), 64
        swapped = bits & differ
        bits, bits_left = bits >> differ, bits_left - differ
        offspring[0, assume_nonnegative(first)] = max(hers, his)
        offspring[1, assume_nonnegative(second)] = max(hers, his)
        first, second = first + (in_mother ^ swapped), second + (in_father ^ swapped)
        maternal, paternal = maternal + in_mother, paternal + in_father


@inlined
def _found_clone(sites: Sites, clones: Clones, slot: int, row: int, length: int) -> None:
    units, word, is_in_use = splat(0), 0, True
    while word <= length or is_in_use:
        is_in_use = clones.genomes[slot, assume_nonnegative(word + LANES - 1)] != 0
        entries = where(counting_from(word) < length, load(sites.offspring, (row, word)), 0)
        store(clones.genomes, (slot, word), entries)
        units, word = units + units_of(entries), word + LANES
    clones.sizes[slot] = 1
    z = sites.counters.consensus_fitness + total(units) * EFFECT_UNIT
    clones.unscaled_fitness[slot] = fitness_of(sites, clones.genomes[slot], z)


@inlined
def recombine(
    sites: Sites, shard: Shard, state: GlobalState, fathers: np.ndarray, wanted: int
) -> int:
    """Stops before a pair with an offspring that does not fit into a row."""
    clones, stream, genomes = shard.clones, shard.stream, shard.clones.genomes
    gametes = shard.outcrossers.gametes[clones.counters.mated :]
    slots = clones.free[clones.counters.free_used :]
    for at in range(0, wanted, 2):
        ahead = assume_nonnegative(at + _PREFETCH_DISTANCE)
        prefetch_row(genomes, gametes[ahead])
        prefetch_row(fathers, gametes[ahead + 1])
        prefetch_row(genomes, slots[ahead])
        prefetch_row(genomes, slots[ahead + 1])
        mother, father = gametes[at], gametes[at + 1]
        before = stream[0], stream[1], stream[2], stream[3]
        if state.parameters.linked:
            switches = state.genetic_map.switches[: draw_switches(stream, state.genetic_map)]
            first, second = _cross(genomes[mother:], fathers[father:], switches, sites.offspring)
        else:
            first, second = _assort(stream, genomes[mother], fathers[father], sites.offspring)
        if max(first, second) >= genomes.shape[1]:
            # The same numbers are drawn again once there is room, which thus changes no result.
            stream[0], stream[1], stream[2], stream[3] = before
            return at
        _found_clone(sites, clones, assume_nonnegative(slots[at]), 0, first)
        _found_clone(sites, clones, assume_nonnegative(slots[at + 1]), 1, second)
    return wanted
