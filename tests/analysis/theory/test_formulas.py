"""The closed forms: against the solver, against the paper's print, and their warnings."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from draftmpi_analysis import theory
from draftmpi_analysis.theory import Process, ValidityWarning
from tests.support.theory_cases import CASES, compare

pytestmark = pytest.mark.filterwarnings("error")


def evaluate(case, process, stretch=1.0):
    """The case's formula at its last point, for another process."""
    function, options = getattr(theory, case.quantity), dict(case.fixed, formula=case.formula)
    if case.variable != "s/σ":
        return function(process, stretch * case.points[-1], **options)
    if case.quantity == "finite_fixation_probability":
        options["tfix"] = 1e5
    return function(replace(process, s_over_sigma=case.points[-1]), **options)


def test_every_formula_has_a_case():
    listed = {(row["quantity"], row["formula"]) for row in theory.formulas()}
    assert listed == {(case.quantity, case.formula) for case in CASES}


@pytest.mark.parametrize("case", CASES, ids=str)
def test_each_formula_follows_the_solver_in_its_regime(case):
    ratios, exponent, passed = compare(case)
    assert passed, (ratios, exponent)


@pytest.mark.parametrize("case", CASES, ids=str)
@pytest.mark.parametrize("r", [0, 2])
def test_each_formula_warns_outside_its_regime(case, r):
    if r == 0 and case.formula in ("founder", "low_r", "draft", "matched", "deleterious"):
        r = 1e3
    with pytest.warns(ValidityWarning, match=f"the {case.formula} formula .* it needs") as caught:
        value = evaluate(case, Process(r_over_sigma=r))
    assert not np.isinf(value)
    assert caught[0].category is ValidityWarning


def test_a_warning_counts_the_values_outside_and_names_the_callers_line():
    with pytest.warns(ValidityWarning, match="for 1 of 2 values") as caught:
        theory.survival(Process(r_over_sigma=0.4), [10, 1000], formula="drift")
    with pytest.warns(ValidityWarning) as also:
        theory.fixation_probability(Process(r_over_sigma=0.4), formula="drift")
    assert caught[0].filename == also[0].filename == __file__


@pytest.mark.parametrize("s", [-0.1, 0, 0.1])
def test_drift_formulas_are_exact_under_free_recombination(s):
    process = Process(r_over_sigma=1e4, s_over_sigma=s, form="exact", offspring_variance=1)
    for function, points in (
        (theory.survival, [1, 100, 1000]),
        (theory.decay_rate, [1, 100]),
        (theory.bubble_transform, [1e-10, 1e-3, 10]),
        (theory.bubble_size, [0.1, 10, 1e4]),
    ):
        assert_allclose(function(process, points, formula="drift"), function(process, points), 2e-3)


def test_neutral_survival_tends_to_one_over_one_plus_t():
    times = np.array([1, 100, 1e4])
    assert_allclose(theory.survival(Process(r_over_sigma=100), times), 1 / (1 + times), rtol=1e-3)


def test_leading_order_formulas_are_as_the_paper_prints_them():
    r, sigma, size, time, s = 0.03, 0.05, 1e6, 1e4, 1e-3
    process = Process(r_over_sigma=r / sigma)
    growth = math.exp(r / sigma * math.sqrt(2 * math.log(sigma * size)))
    clock = math.log(r**3 * time / sigma**2)
    for value, printed in (
        (
            theory.survival(process, time, formula="draft"),
            sigma * math.exp(-(sigma**2) * clock**2 / (2 * r**2)),
        ),
        (theory.decay_rate(process, time, formula="draft"), sigma**2 * clock / (r**2 * time)),
        (theory.fixation_time(process, size, formula="draft"), sigma**2 / r**3 * growth),
        (theory.diversity(process, size, 1e-8, formula="draft"), 1e-8 * sigma**2 / r**3 * growth),
        (theory.quasi_neutral_threshold(process, size, formula="draft"), r / growth),
        (
            theory.crossover_time(replace(process, s_over_sigma=s / sigma), formula="draft"),
            sigma**2 * math.log(r / s) / (r**2 * s),
        ),
    ):
        assert_allclose(value, printed)
    threshold = theory.quasi_neutral_threshold(process, size, formula="lambert")
    assert_allclose(threshold, r * math.log(r / threshold) / growth)


# With half the offspring variance, a lineage is twice as likely and half as large. These are the
# factors on a quantity's argument and on its value that follow.
_HALVED = {
    "survival": (1, 2),
    "decay_rate": (1, 1),
    "copy_number": (0.5, 4),
    "spectrum": (0.5, 4),
    "passage_time": (0.5, 1),
    "quasi_neutral_threshold": (0.5, 1),
    "crossover_time": (1, 1),
    "fixation_probability": (1, 2),
    "bubble_transform": (2, 2),
    "bubble_size": (0.5, 4),
    "recombinant_transform": (2, 2),
    "recombinant_number": (0.5, 4),
}


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if case.quantity in _HALVED and case.formula != "drift"],
    ids=str,
)
def test_formulas_scale_with_the_offspring_variance(case):
    process = Process(r_over_sigma=case.r_over_sigma, s_over_sigma=case.s_over_sigma)
    stretch, factor = _HALVED[case.quantity]
    halved = evaluate(case, replace(process, offspring_variance=1), stretch)
    assert_allclose(halved, factor * evaluate(case, process))


@pytest.mark.parametrize(
    ("size", "r", "name"),
    [
        (16_000, 0.1, "clonal"),
        (16_000, 0.6, "draft"),
        (16_000, 2, "crossover"),
        (16_000, 6.4, "drift"),
        (10, 0.1, "drift"),
    ],
)
def test_regimes(size, r, name):
    (row,) = theory.regime(Process(r_over_sigma=r), size)
    assert row["regime"] == name
    assert math.isnan(row["tfix_formula"]) == (name == "crossover")
    if name != "crossover":
        assert 0.5 < row["tfix_formula"] / row["tfix"] < 2
        assert 0.5 < row["s_c_formula"] / row["s_c"] < 2
