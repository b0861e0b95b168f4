"""One generation, as the phases between which the shards of a population must talk.

`evolve` runs them back to back for a population of one shard. With more, the model calls the same
phases itself and passes the reports between ranks.
"""

import numpy as np

from draftmpi.kernels.compiling import kernel, step
from draftmpi.kernels.poisson import poisson
from draftmpi.kernels.vector_types import LANES
from draftmpi.kernels.wright_fisher import census, mutation, routing
from draftmpi.kernels.wright_fisher.fates import record_fates
from draftmpi.kernels.wright_fisher.matchmaking import match_shards, sum_of
from draftmpi.kernels.wright_fisher.mating import mate
from draftmpi.kernels.wright_fisher.selection import draw_gametes, target_size
from draftmpi.kernels.wright_fisher.slots import compact, reserve_slots
from draftmpi.kernels.wright_fisher.state import EXTINCT, RUNAWAY, Matchmaking, Shard, World
from draftmpi.kernels.wright_fisher.supply import choose_mutants

RUNAWAY_FACTOR = 100
# Room for whole vectors past the end of a list, for looking ahead, and for the blank genome.
SLACK = 4 * LANES


@kernel
def select(shard: Shard, world: World) -> None:
    draw_gametes(shard, world)


@step
def recycle(world: World, single_stream: np.ndarray) -> None:
    progress, gametes = world.progress, world.reports.gametes
    progress.individuals = sum_of(gametes["clonal"]) + sum_of(gametes["outcrossing"])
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


@kernel
def arrange(world: World, matchmaking: Matchmaking) -> None:
    """`recycle` for many shards, and settle the gametes that they exchange."""
    recycle(world, world.stream)
    if not world.progress.trouble:
        match_shards(world.stream, world.reports.gametes["outcrossing"], matchmaking)


@kernel
def plan(shard: Shard, world: World) -> None:
    """Work out the shard's offspring, and how much room the rest of the generation needs."""
    fill, progress = shard.clones.fill, world.progress
    gametes = world.reports.gametes[fill.index]
    fill.arrivals = sum_of(shard.outcrossers.received)
    fill.offspring = gametes.outcrossing - sum_of(shard.outcrossers.sent) + fill.arrivals
    world.reports.individuals[fill.index] = gametes.clonal + fill.offspring
    if progress.fixed:
        mutation.reset_fixed(shard.clones, progress, world.scratch.fixed)
    if world.rules.flip_rate:
        fill.flips = poisson(
            shard.stream, world.rules.flip_rate * (gametes.clonal + fill.offspring)
        )
    newcomers = fill.offspring + fill.flips + progress.newborn
    fill.rows_needed = fill.end + max(newcomers - fill.free, 0) + fill.arrivals + SLACK
    fill.listed_needed = max(fill.gametes, fill.offspring, fill.flips) + SLACK


@step
def gather(shard: Shard, world: World) -> None:
    clones, fill = shard.clones, shard.clones.fill
    routing.list_gametes(shard.stream, clones, shard.outcrossers, world.reports.gametes[fill.index])
    reserve_slots(clones, fill.offspring + fill.flips + world.progress.newborn)


@kernel
def dispatch(shard: Shard, world: World, outbox: np.ndarray, starts: np.ndarray) -> None:
    gather(shard, world)
    routing.pack_emigrants(shard.stream, shard.clones, shard.outcrossers, outbox, starts)


@kernel
def breed(shard: Shard, world: World) -> None:
    clones, index = shard.clones, shard.clones.fill.index
    routing.admit_immigrants(shard.stream, clones.fill, shard.outcrossers.gametes)
    mate(shard, world)
    earlier = sum_of(world.reports.individuals[:index])
    individuals = world.reports.individuals[index]
    if clones.fill.flips:
        mutation.flip_deleterious(shard, world, individuals)
    mutation.introduce_mutants(shard, world, earlier, individuals)
    compact(clones)
    census.report_moments(clones, world.census, world.progress, world.reports.moments[index])


@kernel
def conclude(world: World) -> bool:
    """End the generation. True if selection is so strong that `weigh` and `damp` must follow."""
    census.take_census(world)
    return world.census.sigma > census.DAMPED_SIGMA


@kernel
def weigh(shard: Shard, world: World) -> None:
    census.report_weights(
        shard.clones, world.census, world.reports.weights[shard.clones.fill.index]
    )


@kernel
def damp(world: World) -> None:
    census.damp(world.census, world.reports.weights)


@kernel
def evolve(shard: Shard, world: World, until: int) -> None:
    """Go on to generation `until`. Returns early in trouble, or to have the arrays enlarged."""
    fill, progress = shard.clones.fill, world.progress
    while world.census.generation < until:
        if not progress.planned:
            select(shard, world)
            recycle(world, shard.stream)
            if progress.trouble:
                return
            plan(shard, world)
        progress.planned = fill.rows_needed > len(shard.clones.sizes) or fill.listed_needed > len(
            shard.outcrossers.gametes
        )
        if progress.planned:
            return
        gather(shard, world)
        breed(shard, world)
        if conclude(world):
            weigh(shard, world)
            damp(world)
