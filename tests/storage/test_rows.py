"""Appended rows, across stops, kills, damage, and runs that grow and shrink."""

import os
import shutil
import tracemalloc

import pytest

from draftmpi.driver.job import finishing
from draftmpi.driver.scheduling import memory
from draftmpi.storage import results_writer, sink
from draftmpi_analysis.reader import read_run
from tests.support import toy_model
from tests.support.toy_runs import (
    contents,
    expected_contents,
    flip_in_dataset,
    run_one_step,
    run_toy,
    toy_config,
)

pytestmark = pytest.mark.slow


def config_of(steps, **more):
    return toy_config(steps=steps, **{"replicas": 1} | more)


@pytest.fixture(autouse=True)
def rows(monkeypatch):
    monkeypatch.setenv("TOY_ROWS", "3")


def step_to(steps, out, length=12):
    while not out.exists() or read_run(out).units[0].steps_done < steps:
        run_one_step(config_of(length), out)
    return out


def files(out, kind):
    return sorted(out.glob(f"checkpoints/*-{kind}.h5"))


def test_a_partial_run_reads_as_a_shorter_one(tmp_path):
    for steps in range(1, 8):
        assert contents(step_to(steps, tmp_path / "out")) == expected_contents(config_of(steps))
    assert len(read_run(tmp_path / "out").units[0].arrays["rows/time"]) == 5
    # The steps without rows have no file.
    assert len(files(tmp_path / "out", "rows")) == 5


def test_rows_that_a_killed_job_left_are_not_counted_twice(tmp_path):
    out = step_to(5, tmp_path / "out")
    files(out, "running")[-1].unlink()
    orphan = files(out, "rows")[-1]
    assert contents(out) == expected_contents(config_of(4))
    run_toy(config_of(12), out)
    assert contents(out / "results.h5") == expected_contents(config_of(12))
    assert not orphan.exists()


@pytest.mark.parametrize("which", [1, -1])
@pytest.mark.parametrize(
    "damage",
    [lambda path: os.truncate(path, 100), lambda path: flip_in_dataset(path, "data", 1), os.remove],
    ids=["cut", "flipped", "gone"],
)
def test_damaged_rows_are_computed_again_and_their_file_is_kept(tmp_path, damage, which, capsys):
    out = step_to(5, tmp_path / "out")
    damage(path := files(out, "rows")[which])
    with pytest.warns(UserWarning, match="using what the other files hold"):
        assert read_run(out).units[0].steps_done == (4 if which == -1 else 0)
    run_toy(config_of(12), out)
    assert "warning" in capsys.readouterr().err
    assert contents(out / "results.h5") == expected_contents(config_of(12))
    assert path.with_name(f"{path.name}.damaged-1").exists() == (damage is not os.remove)


def test_rows_follow_a_run_that_grows_shrinks_and_grows_again(tmp_path):
    for steps, computed in [(10, 10), (30, 20), (20, 20), (30, 0), (35, 5)]:
        toy_model.ToyUnit.steps_computed = 0
        run_toy(config_of(steps), tmp_path)
        assert toy_model.ToyUnit.steps_computed == computed
        assert contents(tmp_path) == expected_contents(config_of(steps))


def test_a_stop_within_a_units_rows_goes_on_from_there(tmp_path, monkeypatch):
    """From checkpoints, and then from results.h5 alone."""
    monkeypatch.setattr(finishing, "MIN_WRITING_SECONDS", 0)
    monkeypatch.setenv("TOY_ROWS", "100")
    for module in (sink, results_writer):
        monkeypatch.setattr(module, "PIECE_BYTES", 4000)
    for replicas in (1, 2):
        config, writing_jobs = config_of(30, replicas=replicas), 0
        while not (status := run_toy(config, tmp_path, walltime=1e-3)).finished:
            writing_jobs += status.fraction == 1
        # Each job writes one piece: a unit has four of rows, and eight of a histogram.
        assert 12 * replicas <= writing_jobs <= 13 * replicas
        assert contents(tmp_path / "results.h5") == expected_contents(config)
        shutil.rmtree(tmp_path / "checkpoints")


def test_neither_memory_nor_a_checkpoint_grows_with_the_rows(tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_ROWS", "5000")
    monkeypatch.setattr(memory, "ROW_BYTES", 10**6)
    for module in (sink, results_writer):
        monkeypatch.setattr(module, "PIECE_BYTES", 10**6)
    run_toy(config_of(3), tmp_path / "warm")
    peaks, sizes = [], []
    for steps in (300, 1500):
        tracemalloc.start()
        run_toy(config_of(steps, step_microseconds=1500), out := tmp_path / str(steps))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        sizes.append(files(out, "finished")[0].stat().st_size)
    # The longer run has 32 MB more of them.
    assert read_run(out).units[0].arrays["rows/values"].nbytes == 40e6
    assert peaks[1] - peaks[0] < 8e6
    assert sizes[1] - sizes[0] < 100
