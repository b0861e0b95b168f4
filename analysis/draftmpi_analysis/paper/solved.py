"""The branching process as the paper's figures and claims use it."""

import math
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from draftmpi_analysis import theory
from draftmpi_analysis.paper.evidence import SIGMA
from draftmpi_analysis.paper.verdicts import Number

ASYMPTOTIC_SIZE = 1e15  # the N, or the number of copies, at which an asymptotic claim is tested
_TOLERANCE = 2e-3  # to which two of the solver's grids agree


def process(rate: float, effect: float = 0.0, **options: Any) -> theory.Process:
    """The paper's own: communal, and in the weak form. `rate` is r/σ and `effect` is s."""
    return theory.Process(r_over_sigma=rate, s_over_sigma=effect / SIGMA, sigma=SIGMA, **options)


def population(rate: float, effect: float = 0.0, **options: Any) -> theory.Process:
    """With the offspring variance of a Wright-Fisher population."""
    return process(rate, effect, offspring_variance=1, **options)


def number(value: Any) -> Number:
    return Number(float(value), _TOLERANCE * abs(float(value)))


def closed_form(quantity: Callable[..., Any], *arguments: Any, formula: str = "draft") -> Any:
    """A formula of the paper, wherever it is asked for: its validity is what is being tested."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", theory.ValidityWarning)
        return quantity(*arguments, formula=formula)


def over_formula(quantity: Callable[..., Any], *arguments: Any) -> Any:
    return quantity(*arguments) / closed_form(quantity, *arguments)


def local_exponent(quantity: Callable[[np.ndarray], Any], end: float) -> float:
    """Over the decade that ends at `end`, or a nearer one if the solver resolves only 0 there."""
    for reach in (1, 1e-3, 1e-6):
        first, last = quantity(reach * np.array([end / 10, end]))
        if first > 0 and last > 0:
            return float(np.log10(last / first))
    return math.nan


@cache
def asymptotic_spectrum_slope(rate: float) -> float:
    return local_exponent(lambda nu: theory.spectrum(population(rate), nu, ASYMPTOTIC_SIZE), 0.1)


def scaled_time(rate: float, times: ArrayLike) -> np.ndarray:
    """The abscissa of Fig. 8: W(r³τ exp(−1 − r²/2)), with r in σ and τ = σT."""
    return lambertw(rate**3 * SIGMA * np.asarray(times) * np.exp(-1 - rate**2 / 2)).real


def unscaled_time(rate: float, scaled: ArrayLike) -> np.ndarray:
    return np.asarray(scaled) * np.exp(np.asarray(scaled) + 1 + rate**2 / 2) / (rate**3 * SIGMA)


def scaled_depth(rate: float, survival: ArrayLike) -> np.ndarray:
    """The ordinate of Fig. 8: √(−2r² log Φ), with Φ = P_S/σ. NaN unless 0 < Φ < 1."""
    scaled = np.asarray(survival, dtype=float) / SIGMA
    return rate * np.sqrt(-2 * np.log(np.where((scaled > 0) & (scaled < 1), scaled, np.nan)))


def depth_error(rate: float, survival: ArrayLike, se: ArrayLike) -> np.ndarray:
    return rate**2 * np.asarray(se) / (np.asarray(survival) * scaled_depth(rate, survival))


def scaled_time_error(rate: float, times: ArrayLike, se: ArrayLike) -> np.ndarray:
    scaled = scaled_time(rate, times)
    return scaled / (1 + scaled) * np.asarray(se) / np.asarray(times)


def passage_times(rate: float, copies: ArrayLike) -> np.ndarray:
    """Fig. 8c's prediction. A Wright-Fisher population mates as the infinitesimal kernel does."""
    return theory.passage_time(population(rate, kernel="infinitesimal"), copies)
