"""The size w of a bubble and the recombinants ξ of a clone: transforms and distributions.

ξ is r times the size of a single clone's bubble. Arguments are flat, checked arrays.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import bdtrc

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.theory.equation import Equation
from draftmpi_analysis.theory.grid import Grid
from draftmpi_analysis.theory.process import Process
from draftmpi_analysis.theory.refinement import Estimate, refine
from draftmpi_analysis.theory.solver import largest_steady_state
from draftmpi_analysis.theory.stepping import BelowFloor, integrate, steady_state

_ROWS_AT_ONCE = 32

# Abate and Whitt's inversion: the trapezoid rule on a line at Re z > 0, with the alternating
# series summed by Euler's binomial averages. A contour bent to the left would need fewer
# nodes, but a clone's transform is not smooth there.
_DAMPING = 16
_PLAIN_TERMS, _AVERAGED_TERMS = 10, 12
_TERMS = np.arange(_PLAIN_TERMS + _AVERAGED_TERMS + 1)
_LINE = _DAMPING / 2 + 1j * math.pi * _TERMS
_SERIES = (
    math.exp(_DAMPING / 2)
    * np.where(_TERMS == 0, 0.5, (-1.0) ** _TERMS)
    * bdtrc(np.maximum(_TERMS - _PLAIN_TERMS - 1, -1), _AVERAGED_TERMS, 0.5)
)
_RESOLUTION = 1e-5
# Of the transform's value, once the series has magnified it.
_ROUNDING = 1e-7


def _event_equation(
    process: Process, grid: Grid, rates: np.ndarray, single_clone: bool
) -> Equation:
    """The equation for the chance that an event befalls any carrier, at each of these rates."""
    return Equation(process, grid, rates[:, None], rates[:, None], single_clone)


def _in_batches(solve: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    starts = range(0, values.size, _ROWS_AT_ONCE)
    return np.concatenate([solve(values[start : start + _ROWS_AT_ONCE]) for start in starts])


def bubble_transform(
    process: Process, z: np.ndarray, horizon: float = math.inf, single_clone: bool = False
) -> np.ndarray:
    def solve(rates: np.ndarray) -> np.ndarray:
        def attempt(grid: Grid, tolerance: float) -> Estimate:
            equation = _event_equation(process, grid, rates, single_clone)
            if math.isinf(horizon):
                return Estimate(largest_steady_state(equation, len(rates)) @ grid.weights)
            if rates.min() * min(horizon, 1) < grid.floor:
                raise BelowFloor
            *_, last = integrate(equation, np.zeros((len(rates), len(grid))), [horizon], tolerance)
            return Estimate(last.mean)

        return refine(process, attempt)

    return np.minimum(_in_batches(solve, z), 1)


def bubble_size(
    process: Process, sizes: np.ndarray, tail: bool, single_clone: bool = False
) -> np.ndarray:
    def solve(w: np.ndarray) -> np.ndarray:
        def attempt(grid: Grid, _: float) -> Estimate:
            phi = largest_steady_state(
                _event_equation(process, grid, _LINE[0].real / w, single_clone), len(w)
            )
            rows = []
            # Each node starts from the one before, which keeps Newton's method on its branch.
            for node in _LINE:
                phi = steady_state(
                    _event_equation(process, grid, node / w, single_clone), phi.astype(complex)
                )
                rows.append(phi @ grid.weights)
            # A constant inverts to 0 in a density and to itself in a tail, so subtract it.
            constant = rows[0].real
            varying = np.array(rows) - constant
            if tail:
                return Estimate(constant + (_SERIES / _LINE @ varying).real, _RESOLUTION * constant)
            resolution = (_RESOLUTION * np.abs(varying).max(axis=0) + _ROUNDING * constant) / w
            return Estimate(-(_SERIES @ varying).real / w, resolution)

        return refine(process, attempt)

    return _in_batches(solve, sizes)


def recombinant_transform(process: Process, z: np.ndarray) -> np.ndarray:
    if process.r == 0:
        return np.zeros_like(z)
    return bubble_transform(process, process.r * z, single_clone=True)


def recombinant_number(process: Process, numbers: np.ndarray, tail: bool) -> np.ndarray:
    if process.r == 0:
        raise InputError("a clone has no recombinants without outcrossing: r_over_sigma is 0")
    values = bubble_size(process, numbers / process.r, tail, single_clone=True)
    return values if tail else values / process.r
