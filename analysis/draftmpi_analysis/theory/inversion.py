"""Distributions, by inverting the generating function along a hyperbola round its branch cut.

The cut is the negative real axis of ε = 1 − λ, or of z. The hyperbola's nodes are evenly spaced
in log |ε|, so some seventy solutions serve every n from 1 to 100 000.
"""

import math
from typing import NamedTuple

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.theory.grid import Grid
from draftmpi_analysis.theory.process import Process
from draftmpi_analysis.theory.refinement import Estimate, refine
from draftmpi_analysis.theory.solver import from_above, lineage, marking
from draftmpi_analysis.theory.stepping import settle

# The arms lean this far past the imaginary axis: midway between where the integrand stops
# decaying and the cut, which gives the midpoint rule an error near 1e-6 of its terms.
_LEAN = 0.75
_NODE_SPACING = 0.25
_RESOLUTION = 1e-4
# The integral over age stops when this share of it is left.
_REMAINDER = 2e-4


class _Contour(NamedTuple):
    """The upper arm, a row of quadrature weights for each size, and each size's anchor node."""

    nodes: np.ndarray
    weights: np.ndarray
    anchors: np.ndarray
    tail: bool

    def invert(self, transform: np.ndarray) -> Estimate:
        # A constant adds nothing to a density, and itself to a tail. Taking out the transform's
        # value where the integrand peaks spares the sum from cancelling it.
        constant = transform[self.anchors].real
        terms = self.weights * (transform - constant[:, None])
        values = terms.imag.sum(axis=1) + self.tail * constant
        return Estimate(values, _RESOLUTION * np.abs(terms).sum(axis=1))


def _hyperbola(nearest: float, farthest: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes, and their lengths over π, since the lower arm is the upper's mirror image."""
    along = np.arange(_NODE_SPACING / 2, math.log(2 * farthest / nearest), _NODE_SPACING)
    angle = 1j * along - _LEAN
    return nearest * (1 + np.sin(angle)), 1j * nearest * np.cos(angle) * _NODE_SPACING / math.pi


def _nearest_nodes(nodes: np.ndarray, moduli: np.ndarray) -> np.ndarray:
    return np.minimum(np.searchsorted(np.abs(nodes), moduli), len(nodes) - 1)


def _count_contour(copies: np.ndarray, tail: bool) -> _Contour:
    nodes, lengths = _hyperbola(1 / (copies.max() + 2), min(2e3, 2 * math.expm1(20 / copies.min())))
    powers = np.exp(-np.outer(copies, np.log1p(-nodes))) * lengths
    # For the fewest copies the integrand decays slowly, unless anchored at the far end.
    anchors = _nearest_nodes(nodes, np.where(copies < 4, np.inf, 1 / copies))
    return _Contour(nodes, powers / (nodes if tail else nodes - 1), anchors, tail)


def copy_number(process: Process, copies: np.ndarray, time: float, tail: bool) -> np.ndarray:
    contour = _count_contour(copies, tail)

    def attempt(grid: Grid, tolerance: float) -> Estimate:
        *_, last = lineage(process, grid, contour.nodes, [time], tolerance)
        return contour.invert(last.mean)

    return refine(process, attempt)


def sojourn_time(process: Process, copies: np.ndarray, horizon: float) -> np.ndarray:
    """The integral of p(n,T) over T up to the horizon."""
    contour = _count_contour(copies, tail=False)

    def attempt(grid: Grid, tolerance: float) -> Estimate:
        for now in lineage(process, grid, contour.nodes, [horizon], tolerance):
            # What is still to come if p(n,T) falls as 1/T², the slowest that it can.
            rest = now.mean * now.time * (1 - now.time / horizon)
            so_far = contour.invert(now.integral).resolution
            if np.all(contour.invert(rest).resolution < _REMAINDER * so_far):
                break
        return contour.invert(now.integral + rest)

    return refine(process, attempt)


def bubble_size(
    process: Process, sizes: np.ndarray, tail: bool, single_clone: bool = False
) -> np.ndarray:
    nodes, lengths = _hyperbola(1 / sizes.max(), 30 / sizes.min())
    waves = np.exp(np.outer(sizes, nodes)) * lengths
    weights = waves / nodes if tail else -waves
    contour = _Contour(nodes, weights, _nearest_nodes(nodes, 1 / sizes), tail)

    def attempt(grid: Grid, _: float) -> Estimate:
        # Each node starts from the one before, which keeps Newton's method on the right branch.
        phi = from_above(marking(process, grid, nodes[:1].real, single_clone)).astype(complex)
        transform = []
        for node in nodes:
            phi = settle(marking(process, grid, np.array([node]), single_clone), phi)
            transform.append(phi[0] @ grid.weights)
        return contour.invert(np.array(transform))

    return refine(process, attempt)


def recombinant_number(process: Process, numbers: np.ndarray, tail: bool) -> np.ndarray:
    if process.r == 0:
        raise InputError("a clone has no recombinants without outcrossing: r_over_sigma is 0")
    values = bubble_size(process, numbers / process.r, tail, single_clone=True)
    return values if tail else values / process.r
