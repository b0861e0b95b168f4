"""The fitness axis y = (x − x̄)/σ, discretised so that ⟨n(T)⟩ = exp(sT) holds exactly.

A neutral lineage is critical: its growth and its loss cancel, and what is left, as little as
1/T, is the answer. So transport and recombination are built to conserve the Gaussian average
to rounding error, not merely to the order of the scheme.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import softmax

# The sixth-order first derivative, biased towards low fitness, from where information comes.
_OFFSETS = np.arange(-4, 3)
_STENCIL = np.array([1, -8, 30, -80, 35, 24, -2]) / 60
BELOW, ABOVE = 4, 2

_LOWEST_FITNESS = -8.5
# The wave's weight at the top of the grid, relative to the smallest value to be resolved.
_TOP_MARGIN = 1e-10
_MIDPOINT_SPACING = 0.75


class Grid:
    """Nodes `fitness`, their Gaussian `weights`, and the linear operators on them.

    `transport` is y − ∂/∂y. Recombination is the product `spread @ gather`, of low rank.
    """

    def __init__(self, spacing: float, floor: float, kernel: str) -> None:
        self.floor = floor
        top = math.sqrt(-2 * math.log(floor * _TOP_MARGIN))
        first, last = _stretch(np.array([_LOWEST_FITNESS, top])) / spacing
        padded = _unstretch(spacing * np.arange(int(first) - BELOW, int(last) + BELOW))
        self.fitness = padded[BELOW:-BELOW]
        widths = spacing / _density(self.fitness)
        self.weights = softmax(np.log(widths) - self.fitness**2 / 2)
        self.transport = _transport(padded, widths)
        self.spread = _spread(self.fitness, kernel)
        # The step back from the midpoints, by Bayes' rule: it leaves the weights stationary.
        joint = self.spread.T * self.weights
        self.gather = joint / joint.sum(axis=1, keepdims=True)

    def __len__(self) -> int:
        return len(self.fitness)

    def recombine(self, phi: np.ndarray) -> np.ndarray:
        """The mean of φ over the recombinant offspring of each node, along the last axis."""
        return phi @ self.gather.T @ self.spread.T


def _density(y: np.ndarray) -> np.ndarray:
    # φ grows as exp(y²/2) up to a front of width 1/y, so the nodes crowd in proportion to y.
    return 2 + (y + np.hypot(y, 2)) / 2


def _stretch(y: np.ndarray) -> np.ndarray:
    """The integral of `_density`: the coordinate in which the nodes are evenly spaced."""
    return 2 * y + y * (y + np.hypot(y, 2)) / 4 + np.arcsinh(y / 2)


def _unstretch(coordinate: np.ndarray) -> np.ndarray:
    y = coordinate / 2
    for _ in range(30):
        y = y - (_stretch(y) - coordinate) / _density(y)
    return y


def _transport(padded: np.ndarray, widths: np.ndarray) -> sparse.csr_array:
    size = len(widths)
    nodes = np.arange(size)[:, None]
    # In place of y stands the transposed derivative of the Gaussian, over the Gaussian. That
    # is y to the order of the scheme, and makes the weighted sum of each column vanish.
    here, there = padded[BELOW + nodes], padded[BELOW + nodes - _OFFSETS]
    growth = np.exp((here**2 - there**2) / 2) @ _STENCIL
    entries = np.tile(-_STENCIL, (size, 1))
    entries[-ABOVE:] = 1.0 * (_OFFSETS == -1) - (_OFFSETS == 0)  # plain upwind at the outflow
    entries[:, BELOW] += growth
    rows, columns = np.broadcast_arrays(nodes, np.clip(nodes + _OFFSETS, 0, size - 1))
    values = entries / widths[:, None]
    matrix = sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size))
    # Clipped columns coincide, and scipy 1.13 would keep their entries apart.
    matrix.sum_duplicates()
    return matrix


def _spread(fitness: np.ndarray, kernel: str) -> np.ndarray:
    if kernel == "communal":
        return np.ones((len(fitness), 1))
    # The infinitesimal kernel N(y/2, 3/4) is two steps N(y/√2, 1/2). The sum over the point
    # between them is of a smooth Gaussian, so a few dozen midpoints give it to 1e-5.
    midpoints = np.arange(fitness[0], fitness[-1], _MIDPOINT_SPACING)
    return softmax(-((midpoints - fitness[:, None] / math.sqrt(2)) ** 2), axis=1)
