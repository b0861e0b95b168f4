"""Follow each derived allele to the generation: its passages, and its loss or fixation."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.functions import one_minus_exp, to_real
from draftmpi.kernels.vectors.operations import append, counting_from, load, store
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import (
    AGE_EDGES,
    BUBBLE_EDGES,
    DRIVER,
    EFFECT_EDGES,
    FITNESS_EDGES,
    SMALL_BUBBLE,
    Alleles,
    Record,
    World,
)

# Wider than any rounding of threshold·size. `note_passages` makes the exact comparison.
_NEARLY = 1 - 1e-12


@step
def _scan(
    alleles: Alleles, counts: np.ndarray, individuals: int, lost: np.ndarray, risen: np.ndarray
) -> tuple[int, int]:
    """Grow the bubbles. List the alleles that are lost, and those at their next threshold."""
    losses = rises = 0
    for at in range(0, len(counts), LANES):
        count, threshold = to_real(load(counts, at)), load(alleles.threshold, at)
        store(alleles.bubble, at, load(alleles.bubble, at) + count)
        loci = counting_from(at)
        losses = append(lost, losses, loci, (count == 0.0) & (threshold <= 1.0))
        rises = append(risen, rises, loci, count >= threshold * (individuals * _NEARLY))
    return losses, rises


@inlined
def _vacate(alleles: Alleles, locus: int) -> None:
    locus_class = alleles.classes[alleles.records[locus].locus_class]
    alleles.vacant[locus_class.vacant_start + locus_class.vacant] = locus
    locus_class.vacant += 1
    alleles.threshold[locus] = np.inf


@step
def _note_losses(alleles: Alleles, events: np.ndarray, rules: Record, lost: np.ndarray) -> None:
    for locus in lost:
        tally, size = events[alleles.records[locus].locus_class], alleles.bubble[locus]
        if size < SMALL_BUBBLE:
            tally.small_bubbles[int(size)] += 1
        else:
            tally.bubble_size += size
            tally.bubble_sizes[bin_of(BUBBLE_EDGES, size)] += 1
            for at in range(0, rules.z_count, LANES):
                transform = one_minus_exp(-size * load(rules.z, at))
                store(tally.bubble_transform, at, load(tally.bubble_transform, at) + transform)
        _vacate(alleles, locus)


@inlined
def note_passages(world: World, locus: int, frequency: float, generation: int) -> None:
    allele, thresholds = world.alleles.records[locus], world.rules.thresholds
    tally = world.events[allele.locus_class]
    while frequency >= thresholds[allele.passed]:
        tally.passed[allele.passed] += 1
        tally.passage_age[allele.passed] += generation - allele.born
        tally.passage_origin[allele.passed] += allele.origin
        allele.passed += 1
    # Past the last threshold, which is infinite, there is still fixation to watch for.
    world.alleles.threshold[locus] = min(thresholds[allele.passed], 1.0)


@inlined
def _note_fixation(world: World, locus: int, generation: int) -> None:
    allele, progress = world.alleles.records[locus], world.progress
    tally, age = world.events[allele.locus_class], generation - allele.born
    tally.window_fixed[allele.window] += 1
    tally.window_fixation_age[allele.window] += age
    tally.fixation_ages[bin_of(AGE_EDGES, age)] += 1
    tally.fixation_origin += allele.origin
    tally.fixation_origins[bin_of(FITNESS_EDGES, allele.origin)] += 1
    if world.alleles.classes[allele.locus_class].kind == DRIVER:
        progress.drivers_fixed += 1
        tally.effect_fixed[bin_of(EFFECT_EDGES, world.effects.drive[locus])] += 1
    progress.fixed += 1
    progress.fixed_drive += world.effects.drive[locus]
    progress.fixed_load += world.effects.load[locus]
    world.scratch.fixed[locus >> 6] |= 1 << (locus & 63)
    _vacate(world.alleles, locus)


@inlined
def record_fates(world: World) -> None:
    progress, scratch, counts = world.progress, world.scratch, world.reports.counts
    generation, individuals = world.census.generation + 1, progress.individuals
    progress.fixed = progress.drivers_fixed = 0
    progress.fixed_drive = progress.fixed_load = 0.0
    scratch.fixed[:] = 0
    losses, rises = _scan(world.alleles, counts, individuals, scratch.lost, scratch.risen)
    _note_losses(world.alleles, world.events, world.rules, scratch.lost[:losses])
    for locus in scratch.risen[:rises]:
        note_passages(world, locus, counts[locus] / individuals, generation)
        if counts[locus] == individuals:
            _note_fixation(world, locus, generation)
