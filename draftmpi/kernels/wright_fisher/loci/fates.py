"""Follow each derived allele to the generation: its passages, and its loss or fixation."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.vectors.functions import one_minus_exp, to_real
from draftmpi.kernels.vectors.operations import append, count_set, counting_from, load, store
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.fitness import log_fitness
from draftmpi.kernels.wright_fisher.loci.state import (
    AGE_EDGES,
    BIRTH_BLOCKS,
    BUBBLE_EDGES,
    EFFECT_EDGES,
    SMALL_BUBBLE,
    Alleles,
    Events,
    Loci,
    LociParameters,
    LocusKind,
)
from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES, GlobalState, Progress

# Wider than any rounding of threshold·size. `note_passages` makes the exact comparison.
_NEARLY = 1 - 1e-12


@step
def _scan(
    alleles: Alleles,
    counts: np.ndarray,
    individuals: int,
    lost: np.ndarray,
    crossed_threshold: np.ndarray,
) -> tuple[int, int]:
    """Grow the bubbles. List the alleles that are lost, and those at their next threshold."""
    losses = crossings = 0
    for at in range(0, len(counts), LANES):
        count, threshold = to_real(load(counts, at)), load(alleles.threshold, at)
        store(alleles.bubble, at, load(alleles.bubble, at) + count)
        loci = counting_from(at)
        losses = append(lost, losses, loci, (count == 0.0) & (threshold <= 1.0))
        crossings = append(
            crossed_threshold, crossings, loci, count >= threshold * (individuals * _NEARLY)
        )
    return losses, crossings


@inlined
def _vacate(alleles: Alleles, locus: int) -> None:
    locus_class = alleles.classes[alleles.records[locus].locus_class]
    alleles.vacant[locus_class.vacant_start + locus_class.vacant] = locus
    locus_class.vacant += 1
    alleles.threshold[locus] = np.inf


@step
def _add_bubbles(tally: Events, z: np.ndarray, z_count: int, size: float, count: int) -> None:
    tally.bubble_size += count * size
    tally.bubble_sizes[bin_of(BUBBLE_EDGES, size)] += count
    for at in range(0, z_count, LANES):
        transform = one_minus_exp(-size * load(z, at)) * float(count)
        store(tally.bubble_transform, at, load(tally.bubble_transform, at) + transform)


@kernel
def add_small_bubbles(events: np.ndarray, z: np.ndarray, z_count: int) -> None:
    """Move the bubbles that were only counted, by size, into the sums."""
    for index in range(len(events)):
        tally = events[index]
        for at in range(0, SMALL_BUBBLE, LANES):
            # Few sizes occur in a short block.
            if count_set(load(tally.small_bubbles, at) != 0):
                for size in range(at, at + LANES):
                    if tally.small_bubbles[size]:
                        _add_bubbles(tally, z, z_count, float(size), tally.small_bubbles[size])
                store(tally.small_bubbles, at, 0)


@step
def _note_losses(
    alleles: Alleles, events: np.ndarray, parameters: LociParameters, lost: np.ndarray
) -> None:
    for locus in lost:
        tally, size = events[alleles.records[locus].locus_class], alleles.bubble[locus]
        if size < SMALL_BUBBLE:
            tally.small_bubbles[int(size)] += 1
        else:
            _add_bubbles(tally, parameters.z, parameters.z_count, size, 1)
        _vacate(alleles, locus)


@inlined
def note_passages(loci: Loci, locus: int, frequency: float, generation: int) -> None:
    allele, thresholds = loci.alleles.records[locus], loci.parameters.thresholds
    tally = loci.events[allele.locus_class]
    while frequency >= thresholds[allele.passed]:
        tally.passed[allele.passed] += 1
        tally.passage_age[allele.passed] += generation - allele.born
        tally.passage_origin[allele.passed] += allele.origin
        allele.passed += 1
    # Past the last threshold, which is infinite, there is still fixation to watch for.
    loci.alleles.threshold[locus] = min(thresholds[allele.passed], 1.0)


@inlined
def _note_fixation(loci: Loci, progress: Progress, locus: int, generation: int) -> None:
    allele = loci.alleles.records[locus]
    tally, age = loci.events[allele.locus_class], generation - allele.born
    tally.window_fixed[allele.window] += 1
    tally.window_fixation_age[allele.window] += age
    tally.fixation_ages[bin_of(AGE_EDGES, age)] += 1
    tally.fixation_origin += allele.origin
    tally.fixation_origins[bin_of(FITNESS_EDGES, allele.origin)] += 1
    locus_class = loci.alleles.classes[allele.locus_class]
    arose, block = allele.born - loci.parameters.blocks_start - 1, loci.parameters.block_length
    if 0 <= arose < BIRTH_BLOCKS * block:
        locus_class.fixed_by_birth[arose // block] += 1
    if locus_class.kind == LocusKind.DRIVER:
        progress.drivers_fixed += 1
        tally.effect_fixed[bin_of(EFFECT_EDGES, loci.effects.driver_score[locus])] += 1
    progress.fixed += 1
    progress.fixed_driver_score += loci.effects.driver_score[locus]
    progress.fixed_unscaled_fitness += loci.effects.unscaled_fitness[locus]
    loci.scratch.fixed[locus >> 6] |= 1 << (locus & 63)
    _vacate(loci.alleles, locus)


@inlined
def record_fates(loci: Loci, state: GlobalState) -> None:
    progress, scratch, counts = state.progress, loci.scratch, state.reports.counts
    generation, individuals = state.census.generation + 1, progress.individuals
    progress.fixed = progress.drivers_fixed = 0
    progress.fixed_driver_score = progress.fixed_unscaled_fitness = 0.0
    scratch.fixed[:] = 0
    losses, crossings = _scan(
        loci.alleles, counts, individuals, scratch.lost, scratch.crossed_threshold
    )
    _note_losses(loci.alleles, loci.events, loci.parameters, scratch.lost[:losses])
    for locus in scratch.crossed_threshold[:crossings]:
        note_passages(loci, locus, counts[locus] / individuals, generation)
        if counts[locus] == individuals:
            _note_fixation(loci, progress, locus, generation)


@inlined
def note_origins(loci: Loci, state: GlobalState, scale: float) -> None:
    """Put the new mutants' backgrounds, which were reported at `scale`, in units of the new σ."""
    census = state.census
    mean_fitness = log_fitness(scale, census.mean_driver_score, census.mean_unscaled_fitness)
    per_sigma = 1 / census.sigma if census.sigma else 0.0
    frequency = 1 / census.individuals
    for index in range(state.progress.new_mutations):
        locus = loci.new_mutations.changes[index]
        loci.alleles.records[locus].origin = per_sigma * (
            state.reports.origins[index] - mean_fitness
        )
        if frequency >= loci.parameters.thresholds[0]:
            note_passages(loci, locus, frequency, census.generation)
