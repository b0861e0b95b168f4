"""Changes of single alleles: new mutants, recurrent mutation, and the reset of fixed loci."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import fill_below
from draftmpi.kernels.vectors.operations import counting_from, load, prefetch, store, where
from draftmpi.kernels.vectors.scalars import assume_nonnegative, sum_of
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.fitness import log_fitness
from draftmpi.kernels.wright_fisher.loci.state import Effects, Loci
from draftmpi.kernels.wright_fisher.mutation import place_mutants
from draftmpi.kernels.wright_fisher.state import Clones, GlobalState, Mutations, Progress, Shard

_PREFETCH_DISTANCE = 8


@step
def _clear_loci(clones: Clones, progress: Progress, fixed: np.ndarray) -> None:
    """Make the fixed loci ancestral again. `fixed` is a genome with their bits set."""
    for word in range(len(fixed)):
        if fixed[word]:
            kept = ~fixed[word]
            for slot in range(clones.counters.end):
                clones.genomes[slot, word] &= kept
    for at in range(0, clones.counters.end, LANES):
        store(clones.driver_score, at, load(clones.driver_score, at) - progress.fixed_driver_score)
        store(
            clones.unscaled_fitness,
            at,
            load(clones.unscaled_fitness, at) - progress.fixed_unscaled_fitness,
        )


@inlined
def reset_fixed(loci: Loci, clones: Clones, progress: Progress) -> None:
    if progress.fixed:
        _clear_loci(clones, progress, loci.scratch.fixed)


@step
def _flip(clones: Clones, effects: Effects, mutations: Mutations, first: int, last: int) -> None:
    genomes = clones.genomes
    for index in range(assume_nonnegative(first), last):
        source, slot = (
            assume_nonnegative(mutations.sources[index]),
            assume_nonnegative(mutations.slots[index]),
        )
        locus, ahead = (
            assume_nonnegative(mutations.changes[index]),
            assume_nonnegative(index + _PREFETCH_DISTANCE),
        )
        prefetch(genomes, (mutations.sources[ahead], 0))
        prefetch(genomes, (mutations.slots[ahead], 0))
        sign = 1 - 2 * ((genomes[source, locus >> 6] >> (locus & 63)) & 1)
        for word in range(0, genomes.shape[1], LANES):
            change = where(counting_from(word) == locus >> 6, 1 << (locus & 63), 0)
            store(genomes, (slot, word), load(genomes, (source, word)) ^ change)
        clones.driver_score[slot] = clones.driver_score[source] + sign * effects.driver_score[locus]
        clones.unscaled_fitness[slot] = (
            clones.unscaled_fitness[source] + sign * effects.unscaled_fitness[locus]
        )


@inlined
def draw_loci(loci: Loci, shard: Shard, state: GlobalState) -> None:
    """Give each of this generation's hits a deleterious locus.

    A locus hit twice flips back. The rate of hits makes an odd number of them as likely as a
    mutation, so each locus mutates independently at exactly its rate.
    """
    hits, count = shard.mutations, shard.clones.counters.mutations
    if count:
        fill_below(shard.stream, shard.lanes, len(loci.deleterious), hits.changes, count)
    for index in range(count):
        hits.changes[index] = loci.deleterious[assume_nonnegative(hits.changes[index])]


@inlined
def _count_under(rising: np.ndarray, value: int) -> int:
    return bin_of(rising, value - 1) + 1 if len(rising) and rising[0] < value else 0


@inlined
def _introduce_mutants(loci: Loci, clones: Clones, state: GlobalState) -> None:
    """Give this shard's share of the new mutants their alleles, and report their backgrounds."""
    mutations, effects, shard = loci.new_mutations, loci.effects, clones.counters.index
    chosen = mutations.individuals[: state.progress.new_mutations]
    skip = sum_of(state.reports.individuals[:shard])
    first = _count_under(chosen, skip)
    last = _count_under(chosen, skip + state.reports.individuals[shard])
    place_mutants(clones, mutations, first, last, skip)
    _flip(clones, effects, mutations, first, last)
    for index in range(first, last):
        # The background is all else that the mutant carries, other new alleles included.
        slot, locus = mutations.slots[index], mutations.changes[index]
        score = clones.driver_score[slot] - effects.driver_score[locus]
        unscaled = clones.unscaled_fitness[slot] - effects.unscaled_fitness[locus]
        state.reports.origins[index] = log_fitness(state.census.scale, score, unscaled)


@inlined
def mutate(loci: Loci, shard: Shard, state: GlobalState) -> bool:
    hits = shard.clones.counters.mutations
    _flip(shard.clones, loci.effects, shard.mutations, assume_nonnegative(0), hits)
    _introduce_mutants(loci, shard.clones, state)
    return True
