"""Statistics along the genome, and the spectrum of the sampled genomes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.samples import samples_of
from draftmpi_analysis.statistics.estimates import leave_one_out, ratio
from draftmpi_analysis.statistics.rebinning import fold_counts
from draftmpi_analysis.tables.batches import counted, locus_classes
from draftmpi_analysis.tables.fates import fixation_probability
from draftmpi_analysis.tables.specs import Columns


def chromosome_of_windows(genome: Genome, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """From 1, or None for a window that spans two."""
    chromosome = genome.chromosome(first)
    return np.where(chromosome == genome.chromosome(last), chromosome + 1, np.array(None))


def window_cells(genome: Genome, first: np.ndarray, last: np.ndarray) -> Columns:
    return {
        "window": np.arange(len(first)) + 1,
        "first_locus": first + 1,
        "last_locus": last + 1,
        "chromosome": chromosome_of_windows(genome, first, last),
        "morgans": (genome.morgans(first) + genome.morgans(last)) / 2,
    }


def positions(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    genome, window = Genome(pool.units[0]), pool.axis("loci/window").astype(np.intp)
    for group in locus_classes(pool, loci):
        windows = group["window_fixed"].shape[1]
        count = np.bincount(window[pool.axis("loci/class") == group.index], minlength=windows)
        observations = np.outer(group.batches["samples"], count)
        yield {
            **group.cells,
            **window_cells(genome, *genome.windows(windows)),
            "loci": count,
            **fixation_probability(pool, group["window_introduced"], group["window_fixed"]),
            "tfix": ratio(group["window_fixation_age"], group["window_fixed"]),
            "heterozygosity": ratio(group["window_heterozygosity"], observations),
        }


def sample_spectrum(
    pool: Pool,
    loci: str = "focal",
    region: str | None = None,
    folded: bool = False,
    time: int | None = None,
) -> Iterator[Columns]:
    genome, groups = Genome(pool.units[0]), list(locus_classes(pool, loci, region))
    # A sample is smaller than asked where the population is, and its size may then vary.
    alike = defaultdict(list)
    for unit in pool.units:
        for sample in samples_of(unit, time):
            copies = sample.genotypes().sum(axis=0, dtype=np.intp)
            alike[sample.time, sample.size].append((copies, genome.class_index(sample.indices())))
    for (taken, size), samples in sorted(alike.items()):
        for group in groups if size > 1 else ():
            own = (copies[classes == group.index] for copies, classes in samples)
            counts = leave_one_out([np.bincount(c, minlength=size)[1:size] for c in own])
            counts = fold_counts(counts) if folded else counts
            yield {
                **group.cells,
                "time": taken,
                "n": size,
                "k": np.arange(1, counts.shape[1] + 1),
                "count": counted(counts),
                "share": ratio(counts, counts.sum(axis=1)),
                "replicas": len(samples),
            }
