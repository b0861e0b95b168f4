"""Frequency bins, and the blocks of sites from which errors are taken."""

from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np

from draftmpi_analysis.empirical.alleles import Alleles
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.statistics.estimates import Estimate, leave_one_out, ratio

MAX_BLOCKS = 50
_SMALLEST_EDGE = 1e-9


def checked_edges(edges: Sequence[float], name: str) -> np.ndarray:
    values = np.asarray(edges, float)
    if values.ndim != 1 or len(values) < 2:
        raise InputError(f"{name} must be at least two frequencies, such as 0.01,0.1")
    if not (((values >= 0) & (values <= 1)).all() and (np.diff(values) > 0).all()):
        shown = ", ".join(f"{value:g}" for value in values)
        raise InputError(f"{name} must increase and lie from 0 to 1, not {shown}")
    return values


def default_edges(alleles: Alleles, folded: bool) -> np.ndarray:
    """Edges that hold every allele and resolve both tails."""
    n = int(alleles.depth.max())
    if alleles.depth.min() >= max(n / 2, 1):
        # Half-way between attainable frequencies, so that a bin's width counts those inside.
        copies = np.array([2**power for power in range(n.bit_length()) if 2**power <= n / 2])
        lower = (copies - 0.5) / n
        upper = (n - copies[::-1] + 0.5) / n
        edges = np.unique([*lower, 0.5] if folded else [*lower, *upper])
        return edges[bin_of(alleles.nu, edges, folded).min() :]
    steps = (float(f"{digit}e-{power}") for power in count(1) for digit in (5, 2, 1))
    falling = [*takewhile(lambda edge: edge >= _SMALLEST_EDGE, steps), 0.0]
    last = max(1, next(i for i, edge in enumerate(falling) if edge <= alleles.nu.min()))
    return np.array([*falling[last::-1], *(() if folded else (0.8, 0.9, 0.95, 0.99, 1))])


def bin_of(nu: np.ndarray, edges: np.ndarray, folded: bool) -> np.ndarray:
    """The bin with lo ≤ ν < hi, or -1. A folded spectrum that ends at 1/2 includes 1/2."""
    index = np.searchsorted(edges, nu, side="right") - 1
    if folded and edges[-1] == 0.5:
        index[nu == 0.5] -= 1
    return np.where(index < len(edges) - 1, index, -1)


def bin_widths(edges: np.ndarray, folded: bool) -> np.ndarray:
    lo, hi = edges[:-1], edges[1:]
    return np.where(folded & (lo < 0.5), np.minimum(hi, 0.5), hi) - lo


def blocks_of_sites(alleles: Alleles) -> np.ndarray:
    """Each allele's block: a run of neighbouring sites, in all samples and files at once.

    An allele recurs from sample to sample, and neighbours are linked, so only blocks can be
    treated as independent.
    """
    contig = np.unique(alleles.contig, return_inverse=True)[1]
    site = np.unique(np.column_stack([contig, alleles.position]), axis=0, return_inverse=True)[1]
    sites = int(site.max()) + 1
    return site.ravel() * min(MAX_BLOCKS, sites) // sites


def shares(counts: np.ndarray) -> Estimate:
    """Each bin's share of `counts[block, bin]`, with the jackknife's error."""
    sums = leave_one_out(counts)
    return ratio(sums, sums.sum(axis=1))
