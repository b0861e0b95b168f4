"""Power laws, fitted as straight lines on logarithmic axes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.statistics.estimates import estimate, leave_one_out, student_quantile


@dataclass(frozen=True)
class PowerLaw:
    """y = prefactor · x^slope, as `fit_power_law` returns it. Call it for the fitted line.

    What the data cannot tell is NaN.

    Attributes
    ----------
    slope : float
        The exponent.
    se : float
        Its standard error.
    df : int
        The degrees of freedom of that error.
    prefactor : float
        y at x = 1.

    Examples
    --------
    >>> from draftmpi_analysis import fit_power_law
    >>> law = fit_power_law([1, 4, 16], [3, 6, 12])
    >>> law([64, 100]).round(6)
    array([24., 30.])
    """

    slope: float
    se: float
    df: int
    prefactor: float

    @property
    def lower(self) -> float:
        """The lower end of the slope's 95% interval."""
        return self.slope - float(student_quantile(self.df)) * self.se

    @property
    def upper(self) -> float:
        """The upper end of the slope's 95% interval."""
        return self.slope + float(student_quantile(self.df)) * self.se

    def __call__(self, x: ArrayLike) -> np.ndarray:
        return self.prefactor * np.asarray(x, dtype=float) ** self.slope


_UNKNOWN = PowerLaw(math.nan, math.nan, 0, math.nan)
_KNOWN_ERRORS_DF = 10**6  # Student's t is the normal distribution by then


def fit_power_law(x: ArrayLike, y: ArrayLike, se: ArrayLike | None = None) -> PowerLaw:
    """Fit a power law to independent points, as a straight line on logarithmic axes.

    Points at which x, y or the error is not positive are left out.

    Parameters
    ----------
    x, y : array_like
        The points.
    se : array_like, optional
        The standard errors of `y`. With them the points are weighted, and the scatter about the
        line gives the error only where it is larger than they allow. Without them it always does.

    Returns
    -------
    PowerLaw
        The slope, with its error and interval.

    Examples
    --------
    >>> from draftmpi_analysis import fit_power_law
    >>> fit = fit_power_law([1000, 4000, 16000], [440, 810, 1510], se=[10, 20, 40])
    >>> print(f"{fit.slope:.2f}, from {fit.lower:.2f} to {fit.upper:.2f}")
    0.44, from 0.42 to 0.47
    """
    columns = [np.asarray(values, dtype=float) for values in (x, y, y if se is None else se)]
    if any(values.ndim != 1 or values.shape != columns[0].shape for values in columns):
        raise InputError("x, y and se must be lists of the same length")
    points = np.array(columns)
    xs, ys, errors = points[:, (np.isfinite(points) & (points > 0)).all(axis=0)]
    if len(set(xs)) < 2:
        return _UNKNOWN
    weights = (ys / errors) ** 2
    log_x, log_y = np.log(xs), np.log(ys)
    centred = log_x - np.average(log_x, weights=weights)
    information = np.sum(weights * centred**2)
    slope = np.sum(weights * centred * log_y) / information
    intercept = np.average(log_y - slope * log_x, weights=weights)
    df = len(xs) - 2
    scatter = np.sum(weights * (log_y - intercept - slope * log_x) ** 2) / df if df else math.nan
    if se is not None and not scatter > 1:
        scatter, df = 1.0, _KNOWN_ERRORS_DF
    return PowerLaw(float(slope), math.sqrt(scatter / information), df, math.exp(intercept))


def fit_histogram(lo: ArrayLike, hi: ArrayLike, batches: ArrayLike) -> PowerLaw:
    """Fit the density of counts in bins from `lo` to `hi`, one row for each independent batch.

    Bins may be correlated within a batch: the error is the jackknife's over whole batches.
    """
    return fit_resampled(lo, hi, leave_one_out(np.atleast_2d(np.asarray(batches))))


def fit_resampled(lo: ArrayLike, hi: ArrayLike, counts: np.ndarray) -> PowerLaw:
    """As `fit_histogram`, for `leave_one_out` sums. Bins weigh alike; empty ones are left out."""
    lower, upper = np.asarray(lo, dtype=float), np.asarray(hi, dtype=float)
    usable = (counts[0] > 0) & (lower > 0) & np.isfinite(upper)
    if usable.sum() < 2:
        return _UNKNOWN
    lower, upper = lower[usable], upper[usable]
    log_x = np.log(lower * upper) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        log_y = np.log(counts[:, usable] / (upper - lower))
        centred = log_x - log_x.mean()
        slope = estimate((log_y * centred).sum(axis=1) / (centred**2).sum())
    prefactor = math.exp(np.mean(log_y[0] - slope.value * log_x))
    return PowerLaw(float(slope.value), float(slope.se), int(slope.df), prefactor)
