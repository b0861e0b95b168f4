"""The public functions on the survival and the copies of a new mutation."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.theory import inversion, solver
from draftmpi_analysis.theory.formula import SOLVER
from draftmpi_analysis.theory.process import Process, number, numbers
from draftmpi_analysis.theory.quantities import (
    MAX_COPIES,
    checked_horizon,
    checked_size,
    evaluate,
    method_of,
    require_solver,
)


def survival(process: Process, times: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """P_S(T): the chance that a new mutation has any carrier after T generations.

    Parameters
    ----------
    process : Process
        The allele and its background.
    times : array_like
        Ages T of the allele, in generations.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The probabilities, in the shape of `times`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, survival
    >>> process = Process(r_over_sigma=0.6)
    >>> survival(process, [10, 100]).round(4)
    array([0.0891, 0.0054])
    """
    method = method_of("survival", formula, solver.survival)
    return evaluate(method, process, numbers("times", times, at_least=0))


def decay_rate(process: Process, times: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """−d log P_S/dT: the rate at which surviving lineages are lost.

    Parameters
    ----------
    process : Process
        The allele and its background.
    times : array_like
        Ages T of the allele, in generations.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The rates per generation, in the shape of `times`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, decay_rate
    >>> process = Process(r_over_sigma=0.6)
    >>> decay_rate(process, [10, 100]).round(3)
    array([0.094, 0.016])
    """
    method = method_of("decay_rate", formula, solver.decay_rate)
    return evaluate(method, process, numbers("times", times, at_least=0))


def mean_copies(process: Process, times: ArrayLike) -> np.ndarray:
    """⟨n(T)⟩ = exp(sT), lost lineages included. It is exact in every regime.

    Parameters
    ----------
    process : Process
        The allele and its background.
    times : array_like
        Ages T of the allele, in generations.

    Returns
    -------
    numpy.ndarray
        The mean numbers of copies, in the shape of `times`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, mean_copies
    >>> process = Process(r_over_sigma=0.6, s_over_sigma=0.2)
    >>> mean_copies(process, [0, 100]).round(3)
    array([1.   , 2.718])
    """
    with np.errstate(over="ignore"):
        return np.exp(process.s * numbers("times", times, at_least=0))


def copy_number(
    process: Process, copies: ArrayLike, time: float, *, tail: bool = False, formula: str = SOLVER
) -> np.ndarray:
    """p(n,T): the chance that a new mutation has n ≥ 1 copies after T generations.

    p(0,T) is 1 − P_S(T). The solver gives 0 for a value that it cannot tell from 0, far out in an
    exponential tail.

    Parameters
    ----------
    process : Process
        The allele and its background.
    copies : array_like
        Numbers of copies n, from 1.
    time : float
        The allele's age T, in generations.
    tail : bool, optional
        Give the chance of at least n copies. This needs the solver.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The probabilities, in the shape of `copies`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, copy_number
    >>> process = Process(r_over_sigma=0.6)
    >>> copy_number(process, [10, 20], time=10).round(4)
    array([0.0034, 0.0013])
    """
    method = method_of("copy_number", formula, partial(inversion.copy_number, tail=tail))
    require_solver("the tail", tail, formula)
    counts = numbers("copies", copies, at_least=1, at_most=MAX_COPIES)
    return evaluate(method, process, counts, number("time", time, above=0))


def spectrum(
    process: Process,
    frequencies: ArrayLike,
    size: float,
    *,
    horizon: float = math.inf,
    formula: str = SOLVER,
) -> np.ndarray:
    """f(ν): alleles per unit of frequency when one mutation arises per generation.

    It is N ∫ p(Nν,T) dT. N merely turns copies into frequencies, so the result holds for ν ≪ 1.

    Parameters
    ----------
    process : Process
        The allele and its background.
    frequencies : array_like
        Frequencies ν, from 1/N to 1.
    size : float
        The population size N.
    horizon : float, optional
        Count only alleles younger than this many generations. This needs the solver.
    formula : str, optional
        The numerical ``"solver"``, or a closed form that `formulas` lists.

    Returns
    -------
    numpy.ndarray
        The densities, in the shape of `frequencies`.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process, spectrum
    >>> process = Process(r_over_sigma=6.4, offspring_variance=1)
    >>> spectrum(process, [0.01, 0.1], size=16000, formula="drift").round()
    array([200.,  20.])
    """
    horizon, size = checked_horizon(horizon, formula), checked_size(size)
    nu = numbers("frequencies", frequencies, above=0, at_most=1)
    if nu.min() * size < 1 - 1e-9:
        raise InputError(f"the frequency {nu.min():g} is less than one copy among N = {size:g}")

    def numerical(process: Process, nu: np.ndarray, size: float) -> np.ndarray:
        return size * inversion.sojourn_time(process, size * nu, horizon)

    return evaluate(method_of("spectrum", formula, numerical), process, nu, size)
