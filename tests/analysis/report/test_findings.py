"""What the report opens with."""

import html
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from draftmpi_analysis.report.findings import findings
from draftmpi_analysis.report.findings.comparisons import Comparison, neutral_site
from draftmpi_analysis.report.page import write_page
from draftmpi_analysis.tables import load_study
from tests.support.analysis_runs import ODD_NAMES, in_burn_in, quiet_table, record

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::draftmpi_analysis.AnalysisWarning"
)


def found_in(run):
    return findings(load_study(record(run) if isinstance(run, str) else run))


def test_a_sweep_tells_draft_from_drift():
    found = found_in("sweep")
    assert [point.regime for point in found.points] == ["clonal", "drift"] * 2
    rare, frequent = (point.comparisons for point in found.points[2:])
    (row,) = quiet_table(record("sweep"), "fixation").where(N=200, r_over_sigma=0.2, s=0)
    assert rare["Neutral T_fix"] == Comparison(row["tfix"], row["tfix_se"], row["tfix_df"], 400)
    assert all(one.differs for one in rare.values())
    kimura = frequent["N·p_fix at s = 0.03"]
    assert kimura.drift == pytest.approx(200 * np.expm1(-0.06) / np.expm1(-12))
    assert found.statements["Regime"][1].startswith("Clonal at 2 of 4 points")


def test_drift_alone_gives_drifts_values():
    (point,) = found_in("drift").points
    assert (point.regime, len(point.comparisons)) == ("drift", 3)
    for one in point.comparisons.values():
        assert one.value == pytest.approx(one.drift, abs=4 * one.se + 0.05 * abs(one.drift))
    # After 5400 generations, 400 sites with N = 40 and μ = 0.001 are in equilibrium.
    pi, divergence = found_in("neutral").points[0].comparisons.values()
    assert pi.drift == pytest.approx(400 * 0.078 / (1 + 0.156), rel=0.002)
    assert divergence.drift == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize(
    ("run", "verdict", "doubt"),
    [("young", "no", "short burn-in"), ("growth", "no", "no errors"), ("long", "with care", None)],
)
def test_warnings_decide_the_verdict(run, verdict, doubt):
    found = found_in(run)
    assert found.points[0].verdict == verdict
    assert (doubt or "rough errors") in found.statements["Can it be trusted?"][0]


def test_a_sound_run_is_trusted_only_once_it_has_finished():
    run = record("drift")
    assert found_in(run).points[0].verdict == "yes"
    unfinished = replace(run, units=[replace(unit, steps=2 * unit.steps) for unit in run.units])
    assert found_in(unfinished).points[0].doubts == ["unfinished"]
    assert found_in(in_burn_in(run)) is None


def test_drift_has_no_value_where_its_formula_does_not_hold():
    for run in ("growth", "experiment"):
        compared = found_in(run).points[0].comparisons
        assert compared
        assert {name for name in compared if np.isfinite(compared[name].drift)} <= {
            "The rate of adaptation"
        }


def test_a_difference_must_be_both_certain_and_large():
    assert Comparison(80, 5, 10, 100).differs
    assert not Comparison(80, 5, 1, 100).differs
    assert not Comparison(98, 0.1, 10, 100).differs
    assert not Comparison(80, np.nan, 0, 100).differs


def test_a_neutral_site_follows_the_markov_chain():
    size, forward, back, generations = 7, 0.03, 0.01, 25
    nu = np.arange(size + 1) / size
    step = binom.pmf(np.arange(size + 1), size, (forward + (1 - forward - back) * nu)[:, None])
    chances = np.linalg.matrix_power(step, generations)[0]
    expected = chances @ nu, chances @ (2 * nu * (1 - nu))
    assert neutral_site(forward, back, size, generations) == pytest.approx(expected)


def test_the_page_opens_with_them_and_keeps_names_as_text(tmp_path):
    study = load_study(record("experiment"))
    page = write_page(tmp_path / "r.html", study, [], found=findings(study)).read_text("utf-8")
    opening = page[page.index("What the run found") : page.index('id="warnings"')]
    assert html.escape(ODD_NAMES[0]) in opening
    assert "<b>" not in opening
