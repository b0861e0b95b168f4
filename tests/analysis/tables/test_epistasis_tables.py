"""The variances and the clone identity of the table `population`, and the figures on epistasis."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from draftmpi_analysis.report import drawing, epistasis_charts
from draftmpi_analysis.report.sweeps import Sweep
from draftmpi_analysis.tables import load_study
from tests.support.agreement import point_of
from tests.support.analysis_runs import assert_drawable, quiet_table
from tests.support.genealogy.reading import run_of

LOCI = {
    "population": {"size": 100, "loci": 64},
    "outcrossing": {"rate": 1},
    "time": {"burn_in": 300, "generations": 1000, "sample_every": 10},
}
SITES = {
    "population": {"size": 50},
    "outcrossing": {"rate": 0.5},
    "sites": {
        "length": 20,
        "mutation_rate": 0.01,
        "regions": [{"name": "pair", "positions": [7, 20]}],
    },
    "epistasis": {"interactions": [{"positions": [7, 20], "effect": -0.1}]},
    "time": {"generations": 300, "sample_every": 10},
}
COLUMNS = ("fitness_variance", "additive_variance", "epistatic_share", "clone_identity")


@cache
def run(random, rate=1):
    overrides = [f"epistasis.random={random}", f"outcrossing.rate={rate}"]
    return run_of(point_of(LOCI, overrides), range(2))


def test_the_total_variance_is_the_additive_one_and_that_of_the_deviates():
    (plain,), (row,) = (quiet_table(run(random), "population") for random in (0, 0.1))
    assert plain["fitness_variance"] == pytest.approx(0.05**2, rel=0.01)
    assert plain["epistatic_share"] == 0
    assert row["additive_variance"] == pytest.approx(0.05**2, rel=0.01)
    assert abs(row["epistatic_share"] - 0.8) < 4 * row["epistatic_share_se"] + 0.008 < 0.03
    # Nearly all have just mated.
    assert (
        row["clone_identity"] < 1e-3 < quiet_table(run(0.1, 0.05), "population")["clone_identity"]
    )


def test_results_from_before_these_observables_have_empty_cells():
    def older(unit):
        kept = {key: one for key, one in unit.arrays.items() if not key.endswith(COLUMNS)}
        return replace(unit, arrays=kept)

    first, second = run(0.1).units
    (row,) = quiet_table(replace(run(0.1), units=[older(first), older(second)]), "population")
    assert np.isnan([row[name] for name in COLUMNS]).all() and row["sigma"] > 0
    (row,) = quiet_table(replace(run(0.1), units=[older(first), second]), "population")
    assert row["additive_variance"] == pytest.approx(0.05**2, rel=0.01)


def test_a_region_whose_sites_interact_is_not_taken_for_neutral():
    pair, other = quiet_table(run_of(point_of(SITES)), "heterozygosity")["coalescence_time"]
    assert np.isnan(pair) and other > 0


def charts(*runs):
    sweep = Sweep(load_study(list(runs)))
    drawn = (epistasis_charts.variance, epistasis_charts.draft, epistasis_charts.spectrum)
    return {chart.name: chart for chart in (one(sweep) for one in drawn) if drawing.shows(chart)}


@pytest.mark.slow
def test_only_runs_with_epistasis_get_its_figures():
    assert not charts(run(0), run(0, 0.05))
    assert [*charts(run_of(point_of(SITES)))] == [*charts(run(0.1))] == ["epistasis"]
    found = charts(*(run(random, rate) for rate in (0.05, 1) for random in (0.1, 0)))
    rare, frequent = found["epistatic_draft"].panels[0].curves
    assert rare.x == frequent.x == pytest.approx([0, 0.8])
    assert rare.y.tolist() == [quiet_table(run(e, 0.05), "fixation")["tfix"][0] for e in (0, 0.1)]
    assert [len(panel.curves) for panel in found["epistatic_spectrum"].panels] == [4, 4]
    assert_drawable(found.values())
