"""One generation, as the phases between which the shards of a population must talk.

`evolve` runs them back to back for a population of one shard. With more, the model calls the same
phases itself and passes the reports between ranks.
"""

import numpy as np

from draftmpi.kernels.compiling import kernel
from draftmpi.kernels.poisson import poisson
from draftmpi.kernels.vector_types import LANES
from draftmpi.kernels.wright_fisher import census, mutation, routing
from draftmpi.kernels.wright_fisher.fates import record_fates
from draftmpi.kernels.wright_fisher.mating import mate
from draftmpi.kernels.wright_fisher.selection import draw_gametes, target_size
from draftmpi.kernels.wright_fisher.slots import compact, reserve_slots
from draftmpi.kernels.wright_fisher.state import EXTINCT, RUNAWAY, Shard, World
from draftmpi.kernels.wright_fisher.supply import choose_mutants

RUNAWAY_FACTOR = 100
# Room for whole vectors past the end of a list, for looking ahead, and for the blank genome.
SLACK = 4 * LANES


@kernel
def select(shard: Shard, world: World) -> None:
    draw_gametes(shard, world)
    routing.choose_targets(shard.stream, shard.clones.fill.gametes, shard.outcrossers.sent)


@kernel
def announce(shard: Shard, world: World) -> None:
    route = world.reports.routes[shard.clones.fill.index]
    routing.report_arrivals(shard.stream, shard.outcrossers.received, route)


@kernel
def recycle(world: World) -> None:
    progress, routes = world.progress, world.reports.routes
    progress.individuals = 0
    for route in routes:
        progress.individuals += route.asexual + route.arriving
    target = target_size(world.schedule, world.census.generation + 1)
    if progress.individuals == 0:
        progress.trouble = EXTINCT
    elif progress.individuals > RUNAWAY_FACTOR * target:
        progress.trouble = RUNAWAY
    else:
        progress.detours = routing.even_out(world.stream, routes, world.scratch.detours)
        record_fates(world)
        choose_mutants(world)
    world.reports.counts[:] = 0


@kernel
def plan(shard: Shard, world: World) -> None:
    """Work out how much room the rest of the generation needs."""
    fill, progress = shard.clones.fill, world.progress
    route = world.reports.routes[fill.index]
    routing.follow_detours(shard.outcrossers, fill.index, world.scratch.detours[: progress.detours])
    if progress.fixed:
        mutation.reset_fixed(shard.clones, progress, world.scratch.fixed)
    if world.rules.flip_rate:
        fill.flips = poisson(shard.stream, world.rules.flip_rate * (route.asexual + route.arriving))
    fill.arrivals = route.arriving - shard.outcrossers.sent[fill.index]
    newcomers = route.arriving + fill.flips + progress.newborn
    fill.rows_needed = fill.end + max(newcomers - fill.free, 0) + fill.arrivals + SLACK
    fill.listed_needed = max(fill.gametes, route.arriving, fill.flips) + SLACK


@kernel
def gather(shard: Shard, world: World) -> None:
    clones, fill = shard.clones, shard.clones.fill
    route = world.reports.routes[fill.index]
    routing.list_gametes(shard.stream, clones, shard.outcrossers, route.asexual)
    reserve_slots(clones, route.arriving + fill.flips + world.progress.newborn)


@kernel
def dispatch(shard: Shard, outbox: np.ndarray, starts: np.ndarray) -> None:
    routing.pack_emigrants(shard.stream, shard.clones, shard.outcrossers, outbox, starts)


@kernel
def breed(shard: Shard, world: World) -> None:
    clones, index, routes = shard.clones, shard.clones.fill.index, world.reports.routes
    routing.admit_immigrants(clones.fill, shard.outcrossers, routes[index].arriving)
    mate(shard, world)
    earlier, individuals = 0, routes[index].asexual + routes[index].arriving
    for route in routes[:index]:
        earlier += route.asexual + route.arriving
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
            shard.outcrossers.received[0] = shard.outcrossers.sent[0]
            announce(shard, world)
            recycle(world)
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
