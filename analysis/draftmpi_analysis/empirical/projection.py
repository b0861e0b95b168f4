"""Sites of uneven size brought to one n, by drawing n of their genomes without replacement."""

import numpy as np

from draftmpi_analysis.empirical.alleles import MAX_BLOCKS, Alleles, fold
from draftmpi_analysis.output.tabular import Table

LARGEST_PROJECTION = 10**5
_MOST_ROWS = 200
_CELLS_AT_ONCE = 2**20


def _pairs(alleles: Alleles) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct k and n, and each allele's index among them."""
    keys, index = np.unique(
        alleles.depth.astype(np.int64) << 32 | alleles.copies, return_inverse=True
    )
    return keys & (2**32 - 1), keys >> 32, index


def _chance(j: np.ndarray | int, k: np.ndarray, depth: np.ndarray, n: int) -> np.ndarray:
    """That n genomes of `depth` hold j of an allele's k copies."""
    from scipy.special import gammaln

    def log_ways(size: np.ndarray, chosen: np.ndarray | int) -> np.ndarray:
        # The poles of gammaln give a chance of 0 to what cannot be drawn.
        return gammaln(size + 1) - gammaln(chosen + 1) - gammaln(size - chosen + 1)

    return np.exp(log_ways(k, j) + log_ways(depth - k, n - j) - log_ways(depth, n))


def project(alleles: Alleles, n: int, folded: bool) -> Alleles:
    """The expected alleles in n genomes, of sites that all have n or more."""
    from scipy.sparse import csr_array

    parts, step = [], max(_CELLS_AT_ONCE // n, 1)
    for kind in np.unique(alleles.kind):
        own = alleles[alleles.kind == kind]
        k, depth, index = _pairs(own)
        by_block = csr_array((own.weight.astype(float), (index, own.block)), (len(k), MAX_BLOCKS))
        counts = np.zeros((MAX_BLOCKS, n + 1))
        for at in range(0, len(k), step):
            rows = slice(at, at + step)
            chances = _chance(np.arange(n + 1), k[rows, None], depth[rows, None], n)
            counts += by_block[rows].T @ chances
        parts.append(Alleles.of_counts(fold(counts) if folded else counts, kind))
    return Alleles.pooled(parts)


def projection_table(groups: list[Alleles]) -> Table:
    """For each n, the sites that have n calls or more, and the alleles still expected to vary."""
    alleles = Alleles.pooled(groups)
    k, depth, index = _pairs(alleles)
    weight, sites = (np.bincount(index, alleles.weight * w) for w in (1, alleles.is_first))
    rows = []
    largest = min(int(depth.max()), LARGEST_PROJECTION)
    for n in np.unique(np.linspace(2, largest, _MOST_ROWS).round().astype(int)).tolist():
        kept = depth >= n
        uniform = sum(_chance(j, k[kept], depth[kept], n) for j in (0, n))
        rows.append({"n": n, "sites": sites[kept].sum(), "alleles": weight[kept] @ (1 - uniform)})
    return Table(rows)


def best_projection(groups: list[Alleles]) -> int:
    table = projection_table(groups)
    return int(table["n"][table["alleles"] >= (1 - 1e-6) * table["alleles"].max()].max())
