"""Integrating the equation in time, and finding its steady state."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from draftmpi_analysis.theory.equation import Equation

# Hairer and Wanner's RODAS, a stiffly accurate Rosenbrock method of order 4(3). The stiff
# solvers of scipy cannot be given a Jacobian that is banded plus low rank.
_GAMMA = 0.25
_LAST_ADVANCE = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
_ADVANCES = (
    (1.544,),
    (0.9466785280815826, 0.2557011698983284),
    (3.314825187068521, 2.896124015972201, 0.9986419139977817),
    _LAST_ADVANCE,
    (*_LAST_ADVANCE, 1.0),
)
_COUPLINGS = (
    (-5.6688,),
    (-2.430093356833875, -0.2063599157091915),
    (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
    (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160),
    (
        8.083246795921522,
        -7.981132988064893,
        -31.52159432874371,
        16.31930543123136,
        -6.058818238834054,
    ),
)
_MAX_STEPS = 20_000
# A smooth solution has a handful of rejected steps; noise has them without end.
_MAX_FAILURES = 200
_MAX_NEWTON_STEPS = 600


class Unresolved(Exception):
    """This grid is too coarse for the problem."""


class BelowFloor(Exception):
    """The solution is smaller than this grid was laid out for."""


class TimePoint(NamedTuple):
    """⟨φ⟩ at a time, its derivative, and its integral so far, all in generations."""

    time: float
    mean: np.ndarray
    slope: np.ndarray
    integral: np.ndarray


def integrate(
    equation: Equation, phi: np.ndarray, stops: Iterable[float], tolerance: float
) -> Iterator[TimePoint]:
    """The state at the start and after every step. Steps end exactly on the rising `stops`."""
    sigma, weights = equation.process.sigma, equation.grid.weights
    now = TimePoint(0.0, phi @ weights, sigma * equation.mean_slope(phi), np.zeros(len(phi)))
    yield now
    proposal = 0.05 / max(1.0, np.abs(phi).max())
    failures = 0
    for stop in stops:
        attempts = 0
        while now.time < stop:
            attempts += 1
            if attempts > _MAX_STEPS or failures > _MAX_FAILURES:
                raise Unresolved
            lands = proposal >= stop - now.time
            step = stop - now.time if lands else proposal
            trial, error = _rosenbrock_step(equation, phi, sigma * step)
            excess = error / tolerance
            if not (lands and excess <= 1):
                proposal = step * min(max(0.85 * max(excess, 1e-8) ** -0.25, 0.2), 4)
            if excess > 1:
                failures += 1
                continue
            phi = trial
            mean, slope = phi @ weights, sigma * equation.mean_slope(phi)
            area = step * (now.mean + mean) / 2 + step * (step * (now.slope - slope)) / 12
            now = TimePoint(stop if lands else now.time + step, mean, slope, now.integral + area)
            yield now


def _rosenbrock_step(equation: Equation, phi: np.ndarray, step: float) -> tuple[np.ndarray, float]:
    solve = equation.resolvent(phi, 1 / (_GAMMA * step))
    stages = np.empty((6, phi.size), dtype=phi.dtype)
    stages[0] = solve(equation.slope(phi)).ravel()
    for done, (advance, coupling) in enumerate(zip(_ADVANCES, _COUPLINGS, strict=True), 1):
        point = phi + (advance @ stages[:done]).reshape(phi.shape)
        memory = (coupling @ stages[:done]).reshape(phi.shape) / step
        stages[done] = solve(equation.slope(point) + memory).ravel()
    correction = stages[-1].reshape(phi.shape)
    result = point + correction
    return result, _relative_size(equation, correction, result)


def _relative_size(equation: Equation, change: np.ndarray, phi: np.ndarray) -> float:
    size = float(np.max(np.abs(change) / equation.magnitude(phi)))
    return size if np.isfinite(size) else np.inf


def steady_state(equation: Equation, phi: np.ndarray) -> np.ndarray:
    """The steady state, by Newton's method.

    The slope is concave in φ, so from a start above the steady state the iterates fall
    monotonically onto the largest root, and never onto the trivial one.
    """
    for _ in range(_MAX_NEWTON_STEPS):
        change = equation.resolvent(phi, 0.0)(equation.slope(phi))
        phi = phi + change
        size = _relative_size(equation, change, phi)
        if np.abs(phi @ equation.grid.weights).min() < equation.grid.floor:
            raise BelowFloor
        if size < 1e-6:
            return phi
        if np.isinf(size):
            break
    raise Unresolved
