"""The generations of one shard, with a pause wherever the shards of a population must talk."""

from enum import IntEnum

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.compiler.pinning import Pinned, contents_of
from draftmpi.kernels.random.poisson import poisson
from draftmpi.kernels.vectors.scalars import sum_of
from draftmpi.kernels.wright_fisher import census, exact_size, genomes, mating
from draftmpi.kernels.wright_fisher.mutation import scatter_mutations
from draftmpi.kernels.wright_fisher.selection import choose_outcrossers, draw_gametes, is_runaway
from draftmpi.kernels.wright_fisher.sharding import exchange
from draftmpi.kernels.wright_fisher.sharding.exchange import ExchangePlan
from draftmpi.kernels.wright_fisher.sharding.pairing import ShardPairing, pair_shards
from draftmpi.kernels.wright_fisher.slots import compact, reserve_slots
from draftmpi.kernels.wright_fisher.state import SLACK, Clones, GlobalState, Shard, Stage, Status


class Pause(IntEnum):
    """Why a shard cannot go on alone. A lone shard pauses only for the first four."""

    DONE = 0
    NEEDS_ROOM = 1
    RECORD_SUBSTITUTIONS = 2
    LOG_PEDIGREE = 3
    SUM_WEIGHTS = 4
    SUM_GAMETES = 5
    EXCHANGE_GAMETES = 6
    SUM_MOMENTS = 7


@inlined
def _accept_gametes(state: GlobalState) -> None:
    """The gametes of all shards are the next generation, if that is of a size to go on with."""
    progress, gametes = state.progress, state.reports.gametes
    progress.individuals = sum_of(gametes["clonal"]) + sum_of(gametes["outcrossing"])
    if progress.individuals == 0:
        progress.status = Status.EXTINCT
    elif is_runaway(state, progress.individuals):
        progress.status = Status.RUNAWAY
    else:
        mating.even_out(state.stream, gametes)
        genomes.recycle(state.genome, state)


@inlined
def _plan_offspring(shard: Shard, state: GlobalState) -> None:
    """Work out the shard's offspring, and how much room the rest of the generation needs."""
    counters, progress, outcrossers = shard.clones.counters, state.progress, shard.outcrossers
    gametes = state.reports.gametes[counters.index]
    counters.arrivals = sum_of(outcrossers.received)
    counters.offspring = gametes.outcrossing - sum_of(outcrossers.sent) + counters.arrivals
    individuals = state.reports.individuals[counters.index] = gametes.clonal + counters.offspring
    genomes.reset_fixed(state.genome, shard.clones, progress)
    if state.parameters.mutation_rate:
        counters.mutations = poisson(shard.stream, state.parameters.mutation_rate * individuals)
    new_clones = counters.offspring + counters.mutations + progress.new_mutations
    counters.rows_needed = counters.end + max(new_clones - counters.free, 0) + SLACK
    counters.listed_needed = max(counters.gametes, counters.offspring, counters.mutations) + SLACK


@step
def _pair(shard: Shard, state: GlobalState, pairing: ShardPairing) -> None:
    """The rank's first shard updates the global state, and draws the pairs between shards."""
    sharded = len(state.reports.gametes) > 1
    is_first = shard.clones.counters.index == pairing.first
    if is_first:
        _accept_gametes(state)
    if state.progress.status != Status.ALIVE:
        return
    if is_first and sharded:
        pair_shards(state.stream, state.reports.gametes["outcrossing"], pairing)
        state.reports.individuals[:] = 0
    _plan_offspring(shard, state)


@inlined
def _pack(shard: Shard, state: GlobalState, plan: ExchangePlan, place: int) -> bool:
    """Line up the gametes, and copy out those that emigrate. False for lack of room."""
    clones, counters, outcrossers = shard.clones, shard.clones.counters, shard.outcrossers
    gametes = state.reports.gametes
    if counters.rows_needed > len(clones.sizes):
        return False
    if counters.listed_needed > len(outcrossers.gametes):
        return False
    if len(gametes) > 1 and place == 0:
        if exchange.segment_rows_needed(plan, gametes) > plan.buffer.segment_rows:
            return False
        exchange.lay_out_segment(plan, counters.index)
    mating.settle_odd_gamete(shard.stream, clones, outcrossers.gametes, gametes[counters.index])
    mating.shuffle_gametes(shard)
    reserve_slots(clones, counters.offspring + counters.mutations + state.progress.new_mutations)
    if len(gametes) > 1:
        exchange.pack_emigrants(clones, outcrossers, plan.buffer.genomes, plan.starts[place])
    counters.mated = counters.mutated = 0
    return True


@step
def _mate(shard: Shard, state: GlobalState, immigrants: np.ndarray) -> bool:
    """Make the offspring, and then choose the mutants among all individuals."""
    if not mating.mate(shard, state, immigrants):
        return False
    if state.parameters.random_epistasis:
        mating.draw_deviates(shard, state)
    scatter_mutations(shard, state.reports.individuals[shard.clones.counters.index])
    genomes.draw_changes(state.genome, shard, state)
    return True


@step
def _mutate(shard: Shard, state: GlobalState) -> bool:
    return genomes.mutate(state.genome, shard, state)


@inlined
def _report(clones: Clones, state: GlobalState) -> None:
    moments = state.reports.moments[clones.counters.index]
    census.report_moments(clones, state.census, state.progress, moments)
    moments.words = clones.genomes.shape[1]
    moments.may_have_substitution = genomes.may_have_substitution(state.genome, clones)


@inlined
def _conclude(shard: Shard, state: GlobalState, place: int) -> None:
    if place == 0:
        scale = state.census.scale
        census.take_census(state)
        genomes.after_census(state.genome, state, scale)
    if census.needs_damping(state):
        weight = state.reports.weights[shard.clones.counters.index]
        census.report_weights(shard.clones, state.census, weight)


@kernel
def evolve(pinned: Pinned, until: int) -> int:
    """Go on as far as the shard can alone, at most to generation `until`. Gives the `Pause`.

    The shards of a rank take turns, and `place` is this one's among them.
    """
    shard, state, pairing, plan = contents_of(pinned)
    counters, sharded = shard.clones.counters, len(state.reports.gametes) > 1
    place = counters.index - pairing.first
    while state.progress.status == Status.ALIVE:
        pause = Pause.DONE
        if counters.stage == Stage.START:
            if state.progress.substitution_due:
                return Pause.RECORD_SUBSTITUTIONS.value
            if state.census.generation >= until:
                break
            counters.stage = Stage.SELECT
            if state.parameters.exact_size:
                exact_size.weigh_shard(shard, state)
                pause = Pause.SUM_WEIGHTS
        elif counters.stage == Stage.SELECT:
            if state.parameters.exact_size and place == 0:
                exact_size.share_among_shards(state)
            draw_gametes(shard, state)
            counters.stage = Stage.OUTCROSS
        elif counters.stage == Stage.OUTCROSS:
            if not choose_outcrossers(shard, state):
                return Pause.NEEDS_ROOM.value
            counters.stage, pause = Stage.PAIR, Pause.SUM_GAMETES
        elif counters.stage == Stage.PAIR:
            _pair(shard, state, pairing)
            counters.stage = Stage.PACK
        elif counters.stage == Stage.PACK:
            if not _pack(shard, state, plan, place):
                return Pause.NEEDS_ROOM.value
            counters.stage, pause = Stage.RECEIVE, Pause.EXCHANGE_GAMETES
        elif counters.stage == Stage.RECEIVE:
            offsets = plan.buffer.offsets[plan.buffer.own_segment, place]
            exchange.admit_immigrants(counters, shard.outcrossers, offsets)
            counters.stage = Stage.MATE
        elif counters.stage == Stage.MATE:
            if not _mate(shard, state, plan.buffer.genomes):
                return Pause.NEEDS_ROOM.value
            counters.stage = Stage.MUTATE
        elif counters.stage == Stage.MUTATE:
            if not _mutate(shard, state):
                return Pause.NEEDS_ROOM.value
            counters.stage = Stage.COMPACT
        elif counters.stage == Stage.COMPACT:
            compact(shard.clones)
            counters.stage = Stage.REPORT
        elif counters.stage == Stage.REPORT:
            _report(shard.clones, state)
            counters.stage, pause = Stage.CENSUS, Pause.SUM_MOMENTS
        elif counters.stage == Stage.CENSUS:
            _conclude(shard, state, place)
            counters.stage = Stage.START
            if census.needs_damping(state):
                counters.stage, pause = Stage.DAMP, Pause.SUM_WEIGHTS
        else:
            if place == 0:
                census.damp(state.census, state.reports.weights)
            counters.stage = Stage.START
        if sharded and pause != Pause.DONE:
            return pause.value
        if state.parameters.logged_stages >> counters.stage & 1:
            return Pause.LOG_PEDIGREE.value
    return Pause.DONE.value
