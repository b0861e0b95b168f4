"""`draftmpi supervise`, with stand-ins for SLURM's commands and for the run."""

import os
import time

import pytest

from draftmpi.cli import main
from draftmpi.driver.environment import slurm

WAITS = "until [ -e out/draftmpi.stop ]; do sleep 0.02; done"
SAVES = "mkdir -p out/checkpoints; mktemp out/checkpoints/XXXXXX.h5"


@pytest.fixture
def supervise(tmp_path, monkeypatch):
    """Returns the exit code, and the jobs requeued so far."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.delenv("SLURM_ARRAY_TASK_ID", raising=False)
    (tmp_path / "requeued").touch()

    def run(script, squeue="echo 12:00:00 11:00:00"):
        for name, body in {"squeue": squeue, "scontrol": "echo $2 >>requeued"}.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        code = main(["supervise", "--out", "out", "--", "timeout", "20", "sh", "-c", script])
        return code, (tmp_path / "requeued").read_text().split()

    return run


@pytest.mark.parametrize(
    ("limit_and_left", "stops"),
    [
        ("1-00:00:00 4:59", True),
        ("1-00:00:00 5:30", False),
        ("2:00 1:59", False),
        ("2:00 0:23", True),
        ("2:00 0:00", True),
        ("UNLIMITED UNLIMITED", False),
    ],
)
def test_the_margin_is_five_minutes_or_a_fifth_of_the_limit(supervise, limit_and_left, stops):
    wait = WAITS if stops else "sleep 0.2"
    script = f"{wait}; {SAVES}; if [ -e out/draftmpi.stop ]; then exit 75; fi"
    assert supervise(script, f"echo {limit_and_left}") == ((75, ["7"]) if stops else (0, []))
    assert not os.path.exists("out/draftmpi.stop")  # noqa: PTH110


def test_a_squeue_that_fails_is_asked_again(supervise, monkeypatch, capsys):
    monkeypatch.setattr(slurm, "_RETRY_SECONDS", 0)
    squeue = "if [ -e asked ]; then echo 10:00 0:30; else touch asked; exit 1; fi"
    began = time.monotonic()
    assert supervise(f"{WAITS}; {SAVES}; exit 75", squeue) == (75, ["7"])
    assert time.monotonic() - began < 15
    assert capsys.readouterr().err.count("squeue does not tell") == 1


def test_jobs_that_save_nothing_are_not_requeued_for_ever(supervise, monkeypatch, capsys):
    monkeypatch.setenv("SLURM_ARRAY_JOB_ID", "5")
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "2")
    for count, work in enumerate([SAVES, "true", SAVES, "true"], 1):
        assert supervise(f"{work}; exit 75") == (75, ["5_2"] * count)
    assert supervise("exit 75") == (1, ["5_2"] * 4)
    assert "longer --time" in capsys.readouterr().err


def test_a_killed_run_is_explained_and_not_requeued(supervise, capsys):
    assert supervise("exit 137") == (137, [])
    assert "lack of memory" in capsys.readouterr().err
