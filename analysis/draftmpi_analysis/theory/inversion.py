"""Copy numbers, by inverting the generating function along a hyperbola round its branch cut.

The equation keeps Im φ > 0 wherever Im ε > 0, with ε = 1 − λ, so φ is singular only on the
negative real axis. The hyperbola's nodes are evenly spaced in log |ε|, and some seventy
solutions serve every n from 1 to 100 000.
"""

import math
from typing import NamedTuple

import numpy as np

from draftmpi_analysis.theory.grid import Grid
from draftmpi_analysis.theory.process import Process
from draftmpi_analysis.theory.refinement import Estimate, refine
from draftmpi_analysis.theory.solver import lineage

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


def _count_contour(copies: np.ndarray, tail: bool) -> _Contour:
    nodes, lengths = _hyperbola(1 / (copies.max() + 2), min(2e3, 2 * math.expm1(20 / copies.min())))
    powers = np.exp(-np.outer(copies, np.log1p(-nodes))) * lengths
    # For the fewest copies the integrand decays slowly, unless anchored at the far end.
    peaks = np.searchsorted(np.abs(nodes), np.where(copies < 4, np.inf, 1 / copies))
    anchors = np.minimum(peaks, len(nodes) - 1)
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
