"""The columns that all histograms share."""

from typing import Any

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.statistics.estimates import Estimate, ratio
from draftmpi_analysis.statistics.slopes import fit_resampled
from draftmpi_analysis.tables.batches import counted

_COUNTS_FOR_A_SLOPE = 10


def widths(edges: np.ndarray) -> np.ndarray:
    """NaN for a bin without end, which has no density."""
    width = np.diff(edges)
    return np.where(np.isfinite(width), width, np.nan)


def histogram(
    axis: str, edges: np.ndarray, counts: np.ndarray, density: type[Estimate] = Estimate
) -> dict[str, Any]:
    """From `leave_one_out` sums by bin. Shares add up to 1, and the density has unit area."""
    everything = counts.sum(axis=1)
    return {
        f"{axis}_lo": edges[:-1],
        f"{axis}_hi": edges[1:],
        "count": counted(counts),
        "share": ratio(counts, everything),
        "cumulative": ratio(np.cumsum(counts, axis=1), everything),
        "density": ratio(counts / widths(edges), everything, kind=density),
    }


def slope_between(
    axis: str, edges: np.ndarray, counts: np.ndarray, between: tuple[float, float]
) -> dict[str, Any]:
    """The power law of the density, over the well-filled bins that lie within `between`."""
    if len(between) != 2 or not 0 < between[0] < between[1]:
        raise InputError(f"the range of a slope needs two values with 0 < LO < HI, not {between}")
    lo, hi = edges[:-1], edges[1:]
    slack = 1 + 1e-9  # an edge of 0.1 may be stored as 0.10000000000000002
    used = (lo * slack >= between[0]) & (hi <= between[1] * slack) & np.isfinite(hi)
    used &= counts[0] >= _COUNTS_FOR_A_SLOPE
    fit = fit_resampled(lo[used], hi[used], counts[:, used])
    return {
        f"{axis}_lo": lo[used].min() if used.any() else np.nan,
        f"{axis}_hi": hi[used].max() if used.any() else np.nan,
        "bins": int(used.sum()),
        "slope": Estimate(np.array(fit.slope), np.array(fit.se), np.array(fit.df)),
    }
