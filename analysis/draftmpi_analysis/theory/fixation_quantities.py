"""The public functions on times of passage, and on fixation."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.theory import solver
from draftmpi_analysis.theory.formula import SOLVER
from draftmpi_analysis.theory.process import Process, number, numbers, warn
from draftmpi_analysis.theory.quantities import (
    MAX_COPIES,
    checked_size,
    checked_sizes,
    evaluate,
    method_of,
)


def _warn_unless_neutral(process: Process) -> None:
    if process.s != 0:
        warn(f"this time is a neutral allele's: s/σ = {process.s_over_sigma:g} plays no part")


def passage_time(process: Process, copies: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """T_fp: the age at which surviving neutral alleles have n copies on average, P_S = 1/n.

    Parameters
    ----------
    process : Process
        The allele and its background.
    copies : array_like
        Numbers of copies n, from 1.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The ages in generations, in the shape of `copies`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, passage_time
    >>> process = Process(r_over_sigma=0.6)
    >>> passage_time(process, [10, 100]).round()
    array([ 9., 67.])
    """
    method = method_of("passage_time", formula, solver.passage_time)
    counts = numbers("copies", copies, at_least=1, at_most=MAX_COPIES)
    _warn_unless_neutral(process)
    return evaluate(method, process, counts)


def fixation_time(process: Process, size: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """T_fix of a neutral allele: the passage time to all N copies.

    Under draft it is shorter than in a Wright-Fisher population, by up to a factor of two.

    Parameters
    ----------
    process : Process
        The allele and its background.
    size : array_like
        Population sizes N.
    formula : str, optional
        The numerical ``"solver"``, or a closed form of `passage_time` that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The times in generations, in the shape of `size`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, fixation_time
    >>> process = Process(r_over_sigma=0.6, offspring_variance=1)
    >>> fixation_time(process, [1000, 16000]).round(-1)
    array([ 350., 1020.])
    """
    method = method_of("passage_time", formula, solver.passage_time)
    sizes = checked_sizes(size)
    _warn_unless_neutral(process)
    return evaluate(method, process, sizes)


def diversity(
    process: Process, size: ArrayLike, mutation_rate: float, *, formula: str = SOLVER
) -> np.ndarray:
    """Neutral diversity per site, μ·T_fix.

    Parameters
    ----------
    process : Process
        The allele and its background.
    size : array_like
        Population sizes N.
    mutation_rate : float
        μ, per site and generation.
    formula : str, optional
        The numerical ``"solver"``, or a closed form of `passage_time` that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The diversities, in the shape of `size`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, diversity
    >>> process = Process(r_over_sigma=0.6, offspring_variance=1)
    >>> diversity(process, [1000, 16000], mutation_rate=2e-5).round(3)
    array([0.007, 0.02 ])
    """
    rate = number("mutation_rate", mutation_rate, at_least=0, at_most=1)
    return rate * fixation_time(replace(process, s_over_sigma=0), size, formula=formula)


def quasi_neutral_threshold(
    process: Process, size: ArrayLike, *, formula: str = SOLVER
) -> np.ndarray:
    """s_c: the rate of loss of neutral alleles at T_fix. Smaller effects hardly matter.

    Parameters
    ----------
    process : Process
        The allele and its background.
    size : array_like
        Population sizes N.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The effects per generation, in the shape of `size`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, quasi_neutral_threshold
    >>> process = Process(r_over_sigma=0.6, offspring_variance=1)
    >>> quasi_neutral_threshold(process, [1000, 16000]).round(4)
    array([0.0062, 0.003 ])
    """

    def numerical(neutral: Process, sizes: np.ndarray) -> np.ndarray:
        return solver.decay_rate(neutral, solver.passage_time(neutral, sizes))

    method = method_of("quasi_neutral_threshold", formula, numerical)
    return evaluate(method, replace(process, s_over_sigma=0), checked_sizes(size))


def crossover_time(process: Process, *, formula: str = SOLVER) -> float:
    """T*: the age after which the allele's effect exceeds the rate of loss of neutral alleles.

    Parameters
    ----------
    process : Process
        The allele and its background.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    float
        The age in generations. It is infinite for a neutral allele.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, crossover_time
    >>> process = Process(r_over_sigma=0.6, s_over_sigma=-0.4)
    >>> round(crossover_time(process))
    75
    """
    method = method_of("crossover_time", formula, solver.crossover_time)
    return math.inf if process.s == 0 else float(method(process))


def fixation_probability(process: Process, *, formula: str = SOLVER) -> float:
    """p_fix in an infinite population: the steady state of P_S, which is 0 unless s > 0.

    Parameters
    ----------
    process : Process
        The allele and its background.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    float
        The probability.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, fixation_probability
    >>> process = Process(r_over_sigma=0.6, s_over_sigma=0.2, offspring_variance=1)
    >>> round(fixation_probability(process), 4)
    0.0034
    """
    return method_of("fixation_probability", formula, solver.fixation_probability)(process).item()


def finite_fixation_probability(
    process: Process, size: float, *, tfix: float | None = None, formula: str = SOLVER
) -> float:
    """p_fix among N individuals, for either sign of s.

    The solver estimates it as P_S(T_fix). Without draft that is Kimura's formula.

    Parameters
    ----------
    process : Process
        The allele and its background.
    size : float
        The population size N.
    tfix : float, optional
        The fixation time of neutral alleles, if it is known. By default the solver finds it.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    float
        The probability.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, finite_fixation_probability
    >>> process = Process(r_over_sigma=0.6, s_over_sigma=-0.04, offspring_variance=1)
    >>> round(finite_fixation_probability(process, 1000), 5)
    0.00067
    """

    def numerical(process: Process, _: float, time: float) -> np.ndarray:
        return solver.survival(process, np.array([time]))

    method = method_of("finite_fixation_probability", formula, numerical)
    size = checked_size(size)
    if tfix is None:
        tfix = solver.passage_time(process, np.array([size])).item()
    return method(process, size, number("tfix", tfix, at_least=0)).item()
