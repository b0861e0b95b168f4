"""The generations of one shard, with a pause wherever the shards of a population must talk."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.compiler.pinning import Pinned, contents_of
from draftmpi.kernels.random.poisson import poisson
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher import census, mutation, routing
from draftmpi.kernels.wright_fisher.fates import record_fates
from draftmpi.kernels.wright_fisher.matchmaking import match_shards
from draftmpi.kernels.wright_fisher.mating import mate
from draftmpi.kernels.wright_fisher.parcels import Depot, address, rows_for_a_bay
from draftmpi.kernels.wright_fisher.selection import draw_gametes, target_size
from draftmpi.kernels.wright_fisher.slots import compact, reserve_slots
from draftmpi.kernels.wright_fisher.state import EXTINCT, RUNAWAY, Matchmaking, Shard, World
from draftmpi.kernels.wright_fisher.supply import choose_mutants

RUNAWAY_FACTOR = 100
# Room for whole vectors past the end of a list, for looking ahead, and for the blank genome.
SLACK = 4 * LANES
# The stages of a generation. Shards talk before `ARRANGE`, `BREED`, `CONCLUDE` and `DAMP`.
SELECT, ARRANGE, GATHER, BREED, CONCLUDE, DAMP = range(6)


@step
def recycle(world: World, single_stream: np.ndarray) -> None:
    progress, gametes = world.progress, world.reports.gametes
    progress.individuals = gametes["clonal"].sum() + gametes["outcrossing"].sum()
    target = target_size(world.schedule, world.census.generation + 1)
    if progress.individuals == 0:
        progress.trouble = EXTINCT
    elif progress.individuals > RUNAWAY_FACTOR * target:
        progress.trouble = RUNAWAY
    else:
        routing.even_out(world.stream, single_stream, gametes)
        record_fates(world)
        choose_mutants(world)
    world.reports.counts[:] = 0


@inlined
def plan(shard: Shard, world: World) -> None:
    """Work out the shard's offspring, and how much room the rest of the generation needs."""
    fill, progress = shard.clones.fill, world.progress
    gametes = world.reports.gametes[fill.index]
    fill.arrivals = shard.outcrossers.received.sum()
    fill.offspring = gametes.outcrossing - shard.outcrossers.sent.sum() + fill.arrivals
    individuals = world.reports.individuals[fill.index] = gametes.clonal + fill.offspring
    if progress.fixed:
        mutation.reset_fixed(shard.clones, progress, world.scratch.fixed)
    if world.rules.flip_rate:
        fill.flips = poisson(shard.stream, world.rules.flip_rate * individuals)
    newcomers = fill.offspring + fill.flips + progress.newborn
    fill.rows_needed = fill.end + max(newcomers - fill.free, 0) + SLACK
    fill.listed_needed = max(fill.gametes, fill.offspring, fill.flips) + SLACK


@inlined
def _lacks_room(shard: Shard) -> bool:
    fill = shard.clones.fill
    rows, listed = len(shard.clones.sizes), len(shard.outcrossers.gametes)
    return fill.rows_needed > rows or fill.listed_needed > listed


@inlined
def gather(shard: Shard, world: World) -> None:
    clones, fill = shard.clones, shard.clones.fill
    routing.list_gametes(shard.stream, clones, shard.outcrossers, world.reports.gametes[fill.index])
    routing.shuffle_gametes(shard.stream, fill, shard.outcrossers.gametes)
    reserve_slots(clones, fill.offspring + fill.flips + world.progress.newborn)


@step
def breed(shard: Shard, world: World, depot: Depot, place: int) -> None:
    clones, index = shard.clones, shard.clones.fill.index
    routing.admit_immigrants(clones.fill, shard.outcrossers, depot.lots[depot.own_bay, place])
    mate(shard, world, depot.genomes)
    earlier = world.reports.individuals[:index].sum()
    individuals = world.reports.individuals[index]
    if clones.fill.flips:
        mutation.flip_deleterious(shard, world, individuals)
    mutation.introduce_mutants(shard, world, earlier, individuals)
    compact(clones)
    census.report_moments(clones, world.census, world.progress, world.reports.moments[index])


@inlined
def _arrange(shard: Shard, world: World, matchmaking: Matchmaking) -> None:
    fill, shared = shard.clones.fill, len(world.reports.gametes) > 1
    leads = fill.index == matchmaking.first
    if leads:
        # A lone shard draws from its own stream, which keeps each seed's run across releases.
        recycle(world, world.stream if shared else shard.stream)
    if world.progress.trouble:
        return
    if leads and shared:
        match_shards(world.stream, world.reports.gametes["outcrossing"], matchmaking)
        world.reports.individuals[:] = 0
    plan(shard, world)


@kernel
def evolve(pinned: Pinned, until: int) -> int:
    """Go on as far as the shard can alone, and give the stage that comes next.

    That is `SELECT` at generation `until` or in trouble, and `GATHER` for lack of room. The shards
    of a rank take turns. The first sees to the world and the parcels.
    """
    shard, world, matchmaking, parcels = contents_of(pinned)
    fill, reports = shard.clones.fill, world.reports
    shared, place = len(reports.gametes) > 1, fill.index - matchmaking.first
    while True:
        if fill.stage == SELECT:
            if world.progress.trouble or world.census.generation >= until:
                break
            draw_gametes(shard, world)
            fill.stage = ARRANGE
        elif fill.stage == ARRANGE:
            _arrange(shard, world, matchmaking)
            fill.stage = SELECT if world.progress.trouble else GATHER
        elif fill.stage == GATHER:
            if _lacks_room(shard):
                break
            if shared and place == 0:
                if rows_for_a_bay(parcels, reports.gametes) > parcels.depot.bay_rows:
                    break
                address(parcels, matchmaking.first)
            gather(shard, world)
            outbox, starts = parcels.depot.genomes, parcels.starts[place]
            routing.pack_emigrants(shard.clones, shard.outcrossers, outbox, starts)
            fill.stage = BREED
        elif fill.stage == BREED:
            breed(shard, world, parcels.depot, place)
            fill.stage = CONCLUDE
        elif fill.stage == CONCLUDE:
            if place == 0:
                census.take_census(world)
            fill.stage = SELECT
            if world.census.sigma > census.DAMPED_SIGMA:
                census.report_weights(shard.clones, world.census, reports.weights[fill.index])
                fill.stage = DAMP
        else:
            if place == 0:
                census.damp(world.census, reports.weights)
            fill.stage = SELECT
        if shared and fill.stage != SELECT and fill.stage != GATHER:
            break
    return fill.stage
