"""The expected shares of a tree's length that lie above 1, 2, ..., n − 1 of its leaves."""

from functools import cache

import numpy as np
from scipy.special import betaln, gammaln

# The Beta(2 − α, α) coalescents that a fit chooses from. α = 2 is Kingman's, and 1 that of
# Bolthausen and Sznitman. Below 1, trees come ever closer to stars.
ALPHAS = np.linspace(0.2, 2, 181)
_NEARLY_2 = 2 - 1e-9
_QUADRATURE_POINTS = 64


def _shares(lengths: np.ndarray) -> np.ndarray:
    return lengths / lengths.sum(axis=-1, keepdims=True)


def _log_choose(n: np.ndarray | int, k: np.ndarray | int) -> np.ndarray:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def kingman(n: int) -> np.ndarray:
    return _shares(1 / np.arange(1, n))


def bolthausen_sznitman(n: int) -> np.ndarray:
    """The same as `beta` at α = 1, as one integral, which serves for any n."""
    points, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    p, k = (points + 1) / 2, np.arange(1, n)[:, None]
    terms = gammaln(k - p) - gammaln(k + 1) + gammaln(n - k + p) - gammaln(n - k + 1)
    return _shares(np.exp(terms - gammaln(1 - p) - gammaln(1 + p)) @ weights)


@cache
def beta(n: int) -> np.ndarray:
    """[α, k] for each of `ALPHAS`. Its cost grows as n³.

    The first merger joins j lineages. The rest is a tree of m = n − j + 1 leaves, in which a branch
    above k of them has the joined one below it with chance k/m.
    """
    alphas = np.minimum(ALPHAS, _NEARLY_2)[:, None]
    lengths = {1: np.zeros((len(alphas), 0))}
    for size in range(2, n + 1):
        joined = np.arange(2, size + 1)
        rates = np.exp(_log_choose(size, joined) + betaln(joined - alphas, size - joined + alphas))
        chances, own = _shares(rates), np.zeros((len(alphas), size - 1))
        own[:, 0] = size / rates.sum(axis=1)
        for j in range(2, size):
            rest = size - j + 1
            later, above = chances[:, [j - 2]] * lengths[rest], np.arange(1, rest) / rest
            own[:, : rest - 1] += later * (1 - above)
            own[:, j - 1 :] += later * above
        lengths[size] = own
    return _shares(lengths[n])


def subsampling(n: int, m: int) -> np.ndarray:
    """[k, i]: the chance that a branch above k of n leaves is above i of m chosen among them."""
    from scipy.stats import hypergeom  # slow to import

    return hypergeom.pmf(np.arange(1, m), n, np.arange(1, n)[:, None], m)
