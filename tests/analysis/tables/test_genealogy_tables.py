import csv

import numpy as np
import pytest

from draftmpi_analysis import AnalysisWarning, InputError, read_run, report, table
from draftmpi_analysis.theory import coalescents
from tests.support import analysis_runs
from tests.support.agreement import point_of
from tests.support.analysis_runs import quiet_table, simulate, topics
from tests.support.genealogy.expected import neutral
from tests.support.genealogy.reading import run_of
from tests.support.genealogy.runs import CONFIGS, folder
from tests.support.units import assert_same_arrays


def _at(alpha, n):
    return coalescents.beta(n)[np.abs(coalescents.ALPHAS - alpha).argmin()]


def test_the_beta_coalescents_reach_from_bolthausen_and_sznitman_to_kingman():
    known = [0.6116, 0.1090, 0.0603, 0.0428, 0.0347, 0.0311, 0.0305, 0.0336, 0.0464]
    np.testing.assert_allclose(_at(1, 10), known, atol=6e-5)
    np.testing.assert_allclose(_at(1, 30), coalescents.bolthausen_sznitman(30), rtol=1e-9)
    np.testing.assert_allclose(_at(2, 30), coalescents.kingman(30), rtol=1e-6)
    projected = _at(1.4, 30) @ coalescents.subsampling(30, 10)
    np.testing.assert_allclose(projected / projected.sum(), _at(1.4, 10))


@pytest.mark.parametrize("n", [10, 60])
def test_drift_is_fitted_by_kingmans_coalescent(n):
    time = {"burn_in": 10_000, "generations": 100_000}
    wanted = {"sample_size": n, "every": 400}
    run = run_of(point_of(neutral(500, 0, time=time, genealogy=wanted)))
    (row,) = quiet_table(run, "beta_coalescent")
    assert row["n"] == min(n, 50)
    assert row["alpha"] > 1.85
    assert row["distance"] < row["bolthausen_sznitman_distance"] / 2
    assert not any("trees" in topic for topic in topics(run))


def test_rows_are_by_position_only_where_several_are_listed():
    listed = quiet_table(folder("positions"), "coalescence")
    assert listed["position"].tolist() == CONFIGS["positions"]["genealogy"]["positions"]
    (whole,), (one,) = (quiet_table(folder("loci"), "coalescence", position=p) for p in (None, 4))
    assert np.isnan(whole["position"])
    assert whole["trees"] == 30
    assert one["t2"] == listed["t2"][1]
    assert quiet_table(folder("positions"), "coalescence", position=4)["t2"] == [one["t2"]]
    assert quiet_table(folder("loci"), "branch_spectrum")["share"].sum() == pytest.approx(1)


def test_trees_that_reach_the_founders_are_counted_and_warned_of():
    (early,) = quiet_table(folder("sites"), "coalescence", time=5)
    assert (early["trees"], early["uncoalesced"], early["tmrca"]) == (1, 1, pytest.approx(5))
    assert "of 3 trees reach the founders" in topics(folder("sites"))["uncoalesced trees"][0]
    assert "uncoalesced trees" not in topics(folder("marker"))


def test_a_bottleneck_gives_rows_of_its_own_and_errors_from_replicas():
    events = [{"at": 500, "bottleneck": 4}, {"at": 700, "bottleneck": 1}]
    config = CONFIGS["sites"] | {"events": events, "genealogy": {"every": 100}}
    rows = quiet_table(run_of(point_of(config), range(3)), "coalescence")
    assert [(row["n"], row["trees"], row["df"]) for row in rows] == [(10, 21, 2), (4, 3, 2)]


def test_a_missing_genealogy_or_time_is_named():
    with pytest.warns(AnalysisWarning) as caught:
        assert not len(table(analysis_runs.folder("young"), "coalescence"))
    assert "recorded no genealogy; add" in str(caught[0].message)
    with pytest.raises(InputError, match="the nearest time is 800"):
        quiet_table(folder("sites"), "branch_spectrum", time=700)


@pytest.mark.parametrize("name", ["sites", "loci"])
def test_a_run_that_is_extended_has_the_same_trees(name, tmp_path):
    config = CONFIGS[name]
    for generations in (2, 830, config["time"]["generations"]):
        simulate(config, tmp_path, time=config["time"] | {"generations": generations})
        assert len(quiet_table(tmp_path, "coalescence")) == (generations > 2)
    assert_same_arrays(*(dict(read_run(one).units[0].arrays) for one in (tmp_path, folder(name))))


@pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")
def test_the_report_draws_trees_and_the_spectrum_beside_both_coalescents(tmp_path):
    figures = report(folder("sites"), tmp_path).with_name("report_figures")

    def rows(name):
        return list(csv.DictReader((figures / name).read_text(encoding="utf-8").splitlines()))

    assert {row["curve"] for row in rows("branch_spectrum_theory.csv")} == {
        "Kingman",
        "Bolthausen-Sznitman",
    }
    assert sum(row["age"] == "0" for row in rows("trees.csv")) == 3 * 12
    assert (figures / "coalescence.png").exists()
