"""A request to stop is heeded in every phase of a job, and short jobs still get somewhere."""

import os
import signal
import time

import pytest

import draftmpi
from draftmpi.driver.environment.stopping import STOP_FILE
from draftmpi.driver.job import finishing, opening
from draftmpi.storage import lock
from draftmpi.storage.bundles import SavedArrays
from draftmpi.storage.results import UnitReader
from draftmpi.storage.results_writer import DRAFT
from draftmpi_analysis.reader import read_run
from tests.support import toy_model
from tests.support.toy_runs import (
    checkpoints,
    contents,
    expected_contents,
    files_of,
    flip_byte,
    flip_in_dataset,
    run_one_step,
    run_toy,
    toy_config,
)

pytestmark = pytest.mark.slow

MANY = toy_config(steps=2, replicas=6)
# Every lineage that survives its start would take minutes.
LONG_LINEAGES = {
    "model": "branching",
    "seed": 1,
    "background": {"sigma": 0},
    "outcrossing": {"rate": 0.1},
    "focal": {"effect": 0.003},
    "time": {"horizon": 1e5},
    "cap": {"copies": 1e7, "events": 1e10},
}


@pytest.fixture(params=["SIGUSR1", "the stop file", "the walltime"])
def stop(request, tmp_path, monkeypatch):
    """Runs a job that is asked to stop as it first calls `owner.method`, or from its start."""
    monkeypatch.setattr(finishing, "MIN_WRITING_SECONDS", 0)
    monkeypatch.setattr("draftmpi.driver.environment.stopping._ROOT_POLL_SECONDS", 0)

    def run(config, owner, method):
        original = getattr(owner, method)

        def asking(*arguments):
            if request.param == "SIGUSR1":
                os.kill(os.getpid(), signal.SIGUSR1)
            elif request.param == "the stop file":
                (tmp_path / STOP_FILE).touch()
            return original(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(owner, method, asking)
            walltime = 1e-3 if request.param == "the walltime" else None
            return run_toy(config, tmp_path, walltime=walltime)

    run.reason = request.param
    return run


def _without_results(out):
    run_toy(MANY, out)
    (out / "results.h5").unlink()


def test_the_work_is_saved_and_the_next_job_runs_on(stop, tmp_path, capsys):
    config = toy_config(2000, steps=50, replicas=1)
    assert not stop(config, toy_model.ToyUnit, "advance").finished
    assert f"saved after {stop.reason};" in capsys.readouterr().err
    assert read_run(tmp_path).units[0].steps_done in range(1, 50)
    assert run_toy(config, tmp_path).finished


def test_writing_the_results_stops_and_does_not_start_over(stop, tmp_path, capsys):
    _without_results(tmp_path)
    for _ in range(5):
        status = stop(MANY, UnitReader, "small_bundles")
        assert (status.finished, status.units_finished) == (False, 6)
        assert f"saved after {stop.reason}, with a part of results.h5" in capsys.readouterr().err
        assert not draftmpi.status(tmp_path).finished
    assert stop(MANY, UnitReader, "small_bundles").finished
    assert contents(tmp_path / "results.h5") == expected_contents(MANY)
    assert not (tmp_path / "checkpoints" / DRAFT).exists()


@pytest.mark.parametrize("stop", ["SIGUSR1"], indirect=True)
@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_draft_that_is_damaged_or_of_another_plan_is_not_used(stop, tmp_path, is_damaged):
    _without_results(tmp_path)
    stop(MANY, UnitReader, "small_bundles")
    config = MANY if is_damaged else toy_config(steps=3, replicas=6)
    if is_damaged:
        flip_byte(tmp_path / "checkpoints" / DRAFT, 2000)
    run_toy(config, tmp_path)
    assert contents(tmp_path / "results.h5") == expected_contents(config)
    assert (tmp_path / f"checkpoints/{DRAFT}.damaged-1").exists() == is_damaged


def test_a_restart_reads_no_finished_unit_before_it_works(tmp_path, monkeypatch):
    run_toy(MANY, tmp_path)
    monkeypatch.delattr(SavedArrays, "__init__")
    monkeypatch.delattr(UnitReader, "pieces")
    monkeypatch.delattr(UnitReader, "small_bundles")
    assert run_toy(MANY, tmp_path).finished
    assert run_one_step(MANY | {"replicas": 7}, tmp_path).units_finished == 6


def test_a_finished_unit_that_proves_damaged_is_computed_again(tmp_path, capsys):
    _without_results(tmp_path)
    flip_in_dataset(checkpoints(tmp_path)[0], "data", 1)
    toy_model.ToyUnit.steps_computed = 0
    run_toy(MANY, tmp_path)
    assert capsys.readouterr().err.count("is damaged") == 1
    assert toy_model.ToyUnit.steps_computed == 2
    assert contents(tmp_path / "results.h5") == expected_contents(MANY)


@pytest.mark.parametrize("method", ["_read_file", "verify_results"])
def test_a_long_reading_of_the_folder_stops(stop, tmp_path, monkeypatch, capsys, method):
    run_toy(MANY, tmp_path)
    before = files_of(tmp_path)
    monkeypatch.setattr(opening, "MIN_OPENING_SECONDS", 0)
    status = stop(MANY, opening.Folder, method)
    assert (status.finished, status.units_finished, status.fraction) == (False, 6, 1)
    assert f"stopped before any work, after {stop.reason}" in capsys.readouterr().err
    assert files_of(tmp_path) == before


def test_the_wait_for_a_dead_jobs_lock_is_announced_and_stops(stop, tmp_path, monkeypatch, capsys):
    fraction = run_one_step(MANY, tmp_path).fraction
    (tmp_path / "checkpoints" / lock.LOCK_NAME).write_text("process 1 on a-dead-node")
    monkeypatch.setattr(opening, "MIN_OPENING_SECONDS", 0)
    assert stop(MANY, lock.Lock, "_wait_for_expiry").fraction == fraction
    assert "process 1 on a-dead-node; waiting up to 60 s" in capsys.readouterr().err


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"process": "effective_clones", "focal": {"effect": 0.05}},
        {"time": {"horizon": 1}, "trajectories": {"reach": 1e7, "duration": 1e5, "every": 100}},
    ],
    ids=["continuous", "effective clones", "trajectory"],
)
def test_one_long_lineage_stops_and_each_job_takes_it_further(tmp_path, more):
    config = LONG_LINEAGES | more
    draftmpi.run(config, tmp_path / "warm", overrides=["lineages=1", "cap.events=100"])
    prefix, events, began = "film_" if "trajectories" in more else "", [], time.monotonic()
    for _ in range(2):
        assert not draftmpi.run(config, tmp_path / "out", walltime=0.7).finished
        unit = read_run(tmp_path / "out").units[0]
        entry = opening.Folder(tmp_path / "out").read().catalog.furthest((unit.point_key, 0), 10**6)
        with entry.open_state() as saved:
            assert saved.read(f"{prefix}observations/is_under_way")
            events.append(int(saved.read(f"{prefix}lineage/events")[0]))
    assert 10**6 < events[0] < events[1] < 10**10
    assert time.monotonic() - began < 20
