"""Where each closed form is compared with the solver, and how close it must come."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from draftmpi_analysis import theory

# These quantities have no argument to vary but the allele's effect.
_OF_EFFECT = ("crossover_time", "fixation_probability", "finite_fixation_probability")


@dataclass(frozen=True)
class Case:
    """Three points in a formula's regime: the first realistic, the others ever deeper.

    `factor` bounds formula over solver at the last point, where the paper keeps the prefactor.
    `exponent` bounds the relative error of the change in the logarithm between the last two.
    """

    quantity: str
    formula: str
    r_over_sigma: float
    variable: str
    points: tuple[float, float, float]
    factor: float = math.inf
    exponent: float = 0.15
    s_over_sigma: float = 0.0
    fixed: tuple[tuple[str, float], ...] = ()

    def __str__(self):
        return f"{self.quantity}-{self.formula}"


@cache
def _evaluate(case):
    function, options = getattr(theory, case.quantity), dict(case.fixed, formula=case.formula)
    process = theory.Process(r_over_sigma=case.r_over_sigma, s_over_sigma=case.s_over_sigma)
    if case.quantity in _OF_EFFECT:
        return np.array(
            [function(replace(process, s_over_sigma=s), **options) for s in case.points]
        )
    return function(process, case.points, **options)


def compare(case):
    """Formula over solver at each point, the ratio of their exponents, and whether they pass."""
    closed = _evaluate(case)
    solved = _evaluate(replace(case, formula="solver", factor=0, exponent=0))
    ratios = closed / solved
    exponent = math.log(closed[2] / closed[1]) / math.log(solved[2] / solved[1])
    passed = 1 / case.factor < ratios[2] < case.factor and abs(exponent - 1) < case.exponent
    return ratios, exponent, passed


def _drift(quantity, variable, points, formula="drift", **more):
    # The first correction is of order σ²/r², 2.4% here.
    return Case(quantity, formula, 6.4, variable, points, 1.1, 0.03, **more)


# For formulas that drop a term in log log, which fades too slowly to be seen to vanish.
_LEADING = 0.5
_N = (("size", 16_000),)
_SIZES = (16_000, 1e10, 1e15)
_RATES = (1e-5, 1e-10, 1e-14)

CASES = (
    _drift("survival", "T", (1e3, 1e4, 1e6)),
    Case("survival", "draft", 0.8, "T", (1e3, 1e6, 1e7), exponent=_LEADING),
    Case("survival", "lambert", 0.8, "T", (1e3, 1e6, 1e7), exponent=0.03),
    Case("survival", "low_r", 0.01, "T", (300, 1e3, 3e3), exponent=_LEADING),
    Case("survival", "founder", 1e-5, "T", (50, 100, 180), factor=1.5),
    _drift("decay_rate", "T", (1e3, 1e4, 1e6)),
    Case("decay_rate", "draft", 0.6, "T", (1e3, 1e5, 1e6), factor=2),
    Case("decay_rate", "low_r", 0.01, "T", (300, 1e3, 3e3), factor=2, exponent=_LEADING),
    _drift("copy_number", "n", (100, 200, 600), fixed=(("time", 300),)),
    Case("copy_number", "draft", 0.6, "n", (1e3, 1e4, 1e5), fixed=(("time", 200),)),
    Case("copy_number", "founder", 0.01, "n", (100, 300, 1e3), fixed=(("time", 100),)),
    _drift("spectrum", "ν", (0.01, 0.03, 0.1), fixed=_N),
    Case("spectrum", "draft", 0.6, "ν", (0.01, 0.03, 0.1), fixed=_N),
    _drift("passage_time", "n", (16_000, 1e6, 1e9)),
    Case("passage_time", "draft", 0.6, "n", _SIZES, exponent=_LEADING),
    Case("passage_time", "lambert", 0.6, "n", _SIZES, factor=1.5),
    Case("passage_time", "low_r", 0.05, "n", _SIZES, factor=2),
    _drift("quasi_neutral_threshold", "N", (16_000, 1e6, 1e9)),
    Case("quasi_neutral_threshold", "draft", 0.6, "N", _SIZES, factor=1.5),
    Case("quasi_neutral_threshold", "lambert", 0.6, "N", _SIZES, exponent=_LEADING),
    Case("quasi_neutral_threshold", "low_r", 0.05, "N", _SIZES, factor=2, exponent=_LEADING),
    _drift("crossover_time", "s/σ", (0.04, 1e-3, 1e-4)),
    Case("crossover_time", "draft", 0.6, "s/σ", (0.04, 4e-3, 1e-3), factor=1.5),
    _drift("fixation_probability", "s/σ", (0.04, 1e-3, 1e-4)),
    Case("fixation_probability", "weak_draft", 6.4, "s/σ", (0.04, 1e-3, 1e-4), 1.003, 0.003),
    Case("fixation_probability", "draft", 0.6, "s/σ", (0.04, 1e-3, 1e-4)),
    _drift("finite_fixation_probability", "s/σ", (0.04, 1e-3, -1e-3), "kimura", fixed=_N),
    _drift("finite_fixation_probability", "s/σ", (0.04, 1e-3, -1e-3), "effective_size", fixed=_N),
    # A constant has no exponent to compare.
    Case(
        "finite_fixation_probability",
        "quasi_neutral",
        0.6,
        "s/σ",
        (-0.02, -2e-3, 2e-3),
        factor=1.1,
        exponent=math.inf,
        fixed=_N,
    ),
    Case(
        "finite_fixation_probability",
        "deleterious",
        0.6,
        "s/σ",
        (-0.04, -0.2, -0.6),
        exponent=_LEADING,
        fixed=_N,
    ),
    _drift("bubble_transform", "z", _RATES),
    Case("bubble_transform", "draft", 0.6, "z", _RATES, factor=1.2),
    Case("bubble_transform", "low_r", 0.01, "z", _RATES, factor=1.2),
    Case("bubble_transform", "deleterious", 0.6, "z", _RATES, factor=1.1, s_over_sigma=-0.2),
    Case("bubble_transform", "matched", 0.6, "z", _RATES, factor=1.1, s_over_sigma=-0.2),
    _drift("bubble_size", "w", (1e4, 1e6, 1e10)),
    Case("bubble_size", "draft", 0.05, "w", (1e4, 1e6, 1e10), factor=2, exponent=0.03),
    _drift("recombinant_transform", "z", (1, 1e-2, 1e-6)),
    Case("recombinant_transform", "draft", 0.6, "z", (1e-2, 1e-6, 1e-12), factor=1.1),
    _drift("recombinant_number", "ξ", (1, 10, 30)),
    Case("recombinant_number", "draft", 0.6, "ξ", (100, 1e8, 1e12), exponent=0.03),
    _drift("clone_survival", "n", (10, 30, 100)),
    Case("clone_survival", "draft", 0.6, "n", (10, 100, 300)),
)
