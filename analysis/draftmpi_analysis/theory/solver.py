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
from draftmpi_analysis.theory.stepping import BelowFloor, Moment, march, settle

# By this scaled time the founder's clone is gone, and the rate of loss only falls.
_TRANSIENT = 30


def lineage(
    process: Process, grid: Grid, epsilon: np.ndarray, stops: Iterable[float], tolerance: float
) -> Iterator[Moment]:
    """1 − ⟨(1 − ε)ⁿ⟩ through time, for each ε."""
    start = np.outer(epsilon, np.ones(len(grid)))
    for moment in march(Equation(process, grid), start, stops, tolerance):
        if np.abs(moment.mean).min() < grid.floor:
            raise BelowFloor(f" by T = {moment.time:.4g}")
        yield moment


def _at_times(process: Process, times: np.ndarray, read: Callable[[Moment], float]) -> np.ndarray:
    def attempt(grid: Grid, tolerance: float) -> Estimate:
        moments = lineage(process, grid, np.ones(1), np.unique(times), tolerance)
        found = {moment.time: read(moment) for moment in moments}
        return Estimate(np.array([found[time] for time in times]))

    return refine(process, attempt)


def survival(process: Process, times: np.ndarray) -> np.ndarray:
    return np.minimum(_at_times(process, times, lambda moment: moment.mean[0]), 1)


def _loss_rate(moment: Moment) -> float:
    return -moment.slope[0] / moment.mean[0]


def decay_rate(process: Process, times: np.ndarray) -> np.ndarray:
    # Only the stochastic part keeps a relative accuracy as a beneficial allele settles.
    stochastic = _at_times(process, times, lambda moment: _loss_rate(moment) + process.s)
    return np.maximum(stochastic - process.s, 0)


def _neutral_history(
    process: Process, grid: Grid, tolerance: float, enough: Callable[[Moment], bool]
) -> np.ndarray:
    """Rows of time, survival and rate of loss of a neutral allele, until `enough`."""
    neutral = replace(process, s_over_sigma=0)
    history = []
    for moment in lineage(neutral, grid, np.ones(1), [math.inf], tolerance):
        history.append((moment.time, moment.mean[0], _loss_rate(moment)))
        if len(history) > 1 and enough(moment):
            break
    return np.array(history).T


def passage_time(process: Process, copies: np.ndarray) -> np.ndarray:
    def attempt(grid: Grid, tolerance: float) -> Estimate:
        times, alive, rates = _neutral_history(
            process, grid, tolerance, lambda moment: moment.mean[0] * copies.max() < 1
        )
        time_to_size = CubicHermiteSpline(np.log(alive[0] / alive), times, 1 / rates)
        return Estimate(time_to_size(np.log(copies)))

    return refine(process, attempt)


def crossover_time(process: Process) -> np.ndarray:
    effect = abs(process.s)

    def enough(moment: Moment) -> bool:
        return process.sigma * moment.time > _TRANSIENT and _loss_rate(moment) < effect

    def attempt(grid: Grid, tolerance: float) -> Estimate:
        times, _, rates = _neutral_history(process, grid, tolerance, enough)
        excess = PchipInterpolator(np.log1p(times), np.log(rates / effect), extrapolate=False)
        return Estimate(np.expm1(excess.roots().max(initial=0)))

    return refine(process, attempt)


def from_above(equation: Equation, rows: int = 1) -> np.ndarray:
    """The steady state, from a start at which the slope is negative at every fitness."""
    process, grid = equation.process, equation.grid
    top = 1 + max(process.sigma * grid.fitness[-1] + process.s, 0) / process.death_rate
    return settle(equation, np.full((rows, len(grid)), top))


def fixation_probability(process: Process) -> np.ndarray:
    if process.s <= 0:
        return np.zeros(1)
    return refine(
        process, lambda grid, _: Estimate(from_above(Equation(process, grid)) @ grid.weights)
    )


def clone_survival(process: Process, generations: np.ndarray, poisson: bool) -> np.ndarray:
    if process.r == 0:
        raise InputError("the clone-based model needs outcrossing: r_over_sigma is 0")

    def attempt(grid: Grid, _: float) -> Estimate:
        phi, history = np.ones((1, len(grid))), [1.0]
        for generation in range(1, int(generations.max()) + 1):
            # The rate at which a carrier founds a clone that has heirs in the last generation.
            # A Poisson founding leaves the carrier in place, to found another to no effect.
            gain = process.r * grid.recombine(phi)
            equation = Equation(process, grid, gain, gain if poisson else 0.0, single_clone=True)
            try:
                phi = from_above(equation) if generation == 1 else settle(equation, phi)
            except BelowFloor:
                raise BelowFloor(f" by effective generation {generation}") from None
            history.append(phi[0] @ grid.weights)
        return Estimate(np.array(history)[generations.astype(int)])

    return refine(process, attempt)
