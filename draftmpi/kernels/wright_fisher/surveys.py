"""What is measured only in sampled generations: allele frequencies and the fitness distribution."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import kernel
from draftmpi.kernels.vectors.functions import clamp, to_integer
from draftmpi.kernels.vectors.operations import floor, load, store, total
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.counting import add_clones, entries_of, move_to_counts
from draftmpi.kernels.wright_fisher.selection import relative_fitness
from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES, TILE, Clones, Counting, Record

_BINS_PER_SIGMA = float(1 / (FITNESS_EDGES[2] - FITNESS_EDGES[1]))
_FITNESS_BINS = len(FITNESS_EDGES) - 1


class Survey(NamedTuple):
    """Sums over sampled generations, as in the results."""

    samples: np.ndarray
    spectrum: np.ndarray
    absent: np.ndarray
    saturated: np.ndarray
    frequency: np.ndarray
    window_heterozygosity: np.ndarray
    fitness: np.ndarray


@kernel
def count_shard(
    clones: Clones, census: Record, work: Counting, counts: np.ndarray, by_fitness: np.ndarray
) -> None:
    """Add a shard's individuals to the counts by allele and by fitness."""
    bins_per_fitness = _BINS_PER_SIGMA / census.sigma if census.sigma else 0.0
    individuals = 0
    for start in range(0, clones.fill.end, TILE):
        length = min(TILE, clones.fill.end - start)
        for at in range(0, length, LANES):
            place = floor(relative_fitness(clones, census, start + at) * bins_per_fitness)
            place = clamp(place + _FITNESS_BINS // 2, 0.0, _FITNESS_BINS - 1.0)
            store(work.starts, at, to_integer(place))
            store(work.entries, at, entries_of(load(clones.sizes, start + at), at))
            individuals += total(load(clones.sizes, start + at))
        for at in range(length):
            by_fitness[work.starts[at]] += clones.sizes[start + at]
        add_clones(clones.genomes[start:], work, length, individuals, clones.fill.end)
    move_to_counts(work.digits, individuals, counts)


@kernel
def add_frequencies(
    survey: Survey, alleles: np.ndarray, counts: np.ndarray, individuals: int, edges: np.ndarray
) -> None:
    for locus in range(len(alleles)):
        locus_class, frequency = alleles[locus].locus_class, counts[locus] / individuals
        survey.frequency[locus_class] += frequency
        heterozygosity = 2 * frequency * (1 - frequency)
        survey.window_heterozygosity[locus_class, alleles[locus].window] += heterozygosity
        if counts[locus] == 0:
            survey.absent[locus_class] += 1
        elif counts[locus] == individuals:
            survey.saturated[locus_class] += 1
        elif edges[0] <= frequency < edges[-1]:
            survey.spectrum[locus_class, bin_of(edges, frequency)] += 1
