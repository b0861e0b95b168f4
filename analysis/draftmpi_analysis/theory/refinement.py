"""Solving on ever finer grids until two agree, so that no value goes out unchecked."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from draftmpi_analysis.errors import AnalysisError
from draftmpi_analysis.theory.grid import Grid
from draftmpi_analysis.theory.process import Process
from draftmpi_analysis.theory.stepping import BelowFloor, Unresolved

# The spacing of the grid, and the relative error allowed in one time step.
RESOLUTIONS = ((0.38, 2e-3), (0.3, 5e-4), (0.22, 5e-5), (0.16, 5e-6), (0.12, 5e-7))
_AGREEMENT = 2e-3
# Smaller values come from further up the fitness axis, which costs more nodes.
_FLOORS = (1e-16, 1e-40, 1e-100)


class Estimate(NamedTuple):
    """Values, and the absolute size under which they cannot be told from zero."""

    values: np.ndarray
    resolution: np.ndarray | float = 0.0


def refine(process: Process, attempt: Callable[[Grid, float], Estimate]) -> np.ndarray:
    """The values of `attempt(grid, tolerance)`, once two resolutions agree on them."""
    floor, level, previous = 0, 0, None
    while level < len(RESOLUTIONS):
        spacing, tolerance = RESOLUTIONS[level]
        try:
            with np.errstate(all="ignore"):
                values, resolution = attempt(
                    Grid(spacing, _FLOORS[floor], process.kernel), tolerance
                )
        except BelowFloor as where:
            floor += 1
            if floor < len(_FLOORS):
                continue
            raise AnalysisError(
                f"at {_describe(process)} the solution falls below {_FLOORS[-1]:g}{where}, "
                "the smallest value that the solver resolves"
            ) from None
        except (Unresolved, np.linalg.LinAlgError):
            previous = None
        else:
            allowed = _AGREEMENT * np.abs(values) + resolution / 10
            if previous is not None and np.all(np.abs(values - previous) <= allowed):
                return np.where(np.abs(values) < resolution, 0.0, values)
            previous = values
        level += 1
    raise AnalysisError(
        f"the solver does not converge at {_describe(process)}: no two grids agree within "
        f"{_AGREEMENT:.1%}. Rounding errors swamp rates of loss under about 1e-11 σ, and tiny "
        "probabilities at r/σ under 0.001"
    )


def _describe(process: Process) -> str:
    return f"r/σ = {process.r_over_sigma:g}, s/σ = {process.s_over_sigma:g}"
