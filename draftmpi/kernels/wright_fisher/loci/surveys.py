"""What is measured only in sampled generations: the frequencies of alleles."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import kernel
from draftmpi.kernels.vectors.operations import load, store, total
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.loci.counting import add_clones, entries_of, move_to_counts
from draftmpi.kernels.wright_fisher.loci.state import Counting
from draftmpi.kernels.wright_fisher.state import TILE


class Survey(NamedTuple):
    """Sums over sampled generations, by class of loci."""

    spectrum: np.ndarray  # loci by bin of frequency
    absent: np.ndarray  # loci at ν = 0
    saturated: np.ndarray  # loci at ν = 1
    frequency: np.ndarray  # Σν
    window_heterozygosity: np.ndarray  # Σ2ν(1 − ν), by window along the genome


@kernel
def count_shard(
    genomes: np.ndarray, sizes: np.ndarray, slots: int, work: Counting, counts: np.ndarray
) -> None:
    """Add a shard's individuals to the counts of the derived alleles."""
    individuals = 0
    for start in range(0, slots, TILE):
        length = min(TILE, slots - start)
        for at in range(0, length, LANES):
            store(work.entries, at, entries_of(load(sizes, start + at), at))
            individuals += total(load(sizes, start + at))
        add_clones(genomes[start:], work, length, individuals, slots)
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
