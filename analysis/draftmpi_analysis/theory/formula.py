"""The register of closed forms: what each one is, where it holds, and the warning outside."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from draftmpi_analysis.theory.process import Process, warn

SOLVER = "solver"
# Above this r/σ, draft changes the communal model's results by less than a ninth.
DRIFT_ABOVE = 3.0

# A formula's values, and whether it holds at each of them.
Evaluation = tuple[Any, Any]
_Function = Callable[..., Evaluation]


@dataclass(frozen=True)
class Formula:
    quantity: str
    name: str
    expression: str
    valid: str
    function: _Function

    def evaluate(self, process: Process, *arguments: Any) -> np.ndarray:
        """The values, with NaN where the expression has none."""
        with np.errstate(all="ignore"):
            values, holds = self.function(Scaled(process), *arguments)
        defined = np.isfinite(values)
        outside = ~(defined & holds)
        if outside.any():
            share = f" for {outside.sum()} of {outside.size} values" if outside.size > 1 else ""
            warn(
                f"the {self.name} formula for {self.quantity.replace('_', ' ')} is outside its "
                f"regime{share} at r/σ = {process.r_over_sigma:g}, s/σ = "
                f"{process.s_over_sigma:g}: it needs {self.valid}"
            )
        return np.where(defined, values, np.nan)


class Scaled:
    """A process in the appendix's units, as numpy floats so that 1/0 is not an exception.

    With d the death rate, the scaled time is σT, a probability is `unit` = σ/d times its
    scaled value, and n copies are `unit`·n scaled copies.
    """

    def __init__(self, process: Process) -> None:
        self.process = process
        self.sigma = np.float64(process.sigma)
        self.r = np.float64(process.r_over_sigma)
        self.s = np.float64(process.s_over_sigma)
        self.unit = self.sigma / process.death_rate
        self.in_drift_regime = self.r >= DRIFT_ABOVE

    def in_draft_regime(self, front: Any) -> Any:
        """Whether this is the paper's intermediate regime, for a front at `front` σ."""
        return (self.r < 1) & (self.r * front > 1)

    def in_clonal_regime(self, front: Any) -> Any:
        """Whether this is the supplement's regime of low outcrossing."""
        return (front > 1) & (self.r * front < 1)

    def quasi_neutral(self, front: Any) -> Any:
        return np.abs(self.s) <= self.r * np.exp(-self.r * front)


def front_for(scaled_size: Any) -> Any:
    """Θ = √(2 log size): the fitness, in σ, from which a clone grows to that scaled size."""
    return np.sqrt(2 * np.log(scaled_size))


REGISTER: dict[str, dict[str, Formula]] = {}


def formula(
    quantity: str, name: str, expression: str, *, valid: str
) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        entry = Formula(quantity, name, expression, valid, function)
        REGISTER.setdefault(quantity, {})[name] = entry
        return function

    return register
