"""jobs/reproduce.sh, with stand-ins for the programs that it starts."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from draftmpi_analysis.paper.evidence import EXPERIMENTS

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "jobs" / "reproduce.sh"
RECORD = 'IFS=$"\t"; printf "%s\\n" "$(basename "$0")\t$*" >>"$LOG"'
# A run waits for its stop file, as draftmpi does, and then ends with $ON_WARNING.
WAITS = (
    'touch "$LOG.up"; for _ in {1..200}; do [ -e "$5/draftmpi.stop" ] && break; sleep 0.05; done; '
    "exit $ON_WARNING"
)


class Shell:
    def __init__(self, folder):
        self.folder, self.log = folder, folder / "log"
        self.environment = {"PATH": f"{folder}:{os.environ['PATH']}", "LOG": str(self.log)}
        for name in ("mpirun", "draftmpi", "draftmpi-analysis", "scontrol"):
            self.stand_in(name)

    def stand_in(self, name, body=""):
        (self.folder / name).write_text(f"#!/bin/bash\n{RECORD}\n{body}\n")
        (self.folder / name).chmod(0o755)

    def run(self, *arguments):
        command = [SCRIPT, *arguments]
        return subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True
        )

    def calls(self, name):
        lines = self.log.read_text().splitlines() if self.log.exists() else []
        return [words[1:] for line in lines if (words := line.split("\t"))[0] == name]


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


def test_every_experiment_runs_and_then_the_analysis(shell):
    assert shell.run("--ranks", "3", "my out", "--", "--alleles", "a b.csv").returncode == 0
    runs = shell.calls("mpirun")
    assert [run[:4] for run in runs] == [["-n", "3", "draftmpi", "run"]] * len(EXPERIMENTS)
    assert [run[5:] for run in runs] == [["--out", f"my out/{n}"] for n in sorted(EXPERIMENTS)]
    assert shell.calls("draftmpi-analysis") == [["paper", "my out", "--alleles", "a b.csv"]]


def test_both_presets_are_valid_and_the_quick_one_is_far_cheaper(shell):
    pytest.importorskip("numba")
    import draftmpi

    seconds = []
    for preset in ([], ["--quick"]):
        shell.log.unlink(missing_ok=True)
        shell.run("--ranks", "2", *preset)
        runs = shell.calls("mpirun")
        forecasts = (draftmpi.check(r[4], overrides=r[8::2], trial=False) for r in runs)
        seconds.append(sum(forecast.core_seconds for forecast in forecasts))
    assert 0 < seconds[1] < seconds[0] / 10


@pytest.mark.parametrize("code", [1, 75])
def test_a_run_that_stops_ends_the_script_with_its_code(shell, code):
    shell.stand_in("mpirun", f"exit {code}")
    assert shell.run("--ranks", "2").returncode == code
    assert len(shell.calls("mpirun")) == 1
    assert not shell.calls("draftmpi-analysis") + shell.calls("scontrol")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--fast"], "--fast"), (["--ranks"], "--ranks"), (["a", "b"], "one output folder")],
)
def test_bad_arguments_are_refused(shell, arguments, cause):
    result = shell.run(*arguments)
    assert result.returncode == 2
    assert cause in result.stderr


def test_the_presets_do_not_share_a_folder(shell):
    shell.run("out")
    shell.log.unlink()
    assert "holds the full preset" in shell.run("--quick", "out").stderr
    assert not shell.calls("draftmpi-analysis")


@pytest.mark.parametrize(
    ("sent", "code_of_run", "requeued"),
    [(signal.SIGUSR1, 75, True), (signal.SIGUSR1, 0, True), (signal.SIGTERM, 75, False)],
)
def test_a_batch_job_requeues_once_when_warned(shell, sent, code_of_run, requeued):
    shell.stand_in("mpirun", WAITS)
    shell.stand_in("squeue", "echo 1:00:00 59:00")
    shell.stand_in("draftmpi", f'PYTHONPATH="{ROOT}" exec "{sys.executable}" -m draftmpi "$@"')
    spooled = shutil.copy(SCRIPT, shell.folder)
    slurm = {"SLURM_JOB_ID": "7", "SLURM_SUBMIT_DIR": str(ROOT), "ON_WARNING": str(code_of_run)}
    with subprocess.Popen([spooled], cwd=shell.folder, env=shell.environment | slurm) as job:
        while job.poll() is None and not (shell.folder / "log.up").exists():
            time.sleep(0.02)
        job.send_signal(sent)
    assert job.returncode == 75
    assert shell.calls("scontrol") == [["requeue", "7"]] * requeued
    assert len(shell.calls("mpirun")) == 1
