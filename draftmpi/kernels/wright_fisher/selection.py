"""Fitness and gametes: how many copies each clone leaves, and how many of those outcross."""

import numpy as np

from draftmpi.kernels.compiling import inlined, step
from draftmpi.kernels.poisson import LARGEST_MEAN, fill_poisson
from draftmpi.kernels.searching import bin_of
from draftmpi.kernels.vector_math import clamp, exp, to_real
from draftmpi.kernels.vector_types import LANES
from draftmpi.kernels.vectors import (
    Vector,
    append,
    counting_from,
    load,
    multiply_add,
    splat,
    store,
    total,
)
from draftmpi.kernels.wright_fisher.counting import add_clones, move_to_counts
from draftmpi.kernels.wright_fisher.state import (
    TILE,
    Clones,
    Counting,
    Outcrossers,
    Record,
    Shard,
    World,
)


@inlined
def target_size(schedule: np.ndarray, generation: int) -> float:
    """Between two points of the schedule the size changes exponentially."""
    times, sizes = schedule[0], schedule[1]
    last = bin_of(times, generation)
    if last == len(times) - 1 or generation <= times[last]:
        return sizes[last]
    share = (generation - times[last]) / (times[last + 1] - times[last])
    return sizes[last] * (sizes[last + 1] / sizes[last]) ** share


@inlined
def relative_fitness(clones: Clones, census: Record, at: int) -> Vector:
    """x − x̄ of the eight clones from slot `at` on."""
    drive = load(clones.drive, at) - census.mean_drive
    return multiply_add(drive, census.scale, load(clones.load, at) - census.mean_load)


@inlined
def _regulation(census: Record, schedule: np.ndarray) -> float:
    """The part of the exponent that holds the size to its target, and moves it with the target."""
    now, then = (
        target_size(schedule, census.generation),
        target_size(schedule, census.generation + 1),
    )
    return 1.0 - census.individuals / now + np.log(then / now) - census.log_mean_weight


@step
def _expect_gametes(
    clones: Clones, census: Record, regulation: float, start: int, means: np.ndarray
) -> None:
    for at in range(0, len(means), LANES):
        exponent = clamp(relative_fitness(clones, census, start + at) + regulation, -700.0, 100.0)
        mean = to_real(load(clones.sizes, start + at)) * exp(exponent)
        store(means, at, clamp(mean, 0.0, LARGEST_MEAN))


@step
def _sort_out(
    clones: Clones, outcrossers: Outcrossers, counting: Counting, start: int, sexual: np.ndarray
) -> tuple[int, int]:
    """List a tile's dead clones, live ones and outcrossing ones. Gives the live and their size."""
    fill = clones.fill
    free, parents, live = fill.free, fill.parents, 0
    all_sexual, all_gametes = splat(0), splat(0)
    for at in range(0, len(sexual), LANES):
        slot, share = counting_from(start + at), load(sexual, at)
        gametes = load(clones.sizes, start + at) + share
        free = append(clones.free, free, slot, gametes == 0)
        append(counting.slots, live, slot, gametes != 0)
        live = append(counting.weights, live, gametes, gametes != 0)
        append(outcrossers.parents, parents, slot, share != 0)
        parents = append(outcrossers.shares, parents, share, share != 0)
        all_sexual += share
        all_gametes += gametes
    fill.free, fill.parents = free, parents
    fill.gametes += total(all_sexual)
    return live, total(all_gametes)


@inlined
def draw_gametes(shard: Shard, world: World) -> None:
    """Leave each clone with its clonal offspring, and report the allele counts of all gametes.

    Two Poisson numbers, of means (1 − r)·m and r·m, are the same as one of mean m whose gametes
    each outcross with chance r. Mating conserves alleles, so these counts are the offspring's.
    """
    clones, fill, rate = shard.clones, shard.clones.fill, world.rules.rate
    fill.free = fill.free_used = fill.parents = fill.gametes = 0
    regulation, gametes = _regulation(world.census, world.schedule), 0
    for start in range(0, fill.end, TILE):
        length = min(TILE, fill.end - start)
        means, sexual = world.scratch.means[:length], world.scratch.sexual[:length]
        _expect_gametes(clones, world.census, regulation, start, means)
        fill_poisson(
            shard.stream, shard.lanes, means, 1 - rate, clones.sizes[start:], world.poisson
        )
        fill_poisson(shard.stream, shard.lanes, means, rate, sexual, world.poisson)
        live, tile_gametes = _sort_out(clones, shard.outcrossers, world.counting, start, sexual)
        gametes += tile_gametes
        add_clones(clones.genomes, world.counting, live, gametes)
    move_to_counts(world.counting.digits, gametes, world.reports.counts)
    world.reports.routes[fill.index].asexual = gametes - fill.gametes
