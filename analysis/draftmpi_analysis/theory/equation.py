"""The equation for φ, one minus a generating function, on a grid of fitness.

In the scaled time τ = σT, with r, s and y in units of σ,

    ∂φ/∂τ = (y − ∂/∂y + s − r) φ + r Kφ − (b/σ) φ² + gain − loss φ,

where K is the recombination kernel and b the birth rate. Every quantity of the theory is this
equation with some start, gain and loss. φ has one row for each problem solved at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import get_lapack_funcs

from draftmpi_analysis.theory.grid import ABOVE, BELOW, Grid
from draftmpi_analysis.theory.process import Process

_WIDTH = ABOVE + 1 + BELOW


@dataclass(frozen=True)
class Equation:
    """`gain` and `loss` are per generation. A `single_clone` loses its recombinants for good."""

    process: Process
    grid: Grid
    gain: complex | np.ndarray = 0.0
    loss: complex | np.ndarray = 0.0
    single_clone: bool = False

    @cached_property
    def _quadratic_coefficient(self) -> np.ndarray:
        process = self.process
        births = np.full(len(self.grid), process.death_rate)
        if process.form == "exact":
            births = np.maximum(births + process.sigma * self.grid.fitness + process.s, 0)
        return births / process.sigma

    @cached_property
    def _growth(self) -> complex | np.ndarray:
        return self.process.s_over_sigma - self.loss / self.process.sigma

    @cached_property
    def _bands(self) -> np.ndarray:
        """Minus the transport, transposed from LAPACK's band storage with room for pivoting."""
        entries = self.grid.transport.tocoo()
        bands = np.zeros((len(self.grid), BELOW + _WIDTH))
        bands[entries.col, BELOW + ABOVE + entries.row - entries.col] = -entries.data
        return bands

    def slope(self, phi: np.ndarray) -> np.ndarray:
        """∂φ/∂τ."""
        exchange = -phi if self.single_clone else self.grid.recombine(phi) - phi
        return (
            (self.grid.transport @ phi.T).T
            + self.process.r_over_sigma * exchange
            + (self._growth - self._quadratic_coefficient * phi) * phi
            + self.gain / self.process.sigma
        )

    def mean_slope(self, phi: np.ndarray) -> np.ndarray:
        """∂⟨φ⟩/∂τ of a whole lineage, free of the large terms that cancel in the average."""
        local = (
            self._growth - self._quadratic_coefficient * phi
        ) * phi + self.gain / self.process.sigma
        return local @ self.grid.weights

    def magnitude(self, phi: np.ndarray) -> np.ndarray:
        """The size against which an error in φ counts: its own, or what outcrossing brings."""
        inflow = np.clip(self.process.r_over_sigma, 1e-6, 1) * np.abs(phi) @ self.grid.weights
        return np.abs(phi) + inflow[:, None]

    def resolvent(self, phi: np.ndarray, shift: float) -> Callable[[np.ndarray], np.ndarray]:
        """A function that solves (shift − J) u = v, where J is the Jacobian of the slope at φ."""
        r, grid = self.process.r_over_sigma, self.grid
        # φ spans up to a hundred decades. Solving for u relative to it keeps the rounding
        # errors of the large values out of the small ones.
        scale = self.magnitude(phi) + grid.floor
        # The rows' matrices stand one after another along the diagonal of one band matrix.
        bands = np.tile(self._bands, (len(phi), 1))
        neighbours = sliding_window_view(np.pad(scale.ravel(), (ABOVE, BELOW), "edge"), _WIDTH)
        bands[:, BELOW:] *= scale.reshape(-1, 1) / neighbours
        bands = bands.astype(phi.dtype, copy=False)
        bands[:, BELOW + ABOVE] += (
            shift + r - self._growth + 2 * self._quadratic_coefficient * phi
        ).ravel()
        factorise, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
        factors, pivots, _ = factorise(bands.T, BELOW, ABOVE, overwrite_ab=True)

        def solve_banded(right: np.ndarray) -> np.ndarray:
            columns = (right / scale).reshape(-1, phi.size).T
            relative, _ = substitute(factors, BELOW, ABOVE, columns, pivots, overwrite_b=True)
            return relative.T.reshape(*right.shape[:-2], *phi.shape) * scale

        if self.single_clone:
            return solve_banded

        # Recombination enters by the Woodbury identity, its small matrix scaled likewise.
        responses = solve_banded(r * grid.spread.T[:, None]).transpose(1, 0, 2)
        gathered = scale @ grid.gather.T
        balance = gathered[:, :, None] / gathered[:, None, :]
        loop = responses @ grid.gather.T * balance
        feedback = np.linalg.inv(np.eye(len(grid.gather)) - loop) / balance

        def solve(right: np.ndarray) -> np.ndarray:
            direct = solve_banded(right)
            return direct + ((direct @ grid.gather.T)[:, None] @ feedback @ responses)[:, 0]

        return solve
