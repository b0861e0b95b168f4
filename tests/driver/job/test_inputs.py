"""Input files are stored with a run, and a finished run can found another."""

import shutil

import h5py
import numpy as np
import pytest

import draftmpi
from draftmpi import InputError
from draftmpi.storage.inputs import INPUTS
from draftmpi_analysis.reader import read_run
from tests.support.toy_runs import contents, flip_byte, run_toy, toy_config

SITES = {
    "seed": 1,
    "population": {"size": 50},
    "outcrossing": {"rate": 0.1},
    "sites": {"length": 1000, "mutation_rate": 1e-4},
    "time": {"generations": 60, "sample_every": 20},
}
LONGER = ["time.generations=100"]


@pytest.fixture
def config(tmp_path):
    (tmp_path / "effects.csv").write_text("position,effect\n7,0.25\n900,-0.5\n")
    return SITES | {"sites": SITES["sites"] | {"effects_file": str(tmp_path / "effects.csv")}}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("fate", ["gone", "changed", "only in the results", "damaged"])
def test_a_restart_does_not_need_the_input_file(config, out, tmp_path, capsys, fate):
    draftmpi.run(config, tmp_path / "unbroken", overrides=LONGER)
    draftmpi.run(config, out)
    stored = out / "checkpoints" / INPUTS
    inode = stored.stat().st_ino
    (tmp_path / "effects.csv").unlink()
    if fate == "changed":
        (tmp_path / "effects.csv").write_text("position,effect\n7,0.125\n")
    elif fate == "only in the results":
        shutil.rmtree(out / "checkpoints")
    elif fate == "damaged":
        flip_byte(stored, stored.read_bytes().index(np.float64(-0.5).tobytes()))
    draftmpi.run(config, out, overrides=LONGER)
    assert contents(out) == contents(tmp_path / "unbroken")
    log = capsys.readouterr().err
    assert ("effects.csv has changed" in log) == (fate == "changed")
    assert stored.with_name(f"{INPUTS}.damaged-1").exists() == (fate == "damaged")
    assert fate not in ("gone", "changed") or stored.stat().st_ino == inode


def test_inputs_are_in_the_results_and_in_no_checkpoint(config, out):
    draftmpi.run(config, out)
    digest = read_run(out).units[0].inputs["sites.effects_file"]
    with h5py.File(out / "results.h5") as file:
        assert file[f"inputs/{digest}/effects"][()].tolist() == [0.25, -0.5]
    for path in out.glob("checkpoints/0*.h5"):
        with h5py.File(path) as file:
            assert "inputs" not in file


def test_another_file_with_other_content_is_another_run(config, out, tmp_path):
    draftmpi.run(config, out)
    shutil.copy(tmp_path / "effects.csv", tmp_path / "same.csv")
    assert draftmpi.run(config, out, overrides=[f"sites.effects_file={tmp_path}/same.csv"]).finished
    (tmp_path / "other.csv").write_text("position,effect\n7,0.125\n")
    with pytest.raises(InputError, match=r"different run(.|\n)*sites.effects_file: was"):
        draftmpi.run(config, out, overrides=[f"sites.effects_file={tmp_path}/other.csv"])


def test_a_run_starts_where_another_has_ended_and_outlives_it(out, tmp_path):
    draftmpi.run(SITES | {"replicas": 2}, source := tmp_path / "source")
    ends = [unit.arrays["diversity/pi"][-1] for unit in read_run(source).units]
    assert ends[0] != ends[1]
    config = SITES | {"seed": 2, "replicas": 3, "start": {"run": str(source)}}
    assert draftmpi.check(config, trial=False).units == 3
    draftmpi.run(config, out)
    starts = [unit.arrays["diversity/pi"][0] for unit in read_run(out).units]
    np.testing.assert_allclose(starts, [*ends, ends[0]], rtol=1e-12)
    shutil.rmtree(source)
    assert draftmpi.run(config, out, overrides=LONGER).finished


def _without_checkpoints(source):
    draftmpi.run(SITES, source)
    shutil.rmtree(source / "checkpoints")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda source: source.mkdir(), "holds no run"),
        (lambda source: run_toy(toy_config(), source), "no run of 'sites'"),
        (lambda source: draftmpi.run(SITES | {"replicas": 999}, source, walltime=1e-3), "finish"),
        (lambda s: draftmpi.run(SITES | {"sweep": {"population.size": [9, 10]}}, s), "2 sweep"),
        (_without_checkpoints, "has lost the checkpoint of replica 0"),
    ],
)
def test_a_run_that_cannot_found_another_is_refused(tmp_path, make, cause):
    make(tmp_path / "source")
    with pytest.raises(InputError, match=rf"start.run.*{cause}"):
        draftmpi.check(SITES | {"start": {"run": str(tmp_path / "source")}})


def test_check_names_the_keys_of_sites_when_memory_is_short():
    huge = ["population.size=1e9", "sites.length=1e8", "time.generations=1e6"]
    cure = "lower 'population.size' or the mutation rates of 'sites'"
    with pytest.raises(InputError, match=cure):
        draftmpi.check(SITES, overrides=huge)
