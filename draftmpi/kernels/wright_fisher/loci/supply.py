"""Recycling: which vacant loci get a new mutant, of what effect, and in which individual."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.random.poisson import poisson
from draftmpi.kernels.random.sampling import fill_sorted_below, gamma, swap_with_random
from draftmpi.kernels.random.streams import uniform
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.wright_fisher.demography import target_size
from draftmpi.kernels.wright_fisher.loci.fates import record_fates
from draftmpi.kernels.wright_fisher.loci.state import (
    EFFECT_EDGES,
    Events,
    Loci,
    LocusClass,
    LocusKind,
)
from draftmpi.kernels.wright_fisher.state import GlobalState


@inlined
def _draw_driver_effects(loci: Loci, stream: np.ndarray, tally: Events, chosen: np.ndarray) -> None:
    shape = loci.parameters.driver_shape
    for locus in chosen:
        if shape:
            effect = gamma(stream, shape) / shape
        else:
            effect = loci.listed_effects[bin_of(loci.listed_cumulative, uniform(stream))]
        loci.effects.driver_score[locus] = effect
        effect_bin = bin_of(EFFECT_EDGES, effect)
        tally.effect_introduced[effect_bin] += 1
        tally.effect_sum[effect_bin] += effect


@inlined
def _take_vacant(
    loci: Loci, state: GlobalState, locus_class: LocusClass, tally: Events
) -> tuple[int, int]:
    """The stretch of `vacant` to use: all of a class's, or what its explicit supply asks for."""
    vacant, available = loci.alleles.vacant[locus_class.vacant_start :], locus_class.vacant
    locus_class.vacant = 0
    if locus_class.supply:
        growth = target_size(state.schedule, state.census.generation + 1) / state.schedule.sizes[0]
        wanted = poisson(state.stream, min(locus_class.supply * growth, 2.0**48))
        tally.unmet += max(wanted - available, 0)
        locus_class.vacant = max(available - wanted, 0)
        for among in range(available, locus_class.vacant, -1):
            swap_with_random(state.stream, vacant, among - 1, among)
    return locus_class.vacant_start + locus_class.vacant, locus_class.vacant_start + available


@inlined
def choose_mutants(loci: Loci, state: GlobalState) -> None:
    alleles, progress, new_mutations = loci.alleles, state.progress, loci.new_mutations
    count = progress.drivers_introduced = 0
    for index in range(len(alleles.classes)):
        tally = loci.events[index]
        first, last = _take_vacant(loci, state, alleles.classes[index], tally)
        chosen = alleles.vacant[first:last]
        if alleles.classes[index].kind == LocusKind.DRIVER:
            progress.drivers_introduced = len(chosen)
            if loci.parameters.varied_drivers:
                _draw_driver_effects(loci, state.stream, tally, chosen)
        for locus in chosen:
            allele = alleles.records[locus]
            allele.born, allele.passed = state.census.generation + 1, 0
            alleles.bubble[locus] = 1.0
            alleles.threshold[locus] = loci.parameters.thresholds[0]
            tally.window_introduced[allele.window] += 1
            # The individuals come sorted, so the loci are shuffled as they are listed.
            new_mutations.changes[count] = locus
            count += 1
            swap_with_random(state.stream, new_mutations.changes, count - 1, count)
    progress.new_mutations = count
    fill_sorted_below(state.lanes, progress.individuals, new_mutations.individuals, count)


@inlined
def recycle(loci: Loci, state: GlobalState) -> None:
    record_fates(loci, state)
    choose_mutants(loci, state)
    state.reports.counts[:] = 0
