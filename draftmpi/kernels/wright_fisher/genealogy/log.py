"""Write a generation into the log. The life cycle pauses for this, and is only read."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.compiler.dispatch import by_first_argument, nothing
from draftmpi.kernels.compiler.pinning import Pinned, contents_of
from draftmpi.kernels.vectors.operations import counting_from, lane, load, running_total, store
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of, sort
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.genealogy.parents import key_of_row, swaps_unseen
from draftmpi.kernels.wright_fisher.genealogy.state import HALF, LOW, MATED, Log
from draftmpi.kernels.wright_fisher.linkage import draw_switches
from draftmpi.kernels.wright_fisher.loci.state import Loci
from draftmpi.kernels.wright_fisher.sites.entries import differs_at
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import (
    Clones,
    GeneticMap,
    GlobalState,
    Mutations,
    Shard,
    Stage,
)

_ONE_INDIVIDUAL = 1 << HALF


@inlined
def _bit_at(_: Loci, genome: np.ndarray, locus: int) -> bool:
    return (genome[locus >> 6] >> (locus & 63)) & 1 != 0


@inlined
def _entry_at(_: Sites, genome: np.ndarray, locus: int) -> bool:
    return differs_at(genome, locus + 1)


@inlined
def _follow_mutants(row: np.ndarray, mutations: Mutations, count: int) -> None:
    """A mutant has the origin of the clone that it leaves."""
    for index in range(count):
        origin = row[assume_nonnegative(mutations.sources[index])] & LOW
        row[assume_nonnegative(mutations.slots[index])] = _ONE_INDIVIDUAL | origin


@inlined
def _follow_new_alleles(loci: Loci, row: np.ndarray, state: GlobalState) -> None:
    _follow_mutants(row, loci.new_mutations, state.progress.new_mutations)


# (genome, locus): which of its two alleles is there.
_allele_at = by_first_argument({Loci: _bit_at, Sites: _entry_at})
# (row, state): the mutants at recycled loci.
_follow_recycled = by_first_argument({Loci: _follow_new_alleles, Sites: nothing})


@inlined
def _linked_switches(log: Log, genetic_map: GeneticMap, at: int) -> int:
    """Those that the next pair is about to draw. Writes them from `at` on, and gives their end."""
    count = draw_switches(log.stream, genetic_map)
    for index in range(count):
        locus = genetic_map.switches[index]
        if len(log.loci):
            locus = bin_of(log.loci, locus - 1) + (log.loci[0] < locus)
        log.words[at + index] = locus
    if log.counters.mother_at_end and count & 1:
        log.words[at + count] = 0
        count += 1
    sort(log.words[at : at + count])
    return at + count


@inlined
def _free_switches(log: Log, shard: Shard, state: GlobalState, first: int, at: int) -> int:
    """Those that offspring `first` shows, where its parents differ. Likewise."""
    genomes, gametes, was_swapped = shard.clones.genomes, shard.outcrossers.gametes, False
    key = key_of_row(log, log.counters.rows)
    for coordinate in range(log.counters.span):
        is_swapped = swaps_unseen(key, first, coordinate)
        if len(log.loci):
            locus, offspring = log.loci[coordinate], genomes[shard.clones.free[first]]
            maternal = _allele_at(state.genome, genomes[gametes[first]], locus)
            if maternal != _allele_at(state.genome, genomes[gametes[first + 1]], locus):
                is_swapped = maternal != _allele_at(state.genome, offspring, locus)
        log.words[assume_nonnegative(at)] = coordinate
        at += is_swapped != was_swapped
        was_swapped = is_swapped
    return at


@inlined
def _log_matings(log: Log, shard: Shard, state: GlobalState) -> bool:
    """False unless there is room for the rest of the generation too."""
    counters, gametes, linked = (
        shard.clones.counters,
        shard.outcrossers.gametes,
        state.parameters.linked,
    )
    start, end = log.counters.words, log.counters.words + counters.offspring
    most_switches = len(state.genetic_map.switches) if linked else log.counters.span
    limit = len(log.words) - counters.end - most_switches - 2
    for word in range(len(log.stream)):
        log.stream[word] = shard.stream[word]
    for first in range(0, counters.offspring, 2):
        if end > limit:
            return False
        log.words[assume_nonnegative(start + first)] = end << HALF | gametes[first]
        if linked:
            end = _linked_switches(log, state.genetic_map, end)
        else:
            end = _free_switches(log, shard, state, first, end)
        log.words[assume_nonnegative(start + first + 1)] = end << HALF | gametes[first + 1]
    if end > limit:
        return False
    row = log.rows[log.counters.rows]
    row.matings, row.clones = start, end
    return True


@inlined
def _follow_compaction(row: np.ndarray, clones: Clones) -> None:
    """The moves that `slots.compact` is about to make."""
    last = clones.counters.end - 1
    for hole in clones.free[clones.counters.free_used : clones.counters.free]:
        while last > hole and row[assume_nonnegative(last)] < _ONE_INDIVIDUAL:
            last -= 1
        if last <= hole:
            break
        row[assume_nonnegative(hole)], row[assume_nonnegative(last)] = row[last], 0


@inlined
def _log_clones(log: Log, shard: Shard, state: GlobalState) -> None:
    """Until the last loop, the upper half of a clone's word is its size."""
    clones, counters = shard.clones, shard.clones.counters
    start = log.rows[log.counters.rows].clones
    row, individuals = log.words[start:], 0
    for at in range(0, counters.end, LANES):
        store(row, at, load(clones.sizes, at) << HALF | counting_from(at))
    for offspring in range(counters.offspring):
        row[assume_nonnegative(clones.free[offspring])] = _ONE_INDIVIDUAL | MATED | offspring
    _follow_mutants(row, shard.mutations, counters.mutations)
    _follow_recycled(state.genome, row, state)
    _follow_compaction(row, clones)
    for at in range(0, counters.end, LANES):
        sizes = load(row, at) >> HALF
        ends = individuals + running_total(sizes)
        store(row, at, (ends - sizes) << HALF | load(row, at) & LOW)
        individuals = lane(ends, LANES - 1)
    row[counters.end] = individuals << HALF
    log.counters.words = start + counters.end + 1
    log.counters.rows += 1
    log.counters.largest_size = max(log.counters.largest_size, individuals)


@kernel
def log_stage(pinned: Pinned, pinned_log: Pinned) -> bool:
    """At the first pause of a generation its matings, and then its clones. False if out of room.

    `pinned` is the argument of `generation.evolve`.
    """
    shard, state, log = contents_of(pinned)[0], contents_of(pinned)[1], contents_of(pinned_log)[0]
    if shard.clones.counters.stage != Stage.COMPACT:
        return _log_matings(log, shard, state)
    _log_clones(log, shard, state)
    return True
