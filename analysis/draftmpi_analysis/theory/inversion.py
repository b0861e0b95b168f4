"""Copy numbers, by inverting the generating function along a hyperbola round its branch cut.

The equation keeps Im φ > 0 wherever Im ε > 0, with ε = 1 − λ, so φ is singular only on the
negative real axis. The hyperbola's nodes are evenly spaced in log |ε|, and some seventy
solutions serve every n from 1 to 100 000.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import log1p  # numpy's loses the real part of a tiny complex argument

from draftmpi_analysis.theory.grid import Grid
from draftmpi_analysis.theory.process import Process
from draftmpi_analysis.theory.refinement import Estimate, refine
from draftmpi_analysis.theory.solver import lineage

# The arms lean this far past the imaginary axis: midway between where the integrand stops
# decaying and the cut, which gives the midpoint rule an error near 1e-6 of its terms.
_ARM_ANGLE = 0.75
_NODE_SPACING = 0.25
# For fewer copies than this the integrand need not decay along the arms, so a circle serves.
_FEW_COPIES = 4
_CIRCLE_RADIUS, _CIRCLE_NODES = 0.5, 10
_RESOLUTION = 1e-4
# The integral over age stops when this share of it is left.
_REMAINDER = 2e-4


class _Contour(NamedTuple):
    """The upper half, a row of quadrature weights for each size, and each size's anchor node."""

    nodes: np.ndarray
    weights: np.ndarray
    anchors: np.ndarray
    tail: bool

    def invert(self, transform: np.ndarray) -> Estimate:
        # A constant inverts to 0 in a density and to itself in a tail. Subtracting the transform's
        # value where the integrand peaks avoids cancellation in the sum.
        constant = transform[self.anchors].real
        terms = self.weights * (transform - constant[:, None])
        values = terms.imag.sum(axis=1) + self.tail * constant
        return Estimate(values, _RESOLUTION * np.abs(terms).sum(axis=1))


def _cauchy_weights(
    copies: np.ndarray, nodes: np.ndarray, lengths: np.ndarray, tail: bool
) -> np.ndarray:
    # Over π, not 2π: the lower half of the contour is the mirror image of the upper.
    powers = np.exp(-np.outer(copies, log1p(-nodes))) * lengths / math.pi
    return powers / (nodes if tail else nodes - 1)


def _hyperbola(copies: np.ndarray, tail: bool) -> _Contour:
    nearest, farthest = 1 / (copies.max() + 2), 2 * math.expm1(20 / copies.min())
    along = np.arange(_NODE_SPACING / 2, math.log(2 * farthest / nearest), _NODE_SPACING)
    angle = 1j * along - _ARM_ANGLE
    nodes, lengths = nearest * (1 + np.sin(angle)), 1j * nearest * np.cos(angle) * _NODE_SPACING
    anchors = np.searchsorted(np.abs(nodes), 1 / copies)
    return _Contour(nodes, _cauchy_weights(copies, nodes, lengths, tail), anchors, tail)


def _circle(copies: np.ndarray, tail: bool) -> _Contour:
    """A closed contour gives whole n only. Between them n·p(n), or the tail, is taken as linear."""
    arc = math.pi / _CIRCLE_NODES
    lambdas = _CIRCLE_RADIUS * np.exp(-1j * arc * (np.arange(_CIRCLE_NODES) + 0.5))
    nodes, lengths = 1 - lambdas, 1j * lambdas * arc
    weights = np.zeros((len(copies), len(nodes)), dtype=complex)
    for whole in (np.floor(copies), np.floor(copies) + 1):
        share = (1 - np.abs(whole - copies)) * (1 if tail else whole / copies)
        weights += share[:, None] * _cauchy_weights(whole, nodes, lengths, tail)
    return _Contour(nodes, weights, np.full(len(copies), _CIRCLE_NODES // 2), tail)


def _count_contour(copies: np.ndarray, tail: bool) -> _Contour:
    few = copies < _FEW_COPIES
    if few.all() or not few.any():
        return (_circle if few.all() else _hyperbola)(copies, tail)
    circle, hyperbola = _circle(copies[few], tail), _hyperbola(copies[~few], tail)
    rows = np.argsort(np.argsort(~few, kind="stable"))
    return _Contour(
        np.concatenate([circle.nodes, hyperbola.nodes]),
        block_diag(circle.weights, hyperbola.weights)[rows],
        np.concatenate([circle.anchors, _CIRCLE_NODES + hyperbola.anchors])[rows],
        tail,
    )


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
