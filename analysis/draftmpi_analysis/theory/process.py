"""The parameters of the branching process, and the checks on every other argument."""

import inspect
import math
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.errors import InputError

KERNELS = ("communal", "infinitesimal")
FORMS = ("weak", "exact")
_MAX_OVER_SIGMA = 1e9


class ValidityWarning(UserWarning):
    """A formula was evaluated outside the regime for which it was derived.

    Examples
    --------
    >>> import warnings
    >>> from draftmpi_analysis.theory import Process, ValidityWarning, survival
    >>> with warnings.catch_warnings(action="ignore", category=ValidityWarning):
    ...     survival(Process(r_over_sigma=0.6), [1000], formula="drift").round(3)
    array([0.001])
    """


def warn(message: str) -> None:
    """A `ValidityWarning` that names the line from which this package was called."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ValidityWarning, stacklevel=level)


@dataclass(frozen=True, kw_only=True)
class Process:
    """A rare allele of effect s in a Gaussian fitness wave of width σ, outcrossing at rate r.

    Parameters
    ----------
    r_over_sigma : float
        The outcrossing rate, as a multiple of σ.
    s_over_sigma : float, optional
        The allele's effect, as a multiple of σ.
    sigma : float, optional
        The standard deviation of fitness, per generation.
    kernel : {"communal", "infinitesimal"}, optional
        A recombinant draws its fitness afresh from the wave, or keeps half of its parent's.
    form : {"weak", "exact"}, optional
        The exact form keeps the birth rate in front of φ², as the simulated process does. The weak
        form drops its selective part, as the paper does.
    offspring_variance : float, optional
        Twice the death rate: 2 for the paper's process, and 1 for a process that can be laid over a
        Wright-Fisher population.

    Examples
    --------
    >>> from draftmpi_analysis.theory import Process
    >>> process = Process(r_over_sigma=0.5, s_over_sigma=-0.5, sigma=0.1)
    >>> process.r, process.s
    (0.05, -0.05)
    """

    r_over_sigma: float
    s_over_sigma: float = 0.0
    sigma: float = 0.05
    kernel: str = "communal"
    form: str = "weak"
    offspring_variance: float = 2.0

    def __post_init__(self) -> None:
        checked = {
            "r_over_sigma": number(
                "r_over_sigma", self.r_over_sigma, at_least=0, at_most=_MAX_OVER_SIGMA
            ),
            "s_over_sigma": number(
                "s_over_sigma",
                self.s_over_sigma,
                at_least=-_MAX_OVER_SIGMA,
                at_most=_MAX_OVER_SIGMA,
            ),
            "sigma": number("sigma", self.sigma, above=0, at_most=1),
            "offspring_variance": number("offspring_variance", self.offspring_variance, above=0),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        choice("kernel", self.kernel, KERNELS)
        choice("form", self.form, FORMS)
        if self.form == "weak" and self.s >= self.death_rate:
            raise InputError(
                f"at s = {self.s:g} the weak form gives probabilities above 1: use the exact form"
            )

    @property
    def r(self) -> float:
        """The outcrossing rate per generation."""
        return self.r_over_sigma * self.sigma

    @property
    def s(self) -> float:
        """The allele's effect per generation."""
        return self.s_over_sigma * self.sigma

    @property
    def death_rate(self) -> float:
        """Per generation; also the birth rate of an individual of mean fitness."""
        return self.offspring_variance / 2


def choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def numbers(
    name: str,
    values: ArrayLike,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
) -> np.ndarray:
    """`values` as an array of finite floats within the bounds, in the shape given."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be real numbers, not {values!r}") from None
    if array.size == 0:
        raise InputError(f"{name} is empty")
    for kept, demand in (
        (np.isfinite(array), "finite"),
        (array > above, f"above {above:g}"),
        (array >= at_least, f"at least {at_least:g}"),
        (array <= at_most, f"at most {at_most:g}"),
    ):
        if not kept.all():
            raise InputError(f"{name} must be {demand}, not {array[~kept].flat[0]:g}")
    return array


def number(name: str, value: object, **bounds: float) -> float:
    if not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(numbers(name, np.asarray(value), **bounds))


def whole_numbers(name: str, values: ArrayLike, **bounds: float) -> np.ndarray:
    array = numbers(name, values, **bounds)
    fractional = array[array != np.round(array)]
    if fractional.size:
        raise InputError(f"{name} must be whole numbers, not {fractional[0]:g}")
    return array
