"""Folding and projecting spectra that are known only by bin.

Both need the shape of the spectrum inside a bin, which is taken to be a power of ν. With -1 it is
exact for neutral alleles under drift.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from draftmpi_analysis.errors import InputError

_NODES = 96
_SAME_EDGE = 1e-9
_LARGEST_SAMPLE = 10**4


def _inside_bins(
    edges: np.ndarray, size: float, power: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each bin, the frequencies that stand for it and their weights."""
    for lo, hi in pairwise(edges):
        first = max(np.ceil(lo * size * (1 - _SAME_EDGE)), 1)
        last = min(np.ceil(hi * size * (1 - _SAME_EDGE)) - 1, size - 1)
        if last < first:
            nu, weights = np.array([(lo + hi) / 2]), np.ones(1)
        elif last - first < _NODES:
            nu = np.arange(first, last + 1) / size
            weights = nu**power
        else:
            cuts = np.geomspace(max(lo, 0.5 / size), hi, _NODES + 1)
            nu = np.sqrt(cuts[:-1] * cuts[1:])
            weights = nu**power * np.diff(cuts)
        yield nu, weights / weights.sum()


def projection(edges: np.ndarray, size: float, sample_size: int, power: float = -1) -> np.ndarray:
    """[bin, k − 1]: the chance that an allele of the bin is in k of n genomes, for 0 < k < n."""
    from scipy.special import gammaln

    if not isinstance(sample_size, int | np.integer) or not 2 <= sample_size <= _LARGEST_SAMPLE:
        raise InputError(
            f"the sample size must be a whole number from 2 to {_LARGEST_SAMPLE}, not {sample_size}"
        )
    k = np.arange(1, sample_size)
    ways = gammaln(sample_size + 1) - gammaln(k + 1) - gammaln(sample_size - k + 1)
    rows = []
    for nu, weights in _inside_bins(edges, size, power):
        logs = ways + np.outer(np.log(nu), k) + np.outer(np.log1p(-nu), sample_size - k)
        rows.append((weights[:, None] * np.exp(logs)).sum(axis=0))
    return np.array(rows)


def folding(edges: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Edges of the minor allele's frequency, and [bin, folded bin]: the share that goes there."""
    lower_half = edges[edges < 0.5 - _SAME_EDGE]
    if not len(lower_half):
        lower_half = 1 - edges[edges > 0.5][::-1]
    folded = np.append(lower_half, 0.5)
    ends = np.minimum(edges, 1 - edges)
    rows = []
    for index, (nu, weights) in enumerate(_inside_bins(edges, size, -1)):
        # An allele exactly on an edge goes with its own bin, so mirrored bins fold exactly.
        middle = (edges[index] + edges[index + 1]) / 2
        nudged = nu + (middle - nu) * 1e-6
        rows.append(np.histogram(np.minimum(nudged, 1 - nudged), folded, weights=weights)[0])
    # Below the frequency at which one of the two tails ends, a folded bin would lack the other.
    whole = folded[:-1] >= min(max(ends[0], ends[-1]), folded[-2]) - _SAME_EDGE
    return folded[np.append(whole, True)], np.array(rows)[:, whole]


def fold_counts(by_copies: np.ndarray) -> np.ndarray:
    """Fold a last axis of k = 1 … n − 1 derived copies to k = 1 … n/2 minor ones."""
    sample_size = by_copies.shape[-1] + 1
    folded = (by_copies + by_copies[..., ::-1])[..., : sample_size // 2]
    if sample_size % 2 == 0:
        folded[..., -1] = by_copies[..., sample_size // 2 - 1]
    return folded
