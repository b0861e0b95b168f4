"""Gametes: how many copies each clone leaves, and how many of those outcross."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.poisson import LARGEST_MEAN, fill_poisson, list_poisson
from draftmpi.kernels.vectors.functions import clamp, exp, to_real
from draftmpi.kernels.vectors.operations import (
    append,
    counting_from,
    load,
    splat,
    store,
    total,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher import exact_size
from draftmpi.kernels.wright_fisher.demography import target_size
from draftmpi.kernels.wright_fisher.fitness import relative_fitness
from draftmpi.kernels.wright_fisher.genomes import count_alleles
from draftmpi.kernels.wright_fisher.state import (
    TILE,
    Census,
    Clones,
    GlobalState,
    Outcrossers,
    Scratch,
    Shard,
    ShardCounters,
)


@inlined
def _regulation(state: GlobalState) -> float:
    """The part of the exponent that holds the size to its target, and moves it with the target."""
    census = state.census
    now = target_size(state.schedule, census.generation)
    then = target_size(state.schedule, census.generation + 1)
    return 1.0 - census.individuals / now + np.log(then / now) - census.log_mean_weight


@step
def _expect_gametes(
    clones: Clones, census: Census, regulation: float, rate: float, tile: range, scratch: Scratch
) -> None:
    for at in range(0, len(tile), LANES):
        slot = tile.start + at
        exponent = clamp(relative_fitness(clones, census, slot) + regulation, -700.0, 100.0)
        mean = to_real(load(clones.sizes, slot)) * exp(exponent)
        mean = where(mean < LARGEST_MEAN, mean, LARGEST_MEAN)
        store(scratch.clonal_means, at, mean * (1 - rate))
        store(scratch.sexual_means, at, mean * rate)


@inlined
def _draw_poisson(shard: Shard, state: GlobalState, tile: range, regulation: float) -> int:
    """Set the clones to their clonal gametes, list those that may outcross, and count these.

    Two Poisson numbers, of means (1 − r)·m and r·m, are the same as one of mean m whose gametes
    each outcross with chance r.
    """
    stream, lanes, scratch, work = shard.stream, shard.lanes, state.scratch, state.poisson
    rate, sizes = state.parameters.outcrossing_rate, shard.clones.sizes[tile.start :]
    _expect_gametes(shard.clones, state.census, regulation, rate, tile, scratch)
    fill_poisson(stream, lanes, scratch.clonal_means, len(tile), sizes, work)
    means = scratch.sexual_means
    return list_poisson(stream, lanes, means, len(tile), scratch.parents, scratch.counts, work)


@step
def _note_parents(
    counters: ShardCounters, outcrossers: Outcrossers, tile: range, scratch: Scratch, listed: int
) -> None:
    """Add to the clones that have outcrossing gametes."""
    parents, gametes = counters.parents, splat(0)
    store(scratch.counts, listed, 0)
    for at in range(0, listed, LANES):
        count = load(scratch.counts, at)
        append(outcrossers.parents, parents, tile.start + load(scratch.parents, at), count != 0)
        parents = append(outcrossers.counts, parents, count, count != 0)
        gametes += count
    counters.parents = parents
    counters.gametes += total(gametes)


@step
def _free_dead_clones(clones: Clones, tile: range, scratch: Scratch, listed: int) -> int:
    """Free the slots without gametes. Fills `scratch.gametes`, and gives their sum."""
    for at in range(0, len(tile), LANES):
        store(scratch.gametes, at, load(clones.sizes, tile.start + at))
    for index in range(listed):
        scratch.gametes[assume_nonnegative(scratch.parents[index])] += scratch.counts[index]
    free, all_gametes = clones.counters.free, splat(0)
    for at in range(0, len(tile), LANES):
        gametes = load(scratch.gametes, at)
        free = append(clones.free, free, counting_from(tile.start + at), gametes == 0)
        all_gametes += gametes
    clones.counters.free = free
    return total(all_gametes)


@inlined
def draw_gametes(shard: Shard, state: GlobalState) -> None:
    """Leave each clone with its clonal offspring, and list the parents of the others."""
    clones, counters, scratch = shard.clones, shard.clones.counters, state.scratch
    counters.free = counters.free_used = counters.parents = counters.gametes = 0
    regulation, gametes = _regulation(state), 0
    if state.parameters.exact_size:
        exact_size.share_among_tiles(shard, state)
    for start in range(0, counters.end, TILE):
        tile = range(start, min(start + TILE, counters.end))
        if state.parameters.exact_size:
            listed = exact_size.draw_tile(shard, state, tile)
        else:
            listed = _draw_poisson(shard, state, tile, regulation)
        _note_parents(counters, shard.outcrossers, tile, scratch, listed)
        gametes += _free_dead_clones(clones, tile, scratch, listed)
        count_alleles(state.genome, clones, scratch.gametes, tile, gametes, state.reports.counts)
    report = state.reports.gametes[counters.index]
    report.clonal, report.outcrossing = gametes - counters.gametes, counters.gametes
