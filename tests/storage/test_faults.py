"""Each call to the file system fails in turn, once and lastingly. Nothing may be lost."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
import warnings

import pytest

from draftmpi import DraftError
from draftmpi.driver.environment import stopping
from draftmpi.driver.job import finishing
from draftmpi.storage import files, provenance
from draftmpi_analysis.reader import UnreadableFileError, read_run
from draftmpi_analysis.reader import files as reader_files
from tests.support import toy_model
from tests.support.faults import KINDS, Faults
from tests.support.launching import environment
from tests.support.toy_runs import contents, expected_contents, files_of, run_toy, toy_config

ERRORS = (errno.EIO, errno.ESTALE, errno.ENOSPC)
FOR_EVER = 10**9
# A checkpoint follows every step, so an interval is one step.
CONFIG = toy_config(steps=3, replicas=2, kilobytes=1, checkpoint={"every_seconds": 1e-9})


@pytest.fixture(autouse=True)
def without_waiting(monkeypatch):
    for module in (files, reader_files):
        monkeypatch.setattr(module, "RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    monkeypatch.setattr(provenance, "_versions", lambda writer: {})
    monkeypatch.setenv("TOY_ROWS", "2")


def _steps_done(out):
    return sum(unit.steps_done for unit in read_run(out).units)


@pytest.fixture
def stopped(tmp_path, monkeypatch):
    """A run with results, made longer and stopped. It has two steps left, and then a draft."""
    out = tmp_path / "stopped"
    run_toy(CONFIG, out, overrides=["time.generations=1"])
    while _steps_done(out) < 4:
        run_toy(CONFIG, out, walltime=1e-3)
    monkeypatch.setattr(finishing, "MIN_WRITING_SECONDS", 0)
    monkeypatch.setattr(finishing, "_WORK_PER_COPY", 0)
    # So that every job makes the same calls, however long it takes.
    monkeypatch.setattr(stopping, "_ROOT_POLL_SECONDS", FOR_EVER)
    return out


def _copy(stopped):
    shutil.rmtree(out := stopped.with_name("out"), ignore_errors=True)
    return shutil.copytree(stopped, out)


def _survives(stopped, kind, failing, number, expected):
    out, toy_model.ToyUnit.steps_computed = _copy(stopped), 0
    with Faults(out, kind, failing, number) as faults:
        try:
            ended = run_toy(CONFIG, out).finished
        except DraftError as error:
            ended = str(error)
    case = f"{kind} {failing} {errno.errorcode[number]}: {ended}"
    assert faults.failures and ended and "damaged" not in str(ended), case
    if kind == "read" and len(failing) == 1 and ended is not True:
        # Only the reading back of a file that is being written is not tried again.
        assert "cannot write" in ended, case
    assert run_toy(CONFIG, out).finished
    assert toy_model.ToyUnit.steps_computed <= 2 + 1, case
    assert contents(out / "results.h5") == expected, case
    assert not list(out.rglob("*damaged*")), case


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "number", [None, *(pytest.param(number, marks=pytest.mark.faults) for number in ERRORS)]
)
def test_a_restart_after_any_fault_has_lost_at_most_one_interval(stopped, kind, number, capsys):
    """Without an error's number, it tries a few calls, with each error in turn."""
    with Faults(out := _copy(stopped), kind) as counted:
        assert run_toy(CONFIG, out).finished
    assert counted.calls
    expected, numbers = expected_contents(CONFIG), itertools.cycle([number] if number else ERRORS)
    for first in range(0, counted.calls, 1 if number else max(counted.calls // 4, 1)):
        for length in (1, FOR_EVER):
            _survives(stopped, kind, range(first, first + length), next(numbers), expected)
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("number", ERRORS[:2])
def test_a_start_that_cannot_read_exits_1_and_touches_nothing(stopped, number):
    before = files_of(stopped)
    failing = Faults(stopped / "checkpoints/0", "read", range(FOR_EVER), number)
    with failing, pytest.raises(files.UnreadableFileError, match=r"cannot be read.*left as it is"):
        run_toy(CONFIG, stopped)
    assert files_of(stopped) == before


def test_two_passing_errors_do_not_disturb_a_start(stopped):
    toy_model.ToyUnit.steps_computed = 0
    with Faults(stopped / "checkpoints/0", "read", (1, 2), errno.EIO) as faults:
        assert run_toy(CONFIG, stopped).finished
    assert (faults.failures, toy_model.ToyUnit.steps_computed) == (2, 2)


@pytest.mark.parametrize("kind", ["open", "read"])
def test_the_reader_retries_and_never_takes_a_fault_for_damage(stopped, kind):
    with Faults(stopped, kind) as counted:
        expected = contents(stopped)
    with warnings.catch_warnings(action="error"):
        for first in range(counted.calls):
            with Faults(stopped, kind, [first], errno.ESTALE):
                assert contents(stopped) == expected
            lasting = Faults(stopped, kind, range(first, FOR_EVER), errno.EIO)
            with lasting, pytest.raises(UnreadableFileError, match="Input/output error"):
                read_run(stopped)


FAILED_OPENINGS = """
import errno, sys
from contextlib import suppress
from pathlib import Path
from draftmpi.storage import files
from draftmpi.storage.layout import OpenFile
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.writer import Writer
from draftmpi_analysis import read_run
from draftmpi_analysis.reader import files as reader_files
from tests.support.faults import Faults

def append(path):
    with Writer(Ranks(), False, path.parent).opened(path, "results", None, append=True):
        pass

files.RETRY_PAUSES = reader_files.RETRY_PAUSES = ()
path, failures = Path(sys.argv[1]), 0
for action in (OpenFile, read_run, append):
    for first in range(3):
        with Faults(path, "read", range(first, 10**9), errno.EIO) as faults, suppress(Exception):
            action(path).close()
        failures += faults.failures > 0
print(failures)
"""


def test_a_process_ends_cleanly_after_reads_have_failed_inside_hdf5(tmp_path):
    run_toy(CONFIG, tmp_path)
    command = [sys.executable, "-c", FAILED_OPENINGS, tmp_path / "results.h5"]
    assert int(subprocess.check_output(command, env=environment())) >= 6
