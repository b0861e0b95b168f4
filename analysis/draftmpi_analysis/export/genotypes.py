"""The genotypes that an export holds, and their text."""

import numpy as np

from draftmpi_analysis.runs.samples import Sample, loci_of_kinds


def segregating(sample: Sample, kinds: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The loci that vary in the sample, and [individual, locus] of them."""
    genotypes = sample.genotypes()
    varies = genotypes.any(axis=0) & ~genotypes.all(axis=0)
    loci = np.flatnonzero(varies & loci_of_kinds(sample.unit, kinds))
    return loci, genotypes[:, loci]


def digits(alleles: np.ndarray) -> str:
    return (alleles + ord("0")).tobytes().decode()
