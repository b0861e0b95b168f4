"""Bubble sizes w, and the tunnelling that they allow. A fixed allele counts as w = ∞."""

from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import estimate, quotient, ratio
from draftmpi_analysis.tables.batches import LocusClass, counted, recycled_classes
from draftmpi_analysis.tables.histograms import slope_between, widths
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import measured_units, steady_size

_TAIL = (1e3, 1e5)


def censored(pool: Pool, group: LocusClass) -> int:
    """The alleles whose fate is still open, in the replicas that are past their burn-in."""
    if "censored" not in pool.cache:
        pool.cache["censored"] = sum(unit.arrays["segregating"] for unit in measured_units(pool))
    return int(pool.cache["censored"][group.index])


def bubbles(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    edges = pool.axis("edges/bubble")
    for group in recycled_classes(pool, loci):
        sizes, fixed = group["bubble_sizes"], group["fixed"]
        ended = group["lost"] + fixed
        at_least = np.cumsum(sizes[:, ::-1], axis=1)[:, ::-1] + fixed[:, None]
        yield {
            **group.cells,
            "w_lo": edges[:-1],
            "w_hi": edges[1:],
            "count": counted(sizes),
            "density": ratio(sizes / widths(edges), ended),
            "tail": ratio(at_least, ended),
            "fixed": counted(fixed),
            "censored": censored(pool, group),
        }


def bubble_slope(
    pool: Pool, loci: str = "focal", between: tuple[float, float] = _TAIL
) -> Iterator[Columns]:
    edges = pool.axis("edges/bubble")
    for group in recycled_classes(pool, loci):
        yield group.cells | slope_between("w", edges, group["bubble_sizes"], between)


def tunnelling(pool: Pool, loci: str = "focal", mutation_rate: float = 1.0) -> Iterator[Columns]:
    if not 0 < mutation_rate <= 1:
        raise InputError(f"the mutation rate must be above 0 and at most 1, not {mutation_rate}")
    z = pool.axis("z")
    for group in recycled_classes(pool, loci):
        ended = group["lost"] + group["fixed"]
        probability = quotient(group["bubble_transform"] + group["fixed"][:, None], ended)
        yield {
            **group.cells,
            "z": z,
            "probability": estimate(probability, least=0),
            "before_loss": ratio(group["bubble_transform"], ended),
            "rate": estimate(steady_size(pool) * mutation_rate * probability, least=0),
            "drift_only": drift_only_transform(z, group.effect),
            "censored": censored(pool, group),
        }


def drift_only_transform(z: np.ndarray, effect: float) -> np.ndarray:
    """1 − ⟨exp(−zw)⟩ for Poisson offspring of mean exp(s), in an infinite population."""
    # Φ = 1 − exp(−z − mΦ). Its Lambert W solution loses its digits at small z; from Φ = 1,
    # Newton's steps fall to the root without overshooting.
    mean, phi = np.exp(effect), np.ones(len(z))
    for _ in range(200):
        exponent = -z - mean * phi
        slope = -np.expm1(effect + exponent)
        phi = phi - (phi + np.expm1(exponent)) / slope
    return phi
