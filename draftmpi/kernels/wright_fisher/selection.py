"""Fitness and gametes: how many copies each clone leaves, and how many of those outcross."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.poisson import LARGEST_MEAN, fill_poisson, list_poisson
from draftmpi.kernels.vectors.functions import clamp, exp, to_real
from draftmpi.kernels.vectors.operations import (
    Vector,
    append,
    counting_from,
    load,
    multiply_add,
    splat,
    store,
    total,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.counting import add_clones, entries_of, move_to_counts
from draftmpi.kernels.wright_fisher.state import (
    TILE,
    Clones,
    Counting,
    Outcrossers,
    Record,
    Scratch,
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
    """x − x̄ of the sixteen clones from slot `at` on."""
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
    clones: Clones, census: Record, regulation: float, rate: float, tile: range, scratch: Scratch
) -> None:
    for at in range(0, len(tile), LANES):
        slot = tile.start + at
        exponent = clamp(relative_fitness(clones, census, slot) + regulation, -700.0, 100.0)
        mean = to_real(load(clones.sizes, slot)) * exp(exponent)
        mean = where(mean < LARGEST_MEAN, mean, LARGEST_MEAN)
        store(scratch.clonal_means, at, mean * (1 - rate))
        store(scratch.sexual_means, at, mean * rate)


@step
def _note_parents(
    fill: Record, outcrossers: Outcrossers, tile: range, scratch: Scratch, listed: int
) -> None:
    """Add to the clones that have outcrossing gametes."""
    parents, gametes = fill.parents, splat(0)
    store(scratch.shares, listed, 0)
    for at in range(0, listed, LANES):
        share = load(scratch.shares, at)
        append(outcrossers.parents, parents, tile.start + load(scratch.parents, at), share != 0)
        parents = append(outcrossers.shares, parents, share, share != 0)
        gametes += share
    fill.parents = parents
    fill.gametes += total(gametes)


@step
def _sort_out(
    clones: Clones, counting: Counting, tile: range, scratch: Scratch, listed: int
) -> tuple[int, int]:
    """Free the clones without gametes, and list the others. Gives their number and gametes."""
    entries = counting.entries
    for at in range(0, len(tile), LANES):
        store(entries, at, load(clones.sizes, tile.start + at))
    for index in range(listed):
        entries[assume_nonnegative(scratch.parents[index])] += scratch.shares[index]
    free, live, all_gametes = clones.fill.free, 0, splat(0)
    for at in range(0, len(tile), LANES):
        gametes = load(entries, at)
        free = append(clones.free, free, counting_from(tile.start + at), gametes == 0)
        live = append(entries, live, entries_of(gametes, at), gametes != 0)
        all_gametes += gametes
    clones.fill.free = free
    return live, total(all_gametes)


@inlined
def draw_gametes(shard: Shard, world: World) -> None:
    """Leave each clone with its clonal offspring, and report the allele counts of all gametes.

    Two Poisson numbers, of means (1 − r)·m and r·m, are the same as one of mean m whose gametes
    each outcross with chance r. Mating conserves alleles, so these counts are the offspring's.
    """
    clones, fill, scratch = shard.clones, shard.clones.fill, world.scratch
    stream, lanes, work = shard.stream, shard.lanes, world.poisson
    fill.free = fill.free_used = fill.parents = fill.gametes = 0
    regulation, gametes = _regulation(world.census, world.schedule), 0
    for start in range(0, fill.end, TILE):
        tile = range(start, min(start + TILE, fill.end))
        _expect_gametes(clones, world.census, regulation, world.rules.rate, tile, scratch)
        clonal, sexual = scratch.clonal_means[: len(tile)], scratch.sexual_means[: len(tile)]
        fill_poisson(stream, lanes, clonal, clones.sizes[start:], work)
        listed = list_poisson(stream, lanes, sexual, scratch.parents, scratch.shares, work)
        _note_parents(fill, shard.outcrossers, tile, scratch, listed)
        live, tile_gametes = _sort_out(clones, world.counting, tile, scratch, listed)
        gametes += tile_gametes
        add_clones(clones.genomes[start:], world.counting, live, gametes, fill.end)
    move_to_counts(world.counting.digits, gametes, world.reports.counts)
    report = world.reports.gametes[fill.index]
    report.clonal, report.outcrossing = gametes - fill.gametes, fill.gametes
