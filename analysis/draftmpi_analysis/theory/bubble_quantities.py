"""The public functions on bubbles and tunnelling."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.theory import bubbles, solver
from draftmpi_analysis.theory.formula import SOLVER
from draftmpi_analysis.theory.lineage_quantities import mean_copies
from draftmpi_analysis.theory.process import Process, number, numbers, warn
from draftmpi_analysis.theory.quantities import (
    checked_horizon,
    checked_size,
    evaluate,
    method_of,
    require_solver,
)


def bubble_transform(
    process: Process, z: ArrayLike, *, horizon: float = math.inf, formula: str = SOLVER
) -> np.ndarray:
    """Φ(z) = 1 − ⟨exp(−zw)⟩, with w the copies of an allele summed over its generations.

    It is the chance of an event that befalls each carrier at the rate z per generation.

    Parameters
    ----------
    process : Process
        The allele and its background.
    z : array_like
        Rates per carrier and generation, above 0.
    horizon : float, optional
        Sum the copies over only this many generations. This needs the solver.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The probabilities, in the shape of `z`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, bubble_transform
    >>> process = Process(r_over_sigma=0.6)
    >>> bubble_transform(process, [1e-4, 1e-2]).round(4)
    array([0.0068, 0.0931])
    """
    numerical = partial(bubbles.bubble_transform, horizon=checked_horizon(horizon, formula))
    return evaluate(
        method_of("bubble_transform", formula, numerical), process, numbers("z", z, above=0)
    )


def bubble_size(
    process: Process, sizes: ArrayLike, *, tail: bool = False, formula: str = SOLVER
) -> np.ndarray:
    """P(w): the density of the size of a whole bubble.

    Parameters
    ----------
    process : Process
        The allele and its background.
    sizes : array_like
        Bubble sizes w, in copies times generations.
    tail : bool, optional
        Give the chance of exceeding w. This needs the solver.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The densities or chances, in the shape of `sizes`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, bubble_size
    >>> process = Process(r_over_sigma=0.6)
    >>> bubble_size(process, [10, 100], tail=True).round(3)
    array([0.177, 0.054])
    """
    method = method_of("bubble_size", formula, partial(bubbles.bubble_size, tail=tail))
    require_solver("the tail", tail, formula)
    return evaluate(method, process, numbers("sizes", sizes, above=0))


def _fixes_sooner(process: Process, size: float, chance: float) -> bool:
    time = solver.passage_time(process, np.array([float(size)]))
    # P_S is at most the mean number of copies, which spares solving for a vanishing value.
    return mean_copies(process, time)[0] > chance and solver.survival(process, time)[0] > chance


def tunnelling_rate(
    process: Process,
    size: float,
    *,
    first_rate: float,
    second_rate: float,
    benefit_over_sigma: float,
    formula: str = SOLVER,
) -> float:
    """Double mutants per generation that arise in a bubble and go on to fix: N μ1 Φ(μ2 p_fix).

    As in the paper, the double mutant's p_fix is that of a random background. It always comes from
    the solver.

    Parameters
    ----------
    process : Process
        The single mutant, which is neutral or deleterious, and its background.
    size : float
        The population size N.
    first_rate : float
        μ1, per individual and generation.
    second_rate : float
        μ2, per single mutant and generation.
    benefit_over_sigma : float
        The double mutant's effect, as a multiple of σ.
    formula : str, optional
        The numerical ``"solver"``, or a closed form of `bubble_transform` that `formulas` lists.

    Returns
    -------
    float
        The rate per generation.

    Warns
    -----
    ValidityWarning
        If the single mutant is likelier to fix on its own than to tunnel.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, tunnelling_rate
    >>> process = Process(r_over_sigma=0.6, s_over_sigma=-0.2)
    >>> rate = tunnelling_rate(
    ...     process, 1e7, first_rate=2e-5, second_rate=2e-5, benefit_over_sigma=1
    ... )
    >>> round(rate, 3)
    0.011
    """
    method = method_of("bubble_transform", formula, bubbles.bubble_transform)
    supply = checked_size(size) * number("first_rate", first_rate, at_least=0, at_most=1)
    second = number("second_rate", second_rate, at_least=0, at_most=1)
    benefit = number("benefit_over_sigma", benefit_over_sigma, above=0)
    if process.s > 0:
        raise InputError("tunnelling needs a neutral or deleterious single mutant, but s > 0")
    if second == 0:
        return 0.0
    z = second * solver.fixation_probability(replace(process, s_over_sigma=benefit))
    chance = method(process, z).item()
    # A single mutant fixes with a chance of at most 1/N, which the branching process ignores.
    if chance * size < 1 and _fixes_sooner(process, size, chance):
        warn(f"at N = {size:g} the single mutant is likelier to fix on its own than to tunnel")
    return supply * chance
