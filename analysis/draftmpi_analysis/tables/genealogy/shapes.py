"""The size and shape of trees, all of which follow from the lengths of branches above k leaves.

A lineage that reaches the founders ends there, so that times are then lower bounds.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import estimate, quotient, ratio
from draftmpi_analysis.tables.genealogy.branches import branches_of, mean_depths
from draftmpi_analysis.tables.specs import Columns

# The spectrum of a larger sample is projected to this size for the fit.
_MAX_FITTED_SIZE = 50
# Up to here one parameter fits any spectrum.
_MAX_TRIVIAL_SIZE = 3


def coalescence(
    pool: Pool, position: int | None = None, time: int | None = None
) -> Iterator[Columns]:
    for branches in branches_of(pool, position, time):
        n, lengths, trees = branches.n, branches.lengths, branches.trees
        k = np.arange(1, n)
        # A branch lies between the k·(n − k) pairs that it separates, who are 2·T2 apart.
        yield branches.cells | {
            "t2": ratio(lengths @ (k * (n - k)) / (n * (n - 1)), trees),
            "tmrca": ratio(mean_depths(lengths), trees),
            "length": ratio(lengths.sum(axis=1), trees),
        }


def branch_spectrum(
    pool: Pool, position: int | None = None, time: int | None = None
) -> Iterator[Columns]:
    for branches in branches_of(pool, position, time):
        yield branches.cells | {
            "k": np.arange(1, branches.n),
            "length": ratio(branches.lengths, branches.trees),
            "share": ratio(branches.lengths, branches.lengths.sum(axis=1)),
        }


def _distance(shares: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The share of the length that would have to move to another k."""
    return np.abs(shares - others).sum(axis=-1) / 2


def _best_alpha(shares: np.ndarray, alphas: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """By the least Kullback-Leibler divergence, with a parabola between those of the grid."""
    fits = shares @ np.log(spectra).T
    best = fits.argmax(axis=1).clip(1, len(alphas) - 2)
    below, at, above = (fits[np.arange(len(fits)), best + step] for step in (-1, 0, 1))
    bend = np.maximum(2 * at - below - above, np.finfo(float).tiny)
    steps = ((above - below) / (2 * bend)).clip(-1, 1)
    return alphas[best] + steps * (alphas[1] - alphas[0])


def beta_coalescent(
    pool: Pool, position: int | None = None, time: int | None = None
) -> Iterator[Columns]:
    from scipy.interpolate import CubicSpline  # these are slow to import

    from draftmpi_analysis.theory import coalescents

    for branches in branches_of(pool, position, time):
        n, lengths = min(branches.n, _MAX_FITTED_SIZE), branches.lengths
        if n <= _MAX_TRIVIAL_SIZE:
            continue
        if n < branches.n:
            lengths = lengths @ coalescents.subsampling(branches.n, n)
        shares, spectra = quotient(lengths, lengths.sum(axis=1)), coalescents.beta(n)
        alpha = _best_alpha(shares, coalescents.ALPHAS, spectra)
        fitted = CubicSpline(coalescents.ALPHAS, spectra)(alpha)
        best, residuals = estimate(alpha), estimate(shares - fitted)
        yield branches.cells | {
            "n": n,
            # At an end of its range α may not vary at all, which is no error of 0.
            "alpha": replace(best, se=np.where(best.se > 0, best.se, np.nan)),
            "distance": estimate(_distance(shares, fitted)),
            "largest_z": np.abs(quotient(residuals.value, residuals.se)).max(),
            "kingman_distance": estimate(_distance(shares, coalescents.kingman(n))),
            "bolthausen_sznitman_distance": estimate(
                _distance(shares, coalescents.bolthausen_sznitman(n))
            ),
        }
