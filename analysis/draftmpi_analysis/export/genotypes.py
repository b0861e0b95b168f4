"""The variants that an export holds, and their text."""

from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.loci import chosen_classes, has_sites
from draftmpi_analysis.runs.samples import Sample

RECYCLING = (
    "recycled loci: a locus becomes ancestral again once its allele fixes, and then takes a new "
    "one. So samples show no fixed differences, and a position may hold different alleles at "
    "different times; for divergence or time series, run a config with 'sites'"
)


@dataclass(frozen=True)
class Variants:
    sample: Sample
    genome: Genome
    indices: np.ndarray  # positions from 0
    effects: np.ndarray
    genotypes: np.ndarray  # [individual, variant]


def variants_of(sample: Sample, loci: str, region: str | None) -> Variants:
    """The chosen loci that vary in the sample. Sites that are derived in all of it are kept."""
    genome, indices, genotypes = Genome(sample.unit), sample.indices(), sample.genotypes()
    kept = chosen_classes(sample.unit, loci, region)[genome.class_index(indices)]
    kept &= genotypes.any(axis=0)
    if not has_sites(sample.unit):
        kept &= ~genotypes.all(axis=0)
    return Variants(sample, genome, indices[kept], sample.effects()[kept], genotypes[:, kept])


def digits(alleles: np.ndarray) -> str:
    return (alleles + ord("0")).tobytes().decode()
