"""What the commands and Python's functions both do. Each imports what it needs when called."""

import time
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from draftmpi.driver.environment import signals
from draftmpi.driver.reporting.outcomes import Forecast, Status
from draftmpi.driver.reporting.quantities import parse_walltime
from draftmpi.errors import InputError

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
    overrides: Sequence[str],
    walltime: str | float | None,
    quiet: bool,
) -> Status:
    deadline = None if walltime is None else time.monotonic() + parse_walltime(walltime)
    with signals.listening():
        from draftmpi.driver.job.runner import Request, run_job

        return run_job(Request(_source(config), overrides, _folder(out), deadline, quiet))


def check(config: Source, overrides: Sequence[str], ranks: int, trial: bool) -> Forecast:
    from draftmpi.driver.forecasting.forecast import forecast
    from draftmpi.driver.forecasting.trial import Trial
    from draftmpi.driver.job import inputs

    if ranks < 1:
        raise InputError(f"--ranks {ranks}: give 1 or more")
    return forecast(inputs.load(_source(config), overrides), ranks, None if trial else Trial())


def status(out: str | PathLike[str]) -> Status:
    from draftmpi.driver.reporting.status import read_status

    return read_status(_folder(out))
