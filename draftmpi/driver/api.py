"""The commands as functions. Each imports what it needs only when it is called."""

import time
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from draftmpi.driver.environment import signals
from draftmpi.driver.reporting.outcomes import Forecast, Status
from draftmpi.driver.reporting.quantities import parse_walltime
from draftmpi.errors import InputError

__all__ = ["Forecast", "Status", "check", "run", "status"]

Source = str | PathLike[str] | Mapping[str, Any]


def _source(config: Source) -> Path | Mapping[str, Any]:
    return config if isinstance(config, Mapping) else Path(config)


def _folder(out: str | PathLike[str]) -> Path:
    if out == "":
        raise InputError("the name of the run's folder is empty; give one")
    return Path(out).expanduser()


def run(
    config: Source,
    out: str | PathLike[str],
    *,
    overrides: Sequence[str] = (),
    walltime: str | float | None = None,
    quiet: bool = False,
) -> Status:
    """Run `config`, a YAML file or a mapping of the same keys, or resume what `out` holds.

    Each override is KEY=VALUE. After `walltime`, on USR1, TERM or INT, or once `out` has a file
    draftmpi.stop, this saves the work and returns a status that is not `finished`. Under a launcher
    every rank must make the same call. Messages go through the logger "draftmpi".
    """
    deadline = None if walltime is None else time.monotonic() + parse_walltime(walltime)
    with signals.listening():
        from draftmpi.driver.job.runner import Request, run_job

        return run_job(Request(_source(config), overrides, _folder(out), deadline, quiet))


def check(config: Source, *, overrides: Sequence[str] = (), ranks: int = 1) -> Forecast:
    """Validate `config`, and estimate what it costs on `ranks` ranks."""
    from draftmpi.driver.job import inputs
    from draftmpi.driver.scheduling.forecast import forecast

    if ranks < 1:
        raise InputError(f"--ranks {ranks}: give 1 or more")
    return forecast(inputs.load(_source(config), overrides), ranks)


def status(out: str | PathLike[str]) -> Status:
    """How far the run in `out` has come, also while a job works on it."""
    from draftmpi.driver.reporting.status import read_status

    return read_status(_folder(out))
