"""Damage, full disks, locks and the cost of a checkpoint."""

import errno
import fcntl
import os
import resource
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from draftmpi import DraftError, InputError
from draftmpi.storage import lock, writer
from draftmpi.storage.bundles import PIECE_BYTES, pack
from draftmpi.storage.checkpoints import Part, checkpoint_entries, write_parts
from draftmpi.storage.layout import OpenFile
from draftmpi.storage.ranks import Ranks
from draftmpi_analysis.reader import read_run
from tests.support.toy_runs import (
    checkpoints,
    contents,
    expected_contents,
    flip_byte,
    flip_in_dataset,
    run_toy,
    starts,
    toy_config,
)

CONFIG = toy_config(1000, steps=150, replicas=1)


@pytest.fixture
def stopped(tmp_path):
    """A folder with two checkpoints of its unit, and the steps of the earlier one."""
    out = tmp_path / "out"
    run_toy(CONFIG, out, walltime=1e-3)
    earlier = read_run(out).units[0].steps_done
    run_toy(CONFIG, out, walltime=1e-3)
    assert 0 < earlier < read_run(out).units[0].steps_done < 150
    return out, earlier


def test_arrays_of_every_kind_come_back_as_they_were(tmp_path):
    generator = np.random.default_rng(1)
    arrays = {
        "scalar": np.array(1.5),
        "empty": np.zeros((0, 4), np.int16),
        "zeros/mostly": np.eye(100),
        "zeros/ragged": np.eye(37, dtype=np.uint8),
        "zeros/signed": np.where(np.eye(20), -0.0, 0.0),
        "zeros/several pieces": np.eye(800),
        "flags": np.array([[True], [False]]),
        "several pieces": generator.integers(256, size=2 * PIECE_BYTES + 5, dtype=np.uint8),
    }
    bundles = {"state": pack(arrays), "summary": pack({})}
    part = Part(("key", 2), bundles, {"steps_done": 7, "warnings": ["é"]})
    path = tmp_path / "000001-running.h5"
    write_parts(writer.Writer(Ranks(), False, tmp_path), path, "checkpoint", {}, [part])
    with OpenFile(path) as file:
        (record,) = checkpoint_entries(path, file.document("index"))
    assert (record.key, record.steps_done, record.warnings) == (("key", 2), 7, ("é",))
    record.verify_summary()
    with record.open_state() as saved:
        for name, array in arrays.items():
            np.testing.assert_array_equal(saved.read(name), array, strict=True)
        with pytest.raises(ValueError, match="contiguous"):
            saved.read_into("zeros/mostly", np.zeros((100, 200))[:, ::2])
    assert path.stat().st_size < 2 * PIECE_BYTES + 8 * 800**2 // 64 + 20_000


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: os.truncate(path, path.stat().st_size // 2),
        lambda path: os.truncate(path, 0),
        lambda path: flip_byte(path, 60),
        lambda path: flip_in_dataset(path, "index"),
        lambda path: flip_in_dataset(path, "config"),
        lambda path: flip_in_dataset(path, "data", 0),
        lambda path: flip_in_dataset(path, "data", 0.5),
        lambda path: flip_in_dataset(path, "data", 1),
    ],
    ids=["cut", "empty", "header", "index", "config", "table", "state", "summary"],
)
def test_a_damaged_checkpoint_falls_back_on_the_previous(stopped, damage, monkeypatch, capsys):
    out, earlier = stopped
    newest = checkpoints(out)[-1]
    damage(newest)
    damaged = newest.read_bytes()
    monkeypatch.setenv("TOY_LOG", str(out / "starts"))
    run_toy(CONFIG, out)
    assert capsys.readouterr().err.count(f"warning: {newest} is damaged") == 1
    assert [start[2] for start in starts(out / "starts")] == [earlier]
    assert newest.with_name(f"{newest.name}.damaged-1").read_bytes() == damaged
    assert contents(out) == expected_contents(CONFIG)


def test_damaged_results_are_set_aside_and_written_again(tmp_path, capsys):
    run_toy(toy_config(), tmp_path)
    flip_in_dataset(tmp_path / "results.h5", "units/point-0000/replica-0001/value")
    damaged = (tmp_path / "results.h5").read_bytes()
    run_toy(toy_config(), tmp_path)
    assert "results.h5 is damaged" in capsys.readouterr().err
    assert (tmp_path / "results.h5.damaged-1").read_bytes() == damaged
    assert contents(tmp_path / "results.h5") == expected_contents(toy_config())


def _assert_write_fails_and_nothing_is_lost(out, cause, mend):
    before = contents(out)
    try:
        with pytest.raises(DraftError, match=rf"cannot write .*\({cause}\).*intact"):
            run_toy(CONFIG, out)
    finally:
        mend()
    assert contents(out) == before
    assert not list(out.glob("checkpoints/.draftmpi-partial*"))
    run_toy(CONFIG, out)
    assert contents(out) == expected_contents(CONFIG)


def test_a_write_that_fails_half_way_leaves_the_last_checkpoint(stopped, capsys):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # Room for the empty checkpoint that opens a job, but not for one with a unit.
    resource.setrlimit(resource.RLIMIT_FSIZE, (9000, limits[1]))
    _assert_write_fails_and_nothing_is_lost(
        stopped[0], "File too large", lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    )


def test_a_full_disk_leaves_the_last_checkpoint(stopped, monkeypatch):
    full = shutil.disk_usage("/")._replace(free=100)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: full)
    _assert_write_fails_and_nothing_is_lost(stopped[0], "No space left.*", monkeypatch.undo)


def _raising(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def test_a_disk_that_turns_read_only_leaves_the_last_checkpoint(stopped, monkeypatch):
    monkeypatch.setattr(Path, "replace", _raising(errno.EROFS))
    _assert_write_fails_and_nothing_is_lost(stopped[0], "Read-only.*", monkeypatch.undo)


def test_a_file_is_synced_before_it_gets_its_name(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append(Path(f"/proc/self/fd/{fd}").resolve())
    )
    write_parts(writer.Writer(Ranks(), False, tmp_path), tmp_path / "new.h5", "checkpoint", {}, [])
    assert synced[0].name.startswith(".draftmpi-partial-")
    assert synced[1:] == [tmp_path.resolve()]


def test_a_checkpoint_does_not_grow_with_finished_work_and_old_ones_go(tmp_path, monkeypatch):
    written, most_running = [], [0]
    replace = Path.replace

    def watch(path, target):
        if target.name.endswith("running.h5"):
            written.append(path.stat().st_size)
            most_running.append(len(list(target.parent.glob("*running.h5"))))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", watch)
    run_toy(toy_config(1000, steps=25, replicas=20, checkpoint={"every_seconds": 0.01}), tmp_path)
    assert len(written) > 10
    assert max(written[1:]) < min(written[1:]) + 200
    assert max(most_running) == 2
    assert not list(tmp_path.glob("checkpoints/*running.h5"))


@pytest.fixture
def quick_locks(monkeypatch):
    monkeypatch.setattr(lock, "_EXIT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.02)


@pytest.mark.parametrize("unsupported", [None, errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, 524])
def test_a_second_job_is_refused(tmp_path, quick_locks, monkeypatch, unsupported):
    if unsupported:
        monkeypatch.setattr(fcntl, "flock", _raising(unsupported))
    (tmp_path / "checkpoints").mkdir()
    first = lock.Lock(tmp_path / "checkpoints", print)
    assert lock.holder_of(tmp_path / "checkpoints")
    with pytest.raises(InputError, match=f"in use by another job .process {os.getpid()}"):
        run_toy(toy_config(), tmp_path)
    first.release()
    assert not lock.holder_of(tmp_path / "checkpoints")
    assert run_toy(toy_config(), tmp_path).finished


@pytest.mark.parametrize("age", [0, 3600])
def test_the_lock_of_a_dead_node_does_not_block(tmp_path, quick_locks, monkeypatch, age):
    monkeypatch.setattr(lock, "_EXPIRY_SECONDS", 0.2)
    path = tmp_path / "checkpoints" / lock.LOCK_NAME
    path.parent.mkdir()
    path.write_text("process 1 on a-dead-node")
    os.utime(path, (time.time() - age,) * 2)
    assert run_toy(toy_config(), tmp_path).finished
