"""The public functions: each checks its arguments, and asks the solver or a closed form.

Times are in generations and rates per generation. Results have the shape of the array given.
`formula` is "solver" or a name from `formulas()`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.theory import (  # noqa: F401  (importing the forms fills the register)
    bubble_forms,
    bubbles,
    fixation_forms,
    inversion,
    lineage_forms,
    solver,
)
from draftmpi_analysis.theory.formula import REGISTER, SOLVER
from draftmpi_analysis.theory.process import (
    Process,
    choice,
    number,
    numbers,
    warn,
    whole_numbers,
)

_MAX_COPIES = 1e15
_MAX_CLONE_GENERATIONS = 100_000


def _method(quantity: str, formula: str, numerical: Callable[..., Any]) -> Callable[..., Any]:
    choice("formula", formula, [SOLVER, *REGISTER[quantity]])
    return numerical if formula == SOLVER else REGISTER[quantity][formula].evaluate


def _over(method: Callable[..., Any], process: Process, values: np.ndarray, *more: Any) -> Any:
    return method(process, values.ravel(), *more).reshape(values.shape)[()]


def _solver_only(option: str, given: bool, formula: str) -> None:
    if given and formula != SOLVER:
        raise InputError(f"{option} needs the solver; the {formula} formula has no such option")


def _horizon(horizon: float, formula: str) -> float:
    if horizon == math.inf:
        return math.inf
    _solver_only("a horizon", True, formula)
    return number("horizon", horizon, above=0)


def _sizes(size: ArrayLike) -> np.ndarray:
    return numbers("N", size, at_least=1, at_most=_MAX_COPIES)


def _size(size: float) -> float:
    return float(_sizes(number("N", size)))


def formulas() -> Table:
    """Every closed form, with its expression and the regime in which it holds."""
    return Table(
        {"quantity": quantity, "formula": name, "expression": f.expression, "valid": f.valid}
        for quantity, named in REGISTER.items()
        for name, f in named.items()
    )


def survival(process: Process, times: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """P_S(T): the chance that a new mutation has any carrier after T generations."""
    method = _method("survival", formula, solver.survival)
    return _over(method, process, numbers("times", times, at_least=0))


def decay_rate(process: Process, times: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """−d log P_S/dT: the rate at which surviving lineages are lost."""
    method = _method("decay_rate", formula, solver.decay_rate)
    return _over(method, process, numbers("times", times, at_least=0))


def mean_copies(process: Process, times: ArrayLike) -> np.ndarray:
    """⟨n(T)⟩ = exp(sT), lost lineages included. It is exact in every regime."""
    with np.errstate(over="ignore"):
        return np.exp(process.s * numbers("times", times, at_least=0))


def copy_number(
    process: Process, copies: ArrayLike, time: float, *, tail: bool = False, formula: str = SOLVER
) -> np.ndarray:
    """p(n,T) for n ≥ 1, or with `tail` the chance of at least n copies. p(0,T) is 1 − P_S(T).

    The solver gives 0 for a value that it cannot tell from 0, far out in an exponential tail.
    """
    method = _method("copy_number", formula, partial(inversion.copy_number, tail=tail))
    _solver_only("the tail", tail, formula)
    counts = numbers("copies", copies, at_least=1, at_most=_MAX_COPIES)
    return _over(method, process, counts, number("time", time, above=0))


def spectrum(
    process: Process,
    frequencies: ArrayLike,
    size: float,
    *,
    horizon: float = math.inf,
    formula: str = SOLVER,
) -> np.ndarray:
    """f(ν): alleles per unit of frequency when one mutation arises per generation.

    Only alleles younger than `horizon` count. The population's `size` N merely turns copies
    into frequencies, so the result is for ν ≪ 1.
    """
    horizon, size = _horizon(horizon, formula), _size(size)
    nu = numbers("frequencies", frequencies, above=0, at_most=1)
    if nu.min() * size < 1 - 1e-9:
        raise InputError(f"the frequency {nu.min():g} is less than one copy among N = {size:g}")

    def numerical(process: Process, nu: np.ndarray, size: float) -> np.ndarray:
        return size * inversion.sojourn_time(process, size * nu, horizon)

    return _over(_method("spectrum", formula, numerical), process, nu, size)


def _warn_unless_neutral(process: Process) -> None:
    if process.s != 0:
        warn(f"this time is a neutral allele's: s/σ = {process.s_over_sigma:g} plays no part")


def passage_time(process: Process, copies: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """T_fp: the age at which surviving neutral alleles have n copies on average, P_S = 1/n."""
    method = _method("passage_time", formula, solver.passage_time)
    counts = numbers("copies", copies, at_least=1, at_most=_MAX_COPIES)
    _warn_unless_neutral(process)
    return _over(method, process, counts)


def fixation_time(process: Process, size: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """T_fix of a neutral allele: the passage time to all N copies. Its formulas are T_fp's."""
    method = _method("passage_time", formula, solver.passage_time)
    sizes = _sizes(size)
    _warn_unless_neutral(process)
    return _over(method, process, sizes)


def diversity(
    process: Process, size: ArrayLike, mutation_rate: float, *, formula: str = SOLVER
) -> np.ndarray:
    """Neutral diversity per site, μ·T_fix. Its formulas are T_fp's."""
    rate = number("mutation_rate", mutation_rate, at_least=0, at_most=1)
    return rate * fixation_time(replace(process, s_over_sigma=0), size, formula=formula)


def quasi_neutral_threshold(
    process: Process, size: ArrayLike, *, formula: str = SOLVER
) -> np.ndarray:
    """s_c: the rate of loss of neutral alleles at T_fix. Smaller effects hardly matter."""

    def numerical(neutral: Process, sizes: np.ndarray) -> np.ndarray:
        return solver.decay_rate(neutral, solver.passage_time(neutral, sizes))

    method = _method("quasi_neutral_threshold", formula, numerical)
    return _over(method, replace(process, s_over_sigma=0), _sizes(size))


def crossover_time(process: Process, *, formula: str = SOLVER) -> float:
    """T*: the age after which |s| exceeds the rate at which neutral alleles are lost."""
    method = _method("crossover_time", formula, solver.crossover_time)
    return math.inf if process.s == 0 else float(method(process))


def fixation_probability(process: Process, *, formula: str = SOLVER) -> float:
    """p_fix in an infinite population: the steady state of P_S, which is 0 unless s > 0."""
    return _method("fixation_probability", formula, solver.fixation_probability)(process).item()


def finite_fixation_probability(
    process: Process, size: float, *, tfix: float | None = None, formula: str = SOLVER
) -> float:
    """p_fix among N individuals, for either sign of s. The solver's is P_S(T_fix).

    `tfix` is the fixation time of neutral alleles, if it is known; else the solver finds it.
    """

    def numerical(process: Process, _: float, time: float) -> np.ndarray:
        return solver.survival(process, np.array([time]))

    method = _method("finite_fixation_probability", formula, numerical)
    size = _size(size)
    if tfix is None:
        tfix = solver.passage_time(process, np.array([size])).item()
    return method(process, size, number("tfix", tfix, at_least=0)).item()


def bubble_transform(
    process: Process, z: ArrayLike, *, horizon: float = math.inf, formula: str = SOLVER
) -> np.ndarray:
    """Φ(z) = 1 − ⟨exp(−zw)⟩, with w the copies summed over the generations up to `horizon`.

    It is the chance of an event that befalls each carrier at the rate z per generation.
    """
    numerical = partial(bubbles.bubble_transform, horizon=_horizon(horizon, formula))
    return _over(_method("bubble_transform", formula, numerical), process, numbers("z", z, above=0))


def bubble_size(
    process: Process, sizes: ArrayLike, *, tail: bool = False, formula: str = SOLVER
) -> np.ndarray:
    """P(w), the density of a whole bubble's size, or with `tail` the chance of exceeding w."""
    method = _method("bubble_size", formula, partial(bubbles.bubble_size, tail=tail))
    _solver_only("the tail", tail, formula)
    return _over(method, process, numbers("sizes", sizes, above=0))


def _fixes_sooner(process: Process, size: float, chance: float) -> bool:
    time = solver.passage_time(process, np.array([float(size)]))
    # P_S is at most the mean number of copies, which spares solving for a vanishing value.
    return mean_copies(process, time)[0] > chance and solver.survival(process, time)[0] > chance


def tunnelling_rate(
    process: Process,
    size: float,
    *,
    first_rate: float,
    second_rate: float,
    benefit_over_sigma: float,
    formula: str = SOLVER,
) -> float:
    """Double mutants per generation that arise in a bubble and go on to fix: N μ1 Φ(μ2 p_fix).

    The single mutant has the process's effect, and the double mutant `benefit_over_sigma`. The
    rates are per individual and generation. `formula` is that of Φ; p_fix is the solver's.
    """
    method = _method("bubble_transform", formula, bubbles.bubble_transform)
    supply = _size(size) * number("first_rate", first_rate, at_least=0, at_most=1)
    second = number("second_rate", second_rate, at_least=0, at_most=1)
    benefit = number("benefit_over_sigma", benefit_over_sigma, above=0)
    if process.s > 0:
        raise InputError("tunnelling needs a neutral or deleterious single mutant, but s > 0")
    if second == 0:
        return 0.0
    z = second * solver.fixation_probability(replace(process, s_over_sigma=benefit))
    chance = method(process, z).item()
    # A single mutant fixes with a chance of at most 1/N, which the branching process ignores.
    if chance * size < 1 and _fixes_sooner(process, size, chance):
        warn(f"at N = {size:g} the single mutant is likelier to fix on its own than to tunnel")
    return supply * chance


def mean_recombinants(process: Process) -> float:
    """⟨ξ⟩ = r/(r − s), the recombinants of one clone; infinite for s ≥ r. It is exact."""
    if process.r == 0:
        return 0.0
    return process.r / (process.r - process.s) if process.s < process.r else math.inf


def recombinant_transform(process: Process, z: ArrayLike, *, formula: str = SOLVER) -> np.ndarray:
    """1 − ⟨exp(−zξ)⟩, where ξ = r ∫ n dt is one clone's expected number of recombinants."""
    method = _method("recombinant_transform", formula, bubbles.recombinant_transform)
    return _over(method, process, numbers("z", z, above=0))


def recombinant_number(
    process: Process, xi: ArrayLike, *, tail: bool = False, formula: str = SOLVER
) -> np.ndarray:
    """P(ξ), the density of ξ, or with `tail` the chance of exceeding ξ."""
    numerical = partial(bubbles.recombinant_number, tail=tail)
    method = _method("recombinant_number", formula, numerical)
    _solver_only("the tail", tail, formula)
    return _over(method, process, numbers("xi", xi, above=0))


def clone_survival(
    process: Process, generations: ArrayLike, *, offspring: str = "poisson", formula: str = SOLVER
) -> np.ndarray:
    """The chance that one clone has descendant clones after n effective generations.

    A clone founds Poisson(ξ) new ones in the supplement's model, `offspring="poisson"`. With
    `"counted"` it founds one for each of its own members that outcrosses.
    """
    choice("offspring", offspring, ("poisson", "counted"))
    numerical = partial(solver.clone_survival, poisson=offspring == "poisson")
    method = _method("clone_survival", formula, numerical)
    _solver_only("counted offspring", offspring != "poisson", formula)
    counts = whole_numbers("generations", generations, at_least=0, at_most=_MAX_CLONE_GENERATIONS)
    return _over(method, process, counts)
