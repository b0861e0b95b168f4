"""What the public functions share: each checks its arguments, and asks the solver or a formula."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.theory import bubble_forms, fixation_forms, lineage_forms  # noqa: F401  (importing the forms fills the register)
from draftmpi_analysis.theory.formula import REGISTER, SOLVER
from draftmpi_analysis.theory.process import Process, choice, number, numbers

MAX_COPIES = 1e15


def method_of(quantity: str, formula: str, numerical: Callable[..., Any]) -> Callable[..., Any]:
    choice("formula", formula, [SOLVER, *REGISTER[quantity]])
    return numerical if formula == SOLVER else REGISTER[quantity][formula].evaluate


def evaluate(method: Callable[..., Any], process: Process, values: np.ndarray, *more: Any) -> Any:
    return method(process, values.ravel(), *more).reshape(values.shape)[()]


def require_solver(option: str, given: bool, formula: str) -> None:
    if given and formula != SOLVER:
        raise InputError(f"{option} needs the solver; the {formula} formula has no such option")


def checked_horizon(horizon: float, formula: str) -> float:
    if horizon == math.inf:
        return math.inf
    require_solver("a horizon", True, formula)
    return number("horizon", horizon, above=0)


def checked_sizes(size: ArrayLike) -> np.ndarray:
    return numbers("N", size, at_least=1, at_most=MAX_COPIES)


def checked_size(size: float) -> float:
    return float(checked_sizes(number("N", size)))


def formulas() -> Table:
    """List every closed form, with its expression and the regime in which it holds.

    Returns
    -------
    Table
        A row for each form, with the columns ``quantity``, ``formula``, ``expression`` and
        ``valid``.

    Examples
    --------
    >>> from draftmpi_analysis.theory import formulas
    >>> formulas().where(quantity="survival")["formula"].tolist()
    ['drift', 'draft', 'lambert', 'low_r', 'founder']
    """
    return Table(
        {"quantity": quantity, "formula": name, "expression": f.expression, "valid": f.valid}
        for quantity, named in REGISTER.items()
        for name, f in named.items()
    )
