"""Gametes: how many copies each clone leaves, and how many of those outcross."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.poisson import LARGEST_MEAN, fill_poisson
from draftmpi.kernels.random.sampling import list_successes, successes_room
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
from draftmpi.kernels.wright_fisher.slots import find_slots
from draftmpi.kernels.wright_fisher.state import SLACK, TILE, Census, Clones, GlobalState, Shard

RUNAWAY_FACTOR = 100


@inlined
def _regulation(state: GlobalState) -> float:
    """The part of the exponent that holds the size to its target, and moves it with the target."""
    census = state.census
    now = target_size(state.schedule, census.generation)
    then = target_size(state.schedule, census.generation + 1)
    return 1.0 - census.individuals / now + np.log(then / now) - census.log_mean_weight


@inlined
def is_runaway(state: GlobalState, gametes: int) -> bool:
    return gametes > RUNAWAY_FACTOR * target_size(state.schedule, state.census.generation + 1)


@step
def _expect_gametes(
    clones: Clones, census: Census, regulation: float, tile: range, means: np.ndarray
) -> None:
    for at in range(0, len(tile), LANES):
        slot = tile.start + at
        exponent = clamp(relative_fitness(clones, census, slot) + regulation, -700.0, 100.0)
        mean = to_real(load(clones.sizes, slot)) * exp(exponent)
        store(means, at, where(mean < LARGEST_MEAN, mean, LARGEST_MEAN))


@step
def _free_dead_clones(clones: Clones, tile: range) -> int:
    """Free the slots without gametes, and count the gametes of the others."""
    free, all_gametes = clones.counters.free, splat(0)
    for at in range(tile.start, tile.stop, LANES):
        gametes = load(clones.sizes, at)
        free = append(clones.free, free, counting_from(at), gametes == 0)
        all_gametes += gametes
    clones.counters.free = free
    return total(all_gametes)


@step
def draw_gametes(shard: Shard, state: GlobalState) -> None:
    """Replace the size of each clone by its number of gametes."""
    clones, counters, means = shard.clones, shard.clones.counters, state.scratch.reals
    counters.free = counters.free_used = counters.gametes = 0
    regulation, gametes = _regulation(state), 0
    if state.parameters.exact_size:
        exact_size.share_among_tiles(shard, state)
    for start in range(0, counters.end, TILE):
        tile, sizes = range(start, min(start + TILE, counters.end)), clones.sizes[start:]
        if state.parameters.exact_size:
            exact_size.draw_tile(shard, state, tile)
        else:
            _expect_gametes(clones, state.census, regulation, tile, means)
            fill_poisson(shard.stream, shard.lanes, means, len(tile), sizes, state.poisson)
        gametes += _free_dead_clones(clones, tile)
        count_alleles(state.genome, clones, tile, gametes, state.reports.counts)
    report = state.reports.gametes[counters.index]
    report.clonal, report.outcrossing = gametes, 0


@step
def choose_outcrossers(shard: Shard, state: GlobalState) -> bool:
    """Each gamete outcrosses with chance r, and then leaves its clone. False for lack of room."""
    sizes, counters, gametes = shard.clones.sizes, shard.clones.counters, shard.outcrossers.gametes
    report, rate = state.reports.gametes[counters.index], state.parameters.outcrossing_rate
    if not rate or is_runaway(state, report.clonal):
        return True
    counters.listed_needed = successes_room(report.clonal, rate) + SLACK
    if counters.listed_needed > len(gametes):
        return False
    # The lists of mutations are not in use yet.
    chosen, ends = shard.mutations.individuals, shard.mutations.ends
    count = counters.gametes = list_successes(shard.lanes, report.clonal, rate, chosen)
    find_slots(shard.clones, chosen[: count + LANES], assume_nonnegative(0), gametes, ends)
    for slot in gametes[:count]:
        sizes[assume_nonnegative(slot)] -= 1
    report.clonal, report.outcrossing = report.clonal - count, count
    return True
