"""Statistics along the genome, and of the sampled genomes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.loci import kinds_of
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.samples import Sample, loci_of_kinds, samples_of
from draftmpi_analysis.statistics.estimates import leave_one_out, quotient, ratio
from draftmpi_analysis.statistics.rebinning import fold_counts
from draftmpi_analysis.tables.batches import counted, locus_classes, shortest_batch
from draftmpi_analysis.tables.fates import fixation_probability
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import is_measured

_MAX_PAIRED_LOCI = 2000
_DISTANCE_BINS = 16


def positions(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    arrays = pool.units[0].arrays
    window = arrays["loci/window"].astype(np.intp)
    for group in locus_classes(pool, loci):
        windows = np.arange(group["window_fixed"].shape[1])
        first, last = np.searchsorted(window, windows), np.searchsorted(window, windows + 1) - 1
        own = arrays["loci/class"] == group.index
        count = np.bincount(window[own], minlength=len(windows))
        morgans = arrays.get("loci/morgans", np.full(len(window), np.nan))
        chromosome = arrays["loci/chromosome"].astype(int) + 1
        observations = np.outer(group.batches["samples"], count)
        yield {
            **group.cells,
            "window": windows + 1,
            "first_locus": first + 1,
            "last_locus": last + 1,
            "chromosome": np.where(chromosome[first] == chromosome[last], chromosome[first], None),
            "morgans": (morgans[first] + morgans[last]) / 2,
            "loci": count,
            **fixation_probability(pool, group["window_introduced"], group["window_fixed"]),
            "tfix": ratio(group["window_fixation_age"], group["window_fixed"]),
            "heterozygosity": ratio(group["window_heterozygosity"], observations),
        }


def sample_spectrum(pool: Pool, loci: str = "focal", folded: bool = False) -> Iterator[Columns]:
    groups = list(locus_classes(pool, loci))
    # A sample is smaller than asked where the population is, and its size may then vary.
    alike = defaultdict(list)
    for unit in pool.units:
        for sample in samples_of(unit):
            alike[sample.time, sample.size].append(sample.genotypes().sum(axis=0, dtype=np.intp))
    for (time, size), copies in sorted(alike.items()):
        for group in groups if size > 1 else ():
            own = pool.axis("loci/class") == group.index
            counts = leave_one_out([np.bincount(c[own], minlength=size)[1:size] for c in copies])
            counts = fold_counts(counts) if folded else counts
            yield {
                **group.cells,
                "time": time,
                "n": size,
                "k": np.arange(1, counts.shape[1] + 1),
                "count": counted(counts),
                "share": ratio(counts, counts.sum(axis=1)),
                "replicas": len(copies),
            }


def linkage(
    pool: Pool, loci: str = "focal", min_frequency: float = 0.05, time: int | None = None
) -> Iterator[Columns]:
    if not 0 <= min_frequency <= 0.5:
        raise InputError(f"the least frequency must be from 0 to 0.5, not {min_frequency}")
    times = pool.parameters.get("samples", {}).get("times", [])
    if times and time not in (None, *times):
        raise InputError(f"there is no sample at time {time}; samples.times is {times}")
    chosen = loci_of_kinds(pool.units[0], kinds_of(loci))
    batches = list(_sample_batches(pool, time))
    if not batches:
        return
    longest = np.bincount(pool.axis("loci/chromosome")).max()
    edges = np.unique(np.geomspace(1, longest, _DISTANCE_BINS + 1).round().astype(int))
    by_batch = [
        np.sum([_pair_sums(one, chosen, edges, min_frequency) for one in batch], axis=0)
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
    sample: Sample, chosen: np.ndarray, edges: np.ndarray, min_frequency: float
) -> np.ndarray:
    """[quantity, bin of distance]. The last bin is for loci on different chromosomes."""
    genotypes, size = sample.genotypes(), sample.size
    copies = genotypes.sum(axis=0, dtype=np.intp)
    minor = np.minimum(copies, size - copies)
    loci = np.flatnonzero(chosen & (minor > 0) & (minor / size >= min_frequency))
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
    chromosome = sample.unit.arrays["loci/chromosome"][loci]
    place = sample.unit.arrays.get("loci/morgans", np.full(len(chosen), np.nan))[loci]
    distance = loci[right] - loci[left]
    linked = chromosome[left] == chromosome[right]
    bins = np.where(linked, np.searchsorted(edges, distance, side="right") - 1, len(edges) - 1)
    terms = (None, distance, place[right] - place[left], d2 / variances, d2, variances)
    return np.array([np.bincount(bins, term, len(edges)) for term in terms], dtype=float)
