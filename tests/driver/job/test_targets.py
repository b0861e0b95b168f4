"""Whole runs to a target: their lengths, their caps, and their extension."""

import re
import shutil
import warnings

import pytest

import draftmpi
from draftmpi_analysis import read_run, table
from draftmpi_analysis.tables import cautions, load_study
from tests.support.launching import REAL, own_stack
from tests.support.toy_runs import saved_as

CONFIG = {
    "seed": 1,
    "replicas": 2,
    "population": {"size": 10, "loci": 64, "regulation": "exact"},
    "outcrossing": {"rate": 1},
    "background": {"kind": "none"},
    "time": {"sample_every": 20},
    "target": {"relative_error": 0.02, "max_generations": 100_000},
    "sweep": {"population.size": [10, 30]},
}
LOOSE = "target.relative_error=0.2"

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")


def run(out, *overrides, **options):
    return draftmpi.run(CONFIG, out, overrides=overrides, **options)


def tables_of(out):
    return [table(out, name).to_csv() for name in ("fixation", "target", "spectrum", "series")]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    out = tmp_path_factory.mktemp("target")
    with warnings.catch_warnings(action="error"):
        assert run(out, quiet=True).finished
    return out


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_each_point_runs_as_long_as_it_needs(finished):
    small, large = table(finished, "target")
    for row, fixation in zip((small, large), table(finished, "fixation"), strict=True):
        assert 0.005 < row["relative_error"] == fixation["tfix_se"] / fixation["tfix"] < 0.025
        assert (row["capped"], row["replicas"], row["target_error"]) == (0, 2, 0.02)
        assert 30 < row["burn_in"] / row["value"] < 40
    assert large["burn_in"] > 2 * small["burn_in"]
    assert len({unit.steps_done for unit in read_run(finished).units}) == 4
    assert not {"partial run", "short burn-in", "cap reached"} & {*cautions(load_study(finished))}
    status = draftmpi.status(finished)
    assert (status.finished, status.units_finished, status.fraction) == (True, 4, 1)


def test_a_finished_run_is_left_alone(copy, capsys):
    run(copy)
    assert "finished already" in capsys.readouterr().err


def test_a_tighter_target_continues_a_run(finished, tmp_path, capsys):
    run(tmp_path, LOOSE)
    assert tables_of(tmp_path) != tables_of(finished)
    assert not run(tmp_path, walltime=1e-3).finished
    assert 0.2 < draftmpi.status(tmp_path).fraction < 1
    assert read_run(tmp_path).partial
    assert run(tmp_path).finished
    assert "computed again" not in capsys.readouterr().err
    assert tables_of(tmp_path) == tables_of(finished)


def test_a_cap_is_reported_and_can_be_raised(finished, tmp_path, capsys):
    assert run(tmp_path, "target.max_generations=1000").finished
    log = capsys.readouterr().err
    assert "size=10: the cap of 1000 generations comes before the target: a replica needs" in log
    assert "size=30: the cap of 1000 generations comes before the target: a replica is still" in log
    assert [unit.steps_done for unit in read_run(tmp_path).units] == [1000] * 4
    assert table(tmp_path, "target")["capped"].tolist() == [2, 2]
    topics = cautions(load_study(tmp_path))
    assert len(topics["cap reached"]) == 2
    assert [text[:9] for text in topics["results of the pilot"]] == ["at N = 30"]
    assert "partial run" not in topics
    run(tmp_path)
    assert tables_of(tmp_path) == tables_of(finished)


def test_a_point_that_returns_to_the_sweep_finds_its_length_again(copy, tmp_path):
    run(copy, "sweep.population.size=[10]")
    run(copy, LOOSE)
    run(tmp_path / "fresh", LOOSE)
    assert tables_of(copy) == tables_of(tmp_path / "fresh")


def test_a_later_sample_continues_a_run(copy, tmp_path, capsys):
    with pytest.raises(draftmpi.InputError, match="samples may be added after the work so far"):
        run(copy, "samples={size: 4, times: [5]}")
    later = "samples={size: 4, times: [12000]}", "sweep.population.size=[10]"
    run(copy, *later)
    assert re.search("resuming .* at [1-9]", capsys.readouterr().err)
    run(tmp_path / "fresh", *later)
    assert tables_of(copy) == tables_of(tmp_path / "fresh")
    assert set(table(copy, "sample_spectrum")["time"]) == {12000}


def test_another_quantity_is_another_run(copy):
    with pytest.raises(draftmpi.InputError, match=r"(?s)quantity: was.*Only 'target\.relative"):
        run(copy, "target.quantity=pfix")


@pytest.mark.slow
def test_ranks_that_share_a_unit_agree_on_its_length(tmp_path):
    config = CONFIG | {"replicas": 1, "sweep": None}
    config["population"] = config["population"] | {"size": 16, "shards": 2}
    draftmpi.run(config, tmp_path / "1")
    command = ["run", saved_as(tmp_path / "config.yaml", config), "--out", tmp_path / "2"]
    own_stack().finish(2, *command, model=REAL)
    assert tables_of(tmp_path / "2") == tables_of(tmp_path / "1")
