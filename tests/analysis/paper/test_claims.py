"""Every claim is judged on made-up tables, once as the paper says and once against it."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import ndtr

from draftmpi_analysis import theory
from draftmpi_analysis.errors import AnalysisError
from draftmpi_analysis.output.tabular import Table
from draftmpi_analysis.paper import claims, solved
from draftmpi_analysis.paper.bubble_claims import lost_bubbles
from draftmpi_analysis.paper.evidence import Evidence
from draftmpi_analysis.paper.verdicts import (
    ASYMPTOTIC,
    EQUAL,
    FAILS,
    HOLDS,
    UNMEASURED,
    Case,
    Claim,
    Number,
    judge,
)

POINTS = {"N": [2000, 16000], "r_over_sigma": [0.1, 0.4, 0.6, 0.8, 1, 6.4]}
DECADES = [10.0**power for power in range(7)]
AXES = {
    "fixation": {"s": [-0.005, 0, 0.005]},
    "passage": {"threshold": [0.01, 0.1]},
    "quasineutrality": {"side": ["beneficial"]},
    "spectrum": {"s": [0, -0.001], "nu": [0.6, 0.99]},
    "spectrum_slope": {"s": [0]},
    "projected_spectrum": {"k": [1]},
    "fitness": {"fitness": [0, 2.5]},
    "bubble_slope": {"s": [0, -0.005]},
    "bubbles": {"s": [-0.005], "w_lo": DECADES},
    "tunnelling": {"s": [-0.005], "z": [1e-8]},
    "survival": {"T": [10, 50, 200, 1000]},
    "copy_numbers": {"T": [200], "n_lo": DECADES},
    "xi": {"xi_lo": DECADES},
}
DEFAULTS = {"tfix": 400.0, "frequency": 0.2, "fixed": 99, "passed": 99, "alive": 99, "count": 99}


class MadeUp:
    """Evidence in which one column is a given function of the row."""

    def __init__(self, column, function):
        self.column, self.function = column, function

    def table(self, group, name, **_):
        axes = POINTS | AXES.get(name, {})
        if group == "survival":
            axes |= {"kernel": ["communal", "infinitesimal"]}
        if group == "floating_sigma":
            axes = {"N": [1000], "s": [0], "background.sigma": [0.05, math.nan]}
        rows = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
        return Table(self._filled(row, group) for row in rows)

    @property
    def alleles(self):
        rows = ({"class": kind} for kind in ("all", "synonymous", "nonsynonymous"))
        return SimpleNamespace(slopes=Table(self._filled(row, "") for row in rows))

    def _filled(self, row, group):
        row |= {f"{key[:-3]}_hi": 10 * x for key, x in row.items() if key.endswith("_lo")}
        if "fitness" in row:
            row |= {"fitness_lo": row["fitness"] - 0.5, "fitness_hi": row["fitness"] + 0.5}
        view = SimpleNamespace(**row, r=row.get("r_over_sigma"), purifying="purifying" in group)
        values = DEFAULTS | {"s_c": 0.001}
        with suppress(AttributeError):  # in a table that the claim reads for its labels only
            values[self.column] = self.function(view)
        return row | values | {f"{key}_se": abs(x) / 1000 for key, x in values.items()}


def front(x):
    return math.sqrt(2 * math.log(0.1 * x.N))  # σN, doubled at offspring variance 1


def paper_tfix(x):
    return math.exp(x.r * front(x)) / (0.05 * x.r**3)


def diffusion(x):
    return 400 * x.s / -math.expm1(-400 * x.s) if x.s else 1


def gaussian(x):
    return ndtr(x.fitness_hi) - ndtr(x.fitness_lo)


def collapsed(x):
    return 0.05 * math.exp(-(((1 + solved.scaled_time(x.r, x.T)) / x.r) ** 2) / 2)


passage_time = cache(solved.passage_times)
late_survival = cache(lambda rate: theory.survival(solved.process(rate), 200))


def by_regime(draft, drift):
    return lambda x: draft if x.r < 1 else drift


def constant(value):
    return lambda _: value


def constants(column, agreeing, contrary):
    return column, constant(agreeing), constant(contrary)


def scaled(column, function, factor):
    return column, function, lambda x: factor * function(x)


def under_purifying(column, value, change):
    return column, constant(value), lambda x: value * (change if x.purifying else 1)


SUBLINEAR = (lambda x: x.N**0.4, lambda x: 2 * x.N)
STEEPENS = ("slope", by_regime(-1.6, -1), constant(-1))
UPTURN = ("density", lambda x: x.nu**2, lambda x: 1 / x.nu)
DRIFT_SURVIVAL = scaled("survival", lambda x: 1 / (1 + x.T), 0.5)

# The column, then a function that bears the claim out, then one that does not.
WAYS = {
    "tfix_sublinear": ("tfix", *SUBLINEAR),
    "tfix_nears_drift": scaled("tfix", lambda x: 2 * x.N, 0.5),
    "tfix_short_at_sigma": scaled("tfix", lambda x: x.N, 2),
    "tfix_far_below_drift": scaled("tfix", lambda x: x.N / 100, 10),
    "tfix_formula": scaled("tfix", paper_tfix, 4),
    "tfix_growth": ("tfix", lambda x: 9 * paper_tfix(x), lambda x: x.N),
    "first_passage": scaled("time", lambda x: passage_time(x.r, x.N * x.threshold), 0.3),
    "pfix_near_neutral": ("N_pfix", constant(1.5), lambda x: 5 if x.s > 0 else 1),
    "pfix_near_neutral_throughout": ("N_pfix", by_regime(1, 50), lambda x: 1 + 4 * x.r),
    "effective_size_fits": ("N_pfix", diffusion, constant(1)),
    "effective_size_fails": ("N_pfix", constant(1), diffusion),
    "deleterious_pfix": ("N_pfix", lambda x: math.exp(400 * x.s), constant(1)),
    "beneficial_pfix": constants("pfix", 0.006, 1 / 16000),
    "weak_draft": constants("pfix", 0.009, 0.005),
    "quasi_neutral_window": constants("N_s_c", 50, 1),
    "threshold_weak_in_size": ("s_c", lambda x: x.N**-0.2, lambda x: 1 / x.N),
    "threshold_formula": scaled("s_c", lambda x: 0.05 * x.r * math.exp(-x.r * front(x)), 0.2),
    "floating_sigma": (
        "tfix",
        constant(400),
        lambda x: 400 if vars(x)["background.sigma"] > 0 else 600,
    ),
    "spectrum_of_drift": constants("slope", -1, -2),
    "spectrum_steepens": STEEPENS,
    "spectrum_of_draft": constants("slope", -2, -1.5),
    "spectrum_turns_up": UPTURN,
    "deleterious_spectrum_turns_up": UPTURN,
    "sites_linear_in_sample": constants("share", 0.9, 0.2),
    "diversity_sublinear": ("coalescence_time", *SUBLINEAR),
    "fitness_gaussian": ("share", gaussian, lambda x: gaussian(x) * (1 - x.fitness / 5)),
    "fitness_nearly_gaussian": scaled("share", lambda x: gaussian(x) / 2, 0.2),
    "speed_of_adaptation": constants("adaptation_rate", 0.0025, 0.001),
    "hiv_steeper": constants("slope", -1.5, -1),
    "hiv_draft": constants("slope", -2, -1.5),
    "hiv_classes_alike": ("slope", constant(-2), lambda x: -2 + (vars(x)["class"][0] == "n")),
    "bubbles_of_drift": constants("slope", -1.5, -2),
    "bubbles_of_draft": constants("slope", -2, -1.5),
    "deleterious_bubbles_of_draft": ("slope", lambda x: -2 * (x.s < 0), lambda x: -2 * (x.s == 0)),
    "deleterious_bubbles_cut_off": constants("slope", -4, -2),
    "small_bubbles_rarer": ("density", by_regime(1, 3), constant(1)),
    "large_bubbles_commoner": ("density", by_regime(3, 1), constant(1)),
    "tunnelling_faster": ("probability", by_regime(3, 1), constant(1)),
    "tunnelling_faster_before_loss": ("before_loss", by_regime(3, 1), constant(1)),
    "tunnelling_under_selection": ("probability", lambda x: x.z / -x.s, lambda x: x.z**0.5),
    "survival_of_drift": DRIFT_SURVIVAL,
    "early_survival": DRIFT_SURVIVAL,
    "late_survival": scaled("survival", lambda x: 0.5 / (1 + x.T), 2),
    "infinitesimal_collapse": ("survival", collapsed, lambda x: 1e-3 / x.T),
    "infinitesimal_less_efficient": (
        "survival",
        lambda x: 0.2 if x.kernel == "communal" else 0.1,
        constant(0.1),
    ),
    "simulation_agrees": scaled("survival", lambda x: late_survival(x.r), 2),
    "mean_copies": constants("mean_copies", 1, 0.5),
    "copy_numbers": ("density", lambda x: x.n_lo**-2, lambda x: x.n_lo**-1.5),
    "recombinant_tail": ("density", lambda x: x.xi_lo**-2, lambda x: x.xi_lo**-2.5),
    "recombinant_variance": ("density", lambda x: x.xi_lo**-2.5, lambda x: x.xi_lo**-4),
    "recombinant_mean": constants("xi", 1, 2),
    "purifying_tfix_sublinear": ("tfix", SUBLINEAR[0], lambda x: x.N ** (0.4 + x.purifying)),
    "purifying_tfix_nears_drift": ("tfix", SUBLINEAR[1], lambda x: (2 - x.purifying) * x.N),
    "purifying_tfix_alike": under_purifying("tfix", 400, 4),
    "purifying_pfix_alike": under_purifying("pfix", 0.001, 4),
    "purifying_spectrum_of_drift": under_purifying("slope", -1, 2),
    "purifying_spectrum_steepens": STEEPENS,
    "purifying_spectrum_alike": under_purifying("slope", -2, 0.5),
    "mutation_selection_balance": constants("frequency", 0.0625, 0.1),
    "deleterious_loci_fixed": constants("heterozygosity", 0.01, 0.3),
}


def paper_survival(p, time):
    r = p.r_over_sigma
    return 0.05 * math.exp(-(math.log(r**3 * 0.05 * time) ** 2) / (2 * r**2))


def crossover(factor):
    return lambda p, formula="solver": factor if formula == "solver" else 1.0


# The same for claims on the numerical solution, where a function of the solver is made up.
SOLVER_WAYS = {
    "survival_formula": ("survival", paper_survival, lambda p, time: 1 / time),
    "communal_collapse": (
        "survival",
        lambda p, time: collapsed(SimpleNamespace(r=p.r_over_sigma, T=time)),
        lambda p, time: 1 / time,
    ),
    "deleterious_decay": ("decay_rate", lambda p, _: -p.s, lambda p, _: 0.002 - p.s),
    "beneficial_plateau": (
        "survival",
        lambda p, _: theory.fixation_probability(p),
        lambda p, _: 2 * theory.fixation_probability(p),
    ),
    "crossover_time": ("crossover_time", crossover(2), crossover(5)),
}


def verdict_without_limits(name, evidence):
    claim = claims.CLAIMS[name][1]
    cases = [replace(case, limit=None) for case in claim.measure(evidence)]
    return judge(replace(claim, measure=lambda _: cases), evidence)["verdict"]


def test_no_claim_is_left_out():
    assert {*WAYS, *SOLVER_WAYS} == set(claims.CLAIMS)


@pytest.mark.parametrize("name", WAYS)
def test_claim_on_runs_can_come_out_either_way(name):
    column, *functions = WAYS[name]
    assert [verdict_without_limits(name, MadeUp(column, f)) for f in functions] == [HOLDS, FAILS]


@pytest.mark.parametrize("name", SOLVER_WAYS)
def test_claim_on_the_solver_can_come_out_either_way(name, monkeypatch):
    quantity, agreeing, contrary = SOLVER_WAYS[name]
    for function, expected in ((agreeing, HOLDS), (contrary, FAILS)):
        monkeypatch.setattr(theory, quantity, function)
        assert verdict_without_limits(name, None) == expected


@pytest.mark.parametrize("name", WAYS)
def test_claim_without_its_runs_is_not_measured(name):
    assert judge(claims.CLAIMS[name][1], Evidence({}))["verdict"] == UNMEASURED


def test_a_miss_that_the_solver_makes_good_is_asymptotic():
    row = judge(claims.CLAIMS["tfix_growth"][1], MadeUp("tfix", lambda x: x.N))
    assert row["verdict"] == ASYMPTOTIC
    assert row["value"] > 2
    assert row["limit"] in EQUAL


def judged(*cases):
    return judge(Claim("", "", "", EQUAL, lambda _: cases), None)


def beyond_the_solver():
    raise AnalysisError("too far")


def test_the_worst_case_decides_and_is_shown():
    row = judged(Case("a", Number(1.3)), Case("b", Number(0.7)), Case("c", Number(1)))
    assert (row["verdict"], row["worst_case"], row["value"]) == (FAILS, "b", 0.7)
    assert (row["cases_met"], row["cases"]) == (1, 3)


@pytest.mark.parametrize("limit", [None, lambda: 2, beyond_the_solver])
def test_every_miss_needs_a_limit_within_the_band(limit):
    saved = Case("a", Number(3), lambda: 1)
    assert judged(saved)["verdict"] == ASYMPTOTIC
    row = judged(saved, Case("b", Number(2), limit))
    assert row["verdict"] == FAILS
    assert row["limit"] in (None, 2)


def test_a_limit_is_taken_where_the_solver_still_resolves_it():
    assert solved.local_exponent(lambda x: x**-2 * (x < 1e13), 1e15) == pytest.approx(-2)
    assert math.isnan(solved.local_exponent(lambda x: 0 * x, 1e15))


@pytest.mark.parametrize(
    ("value", "se", "marginal"),
    [(1, 0.05, False), (1.2, 0.05, True), (1.3, 0.05, True), (2, 0.05, False), (1, math.nan, True)],
)
def test_a_verdict_within_two_errors_of_the_edge_is_marginal(value, se, marginal):
    assert judged(Case("", Number(value, se)))["marginal"] is marginal


def test_an_unknown_case_is_counted_and_decides_nothing():
    unknown = Case("", Number(math.nan))
    assert judged(unknown)["verdict"] == UNMEASURED
    assert judged(unknown, Case("", Number(1)))["cases_unmeasured"] == 1


def test_errors_add_in_quadrature():
    assert Number(8, 0.24) / Number(2, 0.08) == Number(4, pytest.approx(0.2))
    assert Number(8, 3) - Number(2, 4) == Number(6, 5)


def test_the_tail_of_lost_bubbles_sums_the_bins_above():
    rows = lost_bubbles(MadeUp("density", lambda x: x.w_lo**-2), -0.005).where(r_over_sigma=0.1)
    assert rows["lost_tail"] == pytest.approx(10 / np.array(DECADES) - 1e-6)
