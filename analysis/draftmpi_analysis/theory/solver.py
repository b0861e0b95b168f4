"""Survival, and what follows from it: passage times, fixation, and the clone-based model.

Arguments are flat arrays that have been checked already.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.theory.equation import Equation
from draftmpi_analysis.theory.grid import Grid
from draftmpi_analysis.theory.process import Process
from draftmpi_analysis.theory.refinement import Estimate, refine
from draftmpi_analysis.theory.stepping import BelowFloor, TimePoint, integrate, steady_state

# By this scaled time the founder's clone is gone, and the rate of loss only falls.
_TRANSIENT = 30


def lineage(
    process: Process, grid: Grid, epsilon: np.ndarray, stops: Iterable[float], tolerance: float
) -> Iterator[TimePoint]:
    """1 − ⟨(1 − ε)ⁿ⟩ through time, for each ε."""
    start = np.outer(epsilon, np.ones(len(grid)))
    for state in integrate(Equation(process, grid), start, stops, tolerance):
        if np.abs(state.mean).min() < grid.floor:
            raise BelowFloor(f" by T = {state.time:.4g}")
        yield state


def _at_times(
    process: Process, times: np.ndarray, read: Callable[[TimePoint], float]
) -> np.ndarray:
    def attempt(grid: Grid, tolerance: float) -> Estimate:
        states = lineage(process, grid, np.ones(1), np.unique(times), tolerance)
        found = {state.time: read(state) for state in states}
        return Estimate(np.array([found[time] for time in times]))

    return refine(process, attempt)


def survival(process: Process, times: np.ndarray) -> np.ndarray:
    return np.minimum(_at_times(process, times, lambda state: state.mean[0]), 1)


def _loss_rate(state: TimePoint) -> float:
    return -state.slope[0] / state.mean[0]


def decay_rate(process: Process, times: np.ndarray) -> np.ndarray:
    # Only the stochastic part keeps a relative accuracy as a beneficial allele settles.
    stochastic = _at_times(process, times, lambda state: _loss_rate(state) + process.s)
    return np.maximum(stochastic - process.s, 0)


def _neutral_history(
    process: Process, grid: Grid, tolerance: float, enough: Callable[[TimePoint], bool]
) -> np.ndarray:
    """Rows of time, survival and rate of loss of a neutral allele, until `enough`."""
    neutral = replace(process, s_over_sigma=0)
    history = []
    for state in lineage(neutral, grid, np.ones(1), [math.inf], tolerance):
        history.append((state.time, state.mean[0], _loss_rate(state)))
        if len(history) > 1 and enough(state):
            break
    return np.array(history).T


def passage_time(process: Process, copies: np.ndarray) -> np.ndarray:
    def attempt(grid: Grid, tolerance: float) -> Estimate:
        times, alive, rates = _neutral_history(
            process, grid, tolerance, lambda state: state.mean[0] * copies.max() < 1
        )
        time_to_size = CubicHermiteSpline(np.log(alive[0] / alive), times, 1 / rates)
        return Estimate(time_to_size(np.log(copies)))

    return refine(process, attempt)


def crossover_time(process: Process) -> np.ndarray:
    effect = abs(process.s)

    def enough(state: TimePoint) -> bool:
        return process.sigma * state.time > _TRANSIENT and _loss_rate(state) < effect

    def attempt(grid: Grid, tolerance: float) -> Estimate:
        times, _, rates = _neutral_history(process, grid, tolerance, enough)
        excess = PchipInterpolator(np.log1p(times), np.log(rates / effect), extrapolate=False)
        return Estimate(np.expm1(excess.roots().max(initial=0)))

    return refine(process, attempt)


def largest_steady_state(equation: Equation, rows: int = 1) -> np.ndarray:
    """The steady state, from a start at which the slope is negative at every fitness."""
    process, grid = equation.process, equation.grid
    top = 1 + max(process.sigma * grid.fitness[-1] + process.s, 0) / process.death_rate
    return steady_state(equation, np.full((rows, len(grid)), top))


def fixation_probability(process: Process) -> np.ndarray:
    if process.s <= 0:
        return np.zeros(1)
    return refine(
        process,
        lambda grid, _: Estimate(largest_steady_state(Equation(process, grid)) @ grid.weights),
    )


def clone_survival(process: Process, generations: np.ndarray, poisson: bool) -> np.ndarray:
    if process.r == 0:
        raise InputError("the clone-based model needs outcrossing: r_over_sigma is 0")

    def attempt(grid: Grid, _: float) -> Estimate:
        phi, history = np.ones((1, len(grid))), [1.0]
        for generation in range(1, int(generations.max()) + 1):
            # The rate at which a carrier founds a clone with descendants in the last generation.
            # With Poisson offspring the carrier stays, and a second such clone adds nothing.
            gain = process.r * grid.recombine(phi)
            equation = Equation(process, grid, gain, gain if poisson else 0.0, single_clone=True)
            try:
                phi = (
                    largest_steady_state(equation)
                    if generation == 1
                    else steady_state(equation, phi)
                )
            except BelowFloor:
                raise BelowFloor(f" by effective generation {generation}") from None
            history.append(phi[0] @ grid.weights)
        return Estimate(np.array(history)[generations.astype(int)])

    return refine(process, attempt)
