"""Linkage disequilibrium in the sampled genomes."""

from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.loci import chosen_classes
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.samples import Sample, samples_of
from draftmpi_analysis.statistics.estimates import leave_one_out, quotient, ratio
from draftmpi_analysis.tables.batches import counted, shortest_batch
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import is_measured

_MAX_PAIRED_LOCI = 2000
_DISTANCE_BINS = 16


def linkage(
    pool: Pool,
    loci: str = "focal",
    region: str | None = None,
    min_frequency: float = 0.05,
    time: int | None = None,
) -> Iterator[Columns]:
    if not 0 <= min_frequency <= 0.5:
        raise InputError(f"the least frequency must be from 0 to 0.5, not {min_frequency}")
    times = pool.parameters.get("samples", {}).get("times", [])
    if times and time not in (None, *times):
        raise InputError(f"there is no sample at time {time}; samples.times is {times}")
    chosen = chosen_classes(pool.units[0], loci, region)
    batches = list(_sample_batches(pool, time))
    if not batches:
        return
    genome = Genome(pool.units[0])
    edges = np.unique(
        np.geomspace(1, genome.max_distance + 1, _DISTANCE_BINS + 1).round().astype(int)
    )
    by_batch = [
        np.sum([_pair_sums(one, genome, chosen, edges, min_frequency) for one in batch], axis=0)
        for batch in batches
    ]
    sums = leave_one_out(by_batch)
    filled = sums[0, 0] > 0
    pairs, distance, morgans, r2, d2, variances = np.moveaxis(sums[:, :, filled], 1, 0)
    apart = (np.arange(len(edges)) == len(edges) - 1)[filled]
    yield {
        "distance_lo": np.where(apart, np.inf, edges[filled]),
        "distance_hi": np.append(edges[1:], np.inf)[filled],
        "distance": np.where(apart, np.inf, quotient(distance, pairs)[0]),
        "morgans": np.where(apart, np.inf, quotient(morgans, pairs)[0]),
        "pairs": counted(pairs),
        "r2": ratio(r2, pairs),
        "sigma_d2": ratio(d2, variances),
        "samples": sum(map(len, batches)),
    }


def _sample_batches(pool: Pool, time: int | None) -> Iterator[list[Sample]]:
    """Samples of one replica share a batch unless they are far apart in time."""
    shortest = shortest_batch(pool) if is_measured(pool) else np.inf
    for unit in pool.units:
        batch: list[Sample] = []
        for sample in samples_of(unit, time):
            if batch and sample.time - batch[0].time >= shortest:
                yield batch
                batch = []
            batch.append(sample)
        if batch:
            yield batch


def _pair_sums(
    sample: Sample, genome: Genome, chosen: np.ndarray, edges: np.ndarray, min_frequency: float
) -> np.ndarray:
    """[quantity, bin of distance]. The last bin is for loci on different chromosomes."""
    genotypes, size = sample.genotypes(), sample.size
    copies = genotypes.sum(axis=0, dtype=np.intp)
    minor = np.minimum(copies, size - copies)
    common = (minor > 0) & (minor / size >= min_frequency)
    loci = np.flatnonzero(common & chosen[genome.class_index(sample.indices())])
    if len(loci) > _MAX_PAIRED_LOCI:
        # At random, since even thinning would leave no close pairs.
        draw = np.random.default_rng(sample.time)
        loci = np.sort(draw.choice(loci, _MAX_PAIRED_LOCI, replace=False))
    alleles = genotypes[:, loci].astype(np.float32)  # exact for counts under 2^24
    both = (alleles.T @ alleles).astype(float) / size
    left, right = np.triu_indices(len(loci), 1)
    nu = copies[loci] / size
    d2 = (both[left, right] - nu[left] * nu[right]) ** 2
    variances = (nu * (1 - nu))[left] * (nu * (1 - nu))[right]
    indices = sample.indices()[loci]
    chromosome, place = genome.chromosome(indices), genome.morgans(indices)
    distance = genome.distance(indices[left], indices[right])
    linked = chromosome[left] == chromosome[right]
    bins = np.where(linked, np.searchsorted(edges, distance, side="right") - 1, len(edges) - 1)
    terms = (None, distance, place[right] - place[left], d2 / variances, d2, variances)
    return np.array([np.bincount(bins, term, len(edges)) for term in terms], dtype=float)
