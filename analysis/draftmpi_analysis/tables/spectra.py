"""Frequency spectra of the whole population, and the diversity that goes with them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from draftmpi_analysis.runs.loci import LocusKind, chosen_classes
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.times import times_of
from draftmpi_analysis.statistics import rebinning
from draftmpi_analysis.statistics.estimates import (
    Skewed,
    estimate,
    leave_one_out,
    quotient,
    ratio,
)
from draftmpi_analysis.tables.batches import LocusClass, locus_classes
from draftmpi_analysis.tables.histograms import histogram, slope_between, widths
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import population_size, size_changes

_SNAPSHOT_COUNTS_AT_ONCE = 2**23


def _observations(group: LocusClass) -> np.ndarray:
    """The class's loci times the sampled generations."""
    return group.count * group.batches["samples"]


def _spectrum(edges: np.ndarray, counts: np.ndarray, observations: np.ndarray) -> dict[str, Any]:
    lo, hi = edges[:-1], edges[1:]
    # The middle on a logarithmic scale of ν, or of 1 − ν in the upper half.
    near, far = np.where(lo >= 0.5, 1 - hi, lo), np.where(lo >= 0.5, 1 - lo, hi)
    middle = np.where(near > 0, np.sqrt(near * far), far / 2)
    return histogram("nu", edges, counts, density=Skewed) | {
        "nu": np.where(lo >= 0.5, 1 - middle, middle),
        "per_locus": ratio(counts / widths(edges), observations),
    }


def _summed_into(counts: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    # Not a matrix product, whose last digits depend on the number of BLAS threads.
    return np.einsum("ab,bc->ac", counts, matrix)


def spectrum(pool: Pool, loci: str = "focal", region: str | None = None) -> Iterator[Columns]:
    edges = pool.axis("edges/frequency")
    for group in locus_classes(pool, loci, region):
        yield group.cells | _spectrum(edges, group["spectrum"], _observations(group))


def folded_spectrum(
    pool: Pool, loci: str = "focal", region: str | None = None
) -> Iterator[Columns]:
    for group in locus_classes(pool, loci, region):
        edges, matrix = rebinning.folding(pool.axis("edges/frequency"), population_size(pool))
        counts = _summed_into(group["spectrum"], matrix)
        yield group.cells | _spectrum(edges, counts, _observations(group))


def projected_spectrum(
    pool: Pool,
    loci: str = "focal",
    region: str | None = None,
    sample_size: int = 20,
    folded: bool = False,
) -> Iterator[Columns]:
    edges = pool.axis("edges/frequency")

    def project(counts: np.ndarray, power: float) -> np.ndarray:
        matrix = rebinning.projection(edges, population_size(pool), sample_size, power)
        return _summed_into(counts, rebinning.fold_counts(matrix) if folded else matrix)

    for group in locus_classes(pool, loci, region):
        counts = project(group["spectrum"], -1)
        steeper = project(group["spectrum"][:1], -2)
        yield {
            **group.cells,
            "n": sample_size,
            "k": np.arange(1, counts.shape[1] + 1),
            "share": ratio(counts, counts.sum(axis=1)),
            "per_locus": ratio(counts, _observations(group)),
            "binning_error": np.abs(quotient(steeper[0], counts[0]) - 1),
        }


def spectrum_slope(
    pool: Pool,
    loci: str = "focal",
    region: str | None = None,
    between: tuple[float, float] | None = None,
) -> Iterator[Columns]:
    edges = pool.axis("edges/frequency")
    for group in locus_classes(pool, loci, region):
        # Above the few copies at which drift rules, and below the upturn towards ν = 1.
        default = (min(10 / population_size(pool), 0.02), 0.2)
        yield group.cells | slope_between("nu", edges, group["spectrum"], between or default)


def heterozygosity(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    for group in locus_classes(pool, loci):
        observations = _observations(group)
        per_locus = quotient(group["window_heterozygosity"].sum(axis=1), observations)
        rate = quotient(group["introduced"], group.count * group.batches["size"])
        neutral = (
            group.effect == 0 and group.kind != LocusKind.DELETERIOUS and not size_changes(pool)
        )
        yield {
            **group.cells,
            "heterozygosity": estimate(per_locus, least=0),
            "frequency": ratio(group["frequency"], observations),
            "polymorphic": ratio(observations - group["absent"] - group["saturated"], observations),
            "coalescence_time": ratio(per_locus, 2 * rate if neutral else 0 * rate),
        }


def _snapshots_in(pool: Pool, times: list[int]) -> Iterator[tuple[int, list[int], np.ndarray]]:
    """Each time, with the size and the spectrum of each replica that has reached it."""
    taken: dict[int, list[tuple[int, np.ndarray]]] = {time: [] for time in times}
    for arrays in (unit.arrays for unit in pool.units if "snapshots/time" in unit.arrays):
        own = arrays["snapshots/time"]
        rows = np.flatnonzero(np.isin(own, times))
        kept = arrays["snapshots/size"][rows].tolist(), arrays["snapshots/spectrum"][rows]
        for time, size, spectrum in zip(own[rows].tolist(), *kept, strict=True):
            taken[time].append((size, spectrum))
    for time, replicas in taken.items():
        yield time, [size for size, _ in replicas], np.array([one for _, one in replicas])


def snapshots(
    pool: Pool, loci: str = "focal", region: str | None = None, time: int | None = None
) -> Iterator[Columns]:
    edges, groups = pool.axis("edges/frequency"), list(locus_classes(pool, loci, region))
    times = [one for one in times_of(pool.units, "snapshots") if time in (None, one)]
    # A unit's snapshots are read whole, so each reading is to serve as many times as fit.
    one_time = len(pool.units) * len(chosen_classes(pool.units[0])) * len(edges)
    at_once = max(_SNAPSHOT_COUNTS_AT_ONCE // one_time, 1)
    for first in range(0, len(times), at_once):
        for taken, sizes, spectra in _snapshots_in(pool, times[first : first + at_once]):
            counts, replicas = leave_one_out(spectra), leave_one_out(np.ones(len(sizes)))
            cells = {"time": taken, "size": np.mean(sizes), "replicas": len(sizes)}
            for group in groups:
                columns = _spectrum(edges, counts[:, group.index], group.count * replicas)
                yield group.cells | columns | cells
