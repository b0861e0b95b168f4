"""The public functions on the recombinants and the descendants of one clone."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.theory import bubbles, solver
from draftmpi_analysis.theory.formula import SOLVER
from draftmpi_analysis.theory.process import Process, choice, numbers, whole_numbers
from draftmpi_analysis.theory.quantities import evaluate, method_of, require_solver

_MAX_CLONE_GENERATIONS = 100_000


def mean_recombinants(process: Process) -> float:
    """⟨ξ⟩ = r/(r − s), the mean number of recombinants of one clone. It is exact.

    Parameters
    ----------
    process : Process
        The allele and its background.

    Returns
    -------
    float
        The mean. It is infinite for s ≥ r.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, mean_recombinants
    >>> process = Process(r_over_sigma=0.6, s_over_sigma=0.2)
    >>> round(mean_recombinants(process), 3)
    1.5
    """
    if process.r == 0:
        return 0.0
    return process.r / (process.r - process.s) if process.s < process.r else math.inf


def recombinant_transform(process: Process, z: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """1 − ⟨exp(−zξ)⟩, where ξ = r ∫ n dt is one clone's expected number of recombinants.

    Parameters
    ----------
    process : Process
        The allele and its background.
    z : array_like
        The arguments, above 0.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The transform, in the shape of `z`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, recombinant_transform
    >>> process = Process(r_over_sigma=0.6)
    >>> recombinant_transform(process, [0.1, 1]).round(3)
    array([0.038, 0.145])
    """
    method = method_of("recombinant_transform", formula, bubbles.recombinant_transform)
    return evaluate(method, process, numbers("z", z, above=0))


def recombinant_number(
    process: Process, xi: ArrayLike, *, tail: bool = False, formula: str = SOLVER
) -> np.ndarray:
    """P(ξ): the density of one clone's expected number of recombinants.

    Parameters
    ----------
    process : Process
        The allele and its background, with r above 0.
    xi : array_like
        Values of ξ = r ∫ n dt, above 0.
    tail : bool, optional
        Give the chance of exceeding ξ. This needs the solver.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The densities or chances, in the shape of `xi`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, recombinant_number
    >>> process = Process(r_over_sigma=0.6)
    >>> recombinant_number(process, [1, 10], tail=True).round(3)
    array([0.083, 0.016])
    """
    numerical = partial(bubbles.recombinant_number, tail=tail)
    method = method_of("recombinant_number", formula, numerical)
    require_solver("the tail", tail, formula)
    return evaluate(method, process, numbers("xi", xi, above=0))


def clone_survival(
    process: Process, generations: ArrayLike, *, offspring: str = "poisson", formula: str = SOLVER
) -> np.ndarray:
    """The chance that one clone has descendant clones after n effective generations.

    Parameters
    ----------
    process : Process
        The allele and its background.
    generations : array_like
        Whole numbers n of effective generations, up to 100 000.
    offspring : {"poisson", "counted"}, optional
        A clone founds Poisson(ξ) new ones, as in the paper's supplement, or one for each of its own
        members that outcrosses. The second needs the solver.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The probabilities, in the shape of `generations`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, clone_survival
    >>> process = Process(r_over_sigma=0.6)
    >>> clone_survival(process, [1, 3]).round(3)
    array([0.145, 0.023])
    """
    choice("offspring", offspring, ("poisson", "counted"))
    numerical = partial(solver.clone_survival, poisson=offspring == "poisson")
    method = method_of("clone_survival", formula, numerical)
    require_solver("counted offspring", offspring != "poisson", formula)
    counts = whole_numbers("generations", generations, at_least=0, at_most=_MAX_CLONE_GENERATIONS)
    return evaluate(method, process, counts)
