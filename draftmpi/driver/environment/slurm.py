"""`draftmpi supervise`: stop a batch job in time, and requeue it while it makes progress."""

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from draftmpi.driver.environment import signals
from draftmpi.driver.environment.stopping import STOP_FILE, remove_stop_file
from draftmpi.driver.reporting.quantities import parse_walltime
from draftmpi.errors import STOPPED_EARLY, DraftError, InputError

DEFAULT_MARGIN = 300.0
# A short job needs most of its time for work.
_MAX_MARGIN_SHARE = 0.2
# The limit can be changed while the job runs.
_QUERY_SECONDS = 300.0
_RETRY_SECONDS = 15.0
_NO_PROGRESS = ".draftmpi-no-progress"
_KILLED = (-signal.SIGKILL, signal.SIGKILL, 128 + signal.SIGKILL)


def _say(line: str) -> None:
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def _job_id() -> str:
    if "SLURM_ARRAY_TASK_ID" in os.environ:
        return f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    if "SLURM_JOB_ID" not in os.environ:
        raise InputError("'supervise' works only in a SLURM job; elsewhere give 'run' a --walltime")
    return os.environ["SLURM_JOB_ID"]


def _seconds(text: str) -> float:
    if text in ("UNLIMITED", "NOT_SET"):
        return math.inf
    return 0.0 if text in ("0:00", "INVALID") else parse_walltime(text)


class _TimeLimit:
    """SLURM's own warning comes at once if the limit is shorter than the notice, so ask instead."""

    def __init__(self, job: str, margin: float) -> None:
        self._job, self._margin = job, margin
        self._stop_at, self._next_query = math.inf, 0.0
        self._has_warned = False

    def _query(self) -> None:
        command = ["squeue", "--noheader", f"--jobs={self._job}", "--format=%l %L"]
        try:
            answer = subprocess.check_output(command, text=True, timeout=5)
            limit, left = map(_seconds, answer.split())
        except (OSError, ValueError, InputError, subprocess.SubprocessError) as error:
            if not self._has_warned:
                _say(f"warning: squeue does not tell the job's time limit ({error}); trying again")
            self._has_warned, self._next_query = True, time.monotonic() + _RETRY_SECONDS
            return
        self._stop_at = time.monotonic() + left - min(self._margin, _MAX_MARGIN_SHARE * limit)
        self._next_query = min(time.monotonic() + _QUERY_SECONDS, self._stop_at)

    def is_near(self) -> bool:
        if time.monotonic() >= self._next_query:
            self._query()
        return time.monotonic() >= self._stop_at


def _saved_files(out: Path) -> set[str]:
    """A job that gets as far as its work adds a checkpoint to these."""
    with suppress(OSError):
        return {path.name for path in (out / "checkpoints").iterdir() if path.suffix == ".h5"}
    return set()


def _run(command: Sequence[str], out: Path, limit: _TimeLimit) -> int:
    remove_stop_file(out)
    try:
        process = subprocess.Popen(command)
    except OSError as error:
        raise InputError(f"cannot start {command[0]} ({error.strerror})") from None
    has_asked = False
    while process.poll() is None:
        if not has_asked and (signals.received() or limit.is_near()):
            with suppress(OSError):
                out.mkdir(parents=True, exist_ok=True)
                (out / STOP_FILE).touch()
                has_asked = True
                _say(f"asking the run to stop, after {signals.received() or 'most of its time'}")
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
    if has_asked:
        remove_stop_file(out)
    return process.returncode


def supervise(command: Sequence[str], out: Path, margin: float) -> int:
    """Run `command`, which works on the run in `out`, and return its exit code."""
    job, before = _job_id(), _saved_files(out)
    code = _run(command, out, _TimeLimit(job, margin))
    is_cancelled = signals.has_received(signal.SIGTERM) or signals.has_received(signal.SIGINT)
    if code in _KILLED and not is_cancelled:
        _say(
            "the run was killed, most often for lack of memory: give sbatch more --mem, "
            "or fewer tasks a node. 'draftmpi status' names the largest unit that was under way"
        )
    # An error would only happen again.
    if code != STOPPED_EARLY or is_cancelled:
        return code if code >= 0 else 128 - code
    mark = out / _NO_PROGRESS
    if _saved_files(out) - before:
        mark.unlink(missing_ok=True)
    elif mark.exists():
        mark.unlink()
        raise DraftError(
            f"two jobs in a row stopped before they saved any work in {out}, "
            "so this one is not requeued; submit it with a longer --time"
        )
    else:
        mark.touch()
    _say(f"requeueing job {job}")
    subprocess.run(["scontrol", "requeue", job], check=False)
    return code
