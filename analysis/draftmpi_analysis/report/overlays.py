"""Theory to lay over a Wright-Fisher run."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from draftmpi_analysis import theory
from draftmpi_analysis.errors import AnalysisError
from draftmpi_analysis.report.charts import Curve
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.tables import timescales

SOLVER_NOTE = (
    "The branching process (infinitesimal kernel, offspring variance 1) is solved numerically at "
    "the measured σ, and has no free parameter."
)
_LEAST_SIGMA = 1e-4


def solved(
    pool: Pool, quantity: Callable[..., np.ndarray], at: ArrayLike, effect: float = 0.0
) -> np.ndarray:
    """A quantity of the branching process that matches the point. NaN where there is none."""
    unknown = np.full(np.size(at), np.nan)
    free_and_steady = "genome" not in pool.parameters and not timescales.size_changes(pool)
    has_background = pool.parameters["background"]["kind"] != "none"
    if not (free_and_steady and has_background and timescales.is_measured(pool)):
        return unknown
    sigma = float(timescales.total(pool, "sigma") / timescales.total(pool, "generations"))
    if sigma < _LEAST_SIGMA:
        return unknown
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", theory.ValidityWarning)
            process = theory.Process(
                r_over_sigma=pool.rate / sigma,
                s_over_sigma=effect / sigma,
                sigma=sigma,
                kernel="infinitesimal",
                offspring_variance=1,
            )
            return np.atleast_1d(quantity(process, at))
    except AnalysisError:
        return unknown  # outside the solver's range, and the run is still worth a figure


def kimura(size: ArrayLike, effect: ArrayLike) -> np.ndarray:
    """p_fix = (1 − exp(−2s))/(1 − exp(−2Ns)) of a new mutation under drift alone."""
    n, s = np.asarray(size, dtype=float), np.asarray(effect, dtype=float)
    return exprel(-2 * s) / (n * exprel(-2 * n * s))


def effective_size_pfix(s_tfix: np.ndarray) -> np.ndarray:
    """N·p_fix if draft only changed N to T_fix/2."""
    return 1 / exprel(-s_tfix)


def span(x: ArrayLike, logarithmic: bool = False) -> np.ndarray:
    """Points for a smooth curve that reaches a little past the values on either side."""
    values = np.asarray(x, dtype=float)
    values = values[np.isfinite(values) & ((values > 0) | (not logarithmic))]
    if not len(values):
        return values
    lo, hi = values.min(), values.max()
    if logarithmic:
        return np.geomspace(lo / 1.1, hi * 1.1, 60)
    margin = 0.04 * (hi - lo) or 0.04 * abs(hi) or 0.4
    return np.linspace(lo - margin, hi + margin, 60)


def level(x: ArrayLike, y: float, label: str, style: int = 0) -> Curve:
    along = span(x)
    along = np.union1d(along, np.asarray(x, dtype=float))
    return Curve(along, np.full(len(along), y), label=label, kind="theory", style=style)


def power_laws(x: ArrayLike, through: tuple[float, float], labels: dict[float, str]) -> list[Curve]:
    """A line of each exponent through one point."""
    along = np.asarray(x, dtype=float)
    return [
        Curve(along, through[1] * (along / through[0]) ** power, None, label, "theory", style=index)
        for index, (power, label) in enumerate(labels.items())
    ]
