"""Recycling: which vacant loci get a new mutant, of what effect, and in which individual."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.random.poisson import poisson
from draftmpi.kernels.random.sampling import fill_sorted_below, gamma, swap_with_random
from draftmpi.kernels.random.streams import uniform
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.wright_fisher.selection import target_size
from draftmpi.kernels.wright_fisher.state import DRIVER, EFFECT_EDGES, Record, World


@inlined
def _draw_driver_effects(world: World, tally: Record, loci: np.ndarray) -> None:
    shape, genetics = world.rules.shape, world.genetics
    for locus in loci:
        if shape:
            effect = gamma(world.stream, shape) / shape
        else:
            effect = genetics.listed_effects[
                bin_of(genetics.listed_cumulative, uniform(world.stream))
            ]
        world.effects.drive[locus] = effect
        effect_bin = bin_of(EFFECT_EDGES, effect)
        tally.effect_introduced[effect_bin] += 1
        tally.effect_sum[effect_bin] += effect


@inlined
def _take_vacant(world: World, locus_class: Record, tally: Record) -> tuple[int, int]:
    """The stretch of `vacant` to use: all of a class's, or what its explicit supply asks for."""
    vacant, available = world.alleles.vacant[locus_class.vacant_start :], locus_class.vacant
    locus_class.vacant = 0
    if locus_class.supply:
        growth = target_size(world.schedule, world.census.generation + 1) / world.schedule[1, 0]
        wanted = poisson(world.stream, min(locus_class.supply * growth, 2.0**48))
        tally.unmet += max(wanted - available, 0)
        locus_class.vacant = max(available - wanted, 0)
        for among in range(available, locus_class.vacant, -1):
            swap_with_random(world.stream, vacant, among - 1, among)
    return locus_class.vacant_start + locus_class.vacant, locus_class.vacant_start + available


@inlined
def choose_mutants(world: World) -> None:
    alleles, progress, newborn = world.alleles, world.progress, world.newborn
    count = progress.drivers_introduced = 0
    for index in range(len(alleles.classes)):
        tally = world.events[index]
        first, last = _take_vacant(world, alleles.classes[index], tally)
        loci = alleles.vacant[first:last]
        if alleles.classes[index].kind == DRIVER:
            progress.drivers_introduced = len(loci)
            if world.rules.varied_drivers:
                _draw_driver_effects(world, tally, loci)
        for locus in loci:
            allele = alleles.records[locus]
            allele.born, allele.passed = world.census.generation + 1, 0
            alleles.bubble[locus] = 1.0
            alleles.threshold[locus] = world.rules.thresholds[0]
            tally.window_introduced[allele.window] += 1
            # The individuals come sorted, so the loci are shuffled as they are listed.
            newborn.loci[count] = locus
            count += 1
            swap_with_random(world.stream, newborn.loci, count - 1, count)
    progress.newborn = count
    fill_sorted_below(world.lanes, progress.individuals, newborn.individuals, count)
