"""Stopping, resuming, extending and refusing, in one process."""

import os
import shutil
import signal
import threading

import h5py
import pytest

import draftmpi
from draftmpi import InputError, SimulationError
from draftmpi_analysis.reader import read_run
from tests.support.toy_runs import (
    checkpoints,
    contents,
    expected_contents,
    files_of,
    run_toy,
    starts,
    toy_config,
)

SWEEP = {"outcrossing.rate": [0.1, 0.2]}


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_LOG", str(tmp_path / "starts"))
    return tmp_path / "starts"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_a_run_stores_what_the_model_computes(out):
    config = toy_config(sweep=SWEEP, first_replica=4)
    status = run_toy(config, out)
    assert (status.finished, status.units, status.units_finished) == (True, 6, 6)
    assert contents(out) == contents(out / "results.h5") == expected_contents(config)
    assert draftmpi.status(out) == status


def test_many_short_jobs_equal_one_long_one(out):
    config = toy_config(1000, steps=60)
    fractions = []
    while not (status := run_toy(config, out, walltime=1e-3)).finished:
        assert read_run(out).partial
        assert draftmpi.status(out) == status
        fractions.append(status.fraction)
    assert len(fractions) > 3
    assert fractions == sorted(set(fractions))
    assert contents(out) == expected_contents(config)
    assert len(read_run(out).provenance) == len(fractions) + 1


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_the_work_and_handlers_are_restored(out, log, number, capsys):
    def send():
        while not log.exists():
            threading.Event().wait(0.005)
        os.kill(os.getpid(), number)

    before = signal.getsignal(number)
    threading.Thread(target=send, daemon=True).start()
    assert not run_toy(toy_config(1000, steps=60_000), out).finished
    assert f"saved after {number.name}" in capsys.readouterr().err
    assert read_run(out).units[0].steps_done > 0
    assert signal.getsignal(number) is before
    assert run_toy(toy_config(), out.with_name("next")).finished


def test_a_drawn_seed_is_recorded_and_reused(out):
    config = toy_config(1000, steps=60, seed=None)
    assert not run_toy(config, out, walltime=1e-3).finished
    seed = read_run(out).config["seed"]
    run_toy(config, out)
    assert contents(out) == expected_contents(config | {"seed": seed})
    run_toy(toy_config(seed=None), out.with_name("other"))
    assert read_run(out.with_name("other")).config["seed"] != seed


def test_a_finished_run_is_left_alone(out, capsys):
    run_toy(toy_config(), out)
    before = files_of(out)
    assert run_toy(toy_config(checkpoint={"every_seconds": 5}), out).finished
    assert "finished already" in capsys.readouterr().err
    assert files_of(out) == before


@pytest.mark.parametrize(
    ("longer", "first_steps"),
    [
        (toy_config(steps=70), [40] * 3),
        (toy_config(replicas=5), [0] * 2),
        (toy_config(sweep={"outcrossing.rate": [0.3, 0.1]}), [0] * 3),
        (toy_config(steps=70, replicas=4, sweep=SWEEP), [0] * 5 + [40] * 3),
    ],
)
def test_asking_for_more_reuses_what_is_done(out, log, longer, first_steps):
    run_toy(toy_config(), out)
    log.unlink()
    assert run_toy(longer, out).finished
    assert sorted(start[2] for start in starts(log)) == first_steps
    assert contents(out / "results.h5") == expected_contents(longer)


def test_while_a_run_is_extended_its_folder_is_partial_and_its_old_results_stay(out):
    run_toy(toy_config(1000, steps=5), out)
    run_toy(toy_config(1000, steps=500), out, walltime=1e-3)
    assert read_run(out).partial
    assert not draftmpi.status(out).finished
    assert min(unit.steps_done for unit in read_run(out).units) == 5
    assert contents(out / "results.h5") == expected_contents(toy_config(1000, steps=5))


def test_results_alone_serve_for_more_replicas_but_not_more_steps(out, log, capsys):
    run_toy(toy_config(), out)
    shutil.rmtree(out / "checkpoints")
    log.unlink()
    run_toy(toy_config(replicas=4), out)
    assert [start[1] for start in starts(log)] == [3]
    assert contents(out) == expected_contents(toy_config(replicas=4))
    run_toy(toy_config(replicas=4, steps=50), out)
    assert capsys.readouterr().err.count("start afresh") == 1
    assert contents(out) == expected_contents(toy_config(replicas=4, steps=50))


@pytest.mark.parametrize(
    ("override", "difference"),
    [
        ("seed=6", "seed: was 5, now 6"),
        ("first_replica=3", "first_replica: was 0, now 3"),
        ("time.burn_in=1", "time.burn_in: was 0, now 1"),
        ("population.shards=2", "population.shards: was 1, now 2"),
        ("spectrum.edges=[0.1, 1]", "spectrum.edges: was not set, now [0.1, 1.0]"),
        ("sweep.outcrossing.rate=[0.3]", "sweep.outcrossing.rate: was [0.1, 0.2], now [0.3]"),
    ],
)
def test_any_other_change_is_refused_with_the_difference(out, override, difference):
    run_toy(toy_config(sweep=SWEEP), out)
    before = files_of(out)
    with pytest.raises(InputError) as refusal:
        run_toy(toy_config(sweep=SWEEP), out, overrides=[override])
    assert str(refusal.value).splitlines()[1:-1] == [f"  {difference}"]
    assert files_of(out) == before


def test_another_model_is_refused(out):
    run_toy(toy_config(), out)
    with pytest.raises(InputError, match='model: was "wright_fisher", now "branching"'):
        draftmpi.run({"model": "branching", "outcrossing": {"rate": 0.1}}, out)


def test_the_files_of_two_runs_are_not_mixed(out):
    other = out.with_name("other")
    run_toy(toy_config(), out)
    run_toy(toy_config(seed=6), other)
    shutil.copy(other / "results.h5", out)
    with pytest.raises(InputError, match="different seeds"):
        run_toy(toy_config(), out)


@pytest.mark.parametrize("is_hdf5", [False, True])
def test_someone_elses_results_file_is_never_touched(out, is_hdf5):
    out.mkdir()
    if is_hdf5:
        h5py.File(out / "results.h5", "w").close()
    else:
        (out / "results.h5").write_text("mine")
    before = files_of(out)
    with pytest.raises(InputError, match="another folder"):
        run_toy(toy_config(), out)
    assert files_of(out) == before
    assert not (out / "checkpoints").exists()


def test_a_users_files_survive_beside_the_run(out, monkeypatch):
    (out / "checkpoints").mkdir(parents=True)
    mine = [out / "notes.txt", out / "checkpoints/000001.h5", out / "checkpoints/model.tmp"]
    for path in mine:
        path.write_text("mine")
    # The toy's log stands in for a file that appears while the job runs.
    monkeypatch.setenv("TOY_LOG", str(out / "results.h5"))
    run_toy(toy_config(1000, checkpoint={"every_seconds": 0.01}), out)
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert len(starts(out / "results.h5.found-1")) == 3


def test_a_unit_that_cannot_go_on_does_not_hold_up_the_others(out, monkeypatch):
    monkeypatch.setenv("TOY_EXTINCT", "1")
    with pytest.raises(SimulationError, match=r"replica 1 of outcrossing.rate=0.\d .* died out"):
        run_toy(toy_config(sweep=SWEEP), out)
    assert [unit.finished for unit in read_run(out).units] == [True, False, True] * 2
    assert not (out / "results.h5").exists()


def test_warnings_are_printed_once_a_point_and_stored_with_each_unit(out, monkeypatch, capsys):
    monkeypatch.setenv("TOY_WARN", "1")
    run_toy(toy_config(1000, sweep=SWEEP, checkpoint={"every_seconds": 0.01}), out, quiet=True)
    lines = capsys.readouterr().err.splitlines()
    assert sorted(line.partition(" at ")[0] for line in lines) == [
        f"warning: outcrossing.rate={rate}: toy warning" for rate in (0.1, 0.2)
    ]
    assert {unit.warnings for unit in read_run(out).units} == {("toy warning at step 40",)}


def test_a_unit_too_large_for_the_job_is_refused_before_any_work(out, monkeypatch):
    monkeypatch.setenv("TOY_BYTES", str(10**15))
    with pytest.raises(InputError, match=r"'population.size'.*1,000.00 TB"):
        run_toy(toy_config(), out)
    assert not out.exists()


def test_finished_units_leave_memory_without_waiting_for_a_checkpoint(out):
    config = toy_config(steps=3, kilobytes=9000, replicas=4)
    run_toy(config, out)
    assert [path.name[7:] for path in checkpoints(out)] == ["finished.h5"] * 2
    assert contents(out) == expected_contents(config)
