"""What `run`, `check` and `status` return."""

from dataclasses import dataclass
from typing import Any

from draftmpi.driver.reporting.quantities import show_count, show_duration


@dataclass(frozen=True)
class Status:
    """How far a run has come, as `run` and `status` return it.

    Attributes
    ----------
    finished : bool
        Whether ``results.h5`` holds the whole run.
    running : bool
        Whether a job is working on it.
    units : int
        The number of units. A unit is one replica of one sweep point.
    units_finished : int
        How many of them are done.
    fraction : float
        The share of the estimated work that is done.
    seconds_left : float
        The estimated time left, on `ranks` ranks.
    ranks : int
        The ranks of the present job, or of the last.
    problem : str or None
        A sentence on a job that is silent or was killed, or on damaged results.

    Examples
    --------
    >>> import draftmpi
    >>> status = draftmpi.status("runs/quickstart")
    >>> status.finished, status.units
    (True, 12)
    """

    finished: bool
    running: bool
    units: int
    units_finished: int
    fraction: float
    seconds_left: float
    ranks: int
    problem: str | None = None

    def __str__(self) -> str:
        return f"{self._summary()}\nwarning: {self.problem}" if self.problem else self._summary()

    def _summary(self) -> str:
        if self.finished:
            return f"finished: {self.units} of {show_count(self.units, 'unit')}"
        return (
            f"{'running' if self.running else 'stopped'}: {int(self.fraction * 1000) / 10}% done, "
            f"{self.units_finished} of {show_count(self.units, 'unit')} finished, "
            f"about {show_duration(self.seconds_left)} left on {show_count(self.ranks, 'rank')}"
        )


@dataclass(frozen=True)
class Forecast:
    """What a config is expected to cost, as `check` returns it.

    Attributes
    ----------
    config : dict
        The config with its defaults filled in.
    units : int
        The number of sweep points times that of replicas.
    core_seconds : float
        The time of all units on one core.
    seconds : float
        The time on the ranks that were asked for.
    memory_bytes : int
        The peak resident memory of the fullest of those ranks.
    warnings : tuple of str
        What is valid, but may not do what was meant.

    Examples
    --------
    >>> import draftmpi
    >>> config = {"replicas": 4, "population": {"size": 16000}, "outcrossing": {"rate": 0.03}}
    >>> forecast = draftmpi.check(config, ranks=4)
    >>> forecast.units, forecast.seconds < forecast.core_seconds
    (4, True)
    """

    config: dict[str, Any]
    units: int
    core_seconds: float
    seconds: float
    memory_bytes: int
    warnings: tuple[str, ...]
