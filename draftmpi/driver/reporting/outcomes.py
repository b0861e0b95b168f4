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
class AnalysisCost:
    """What a command of `draftmpi-analysis` is expected to take, on one core."""

    seconds: float = 0.0
    memory_bytes: int = 0
    disk_bytes: int = 0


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
        The time of the whole run on one core, from its start to its results.
    seconds : float
        The time on the ranks that were asked for.
    memory_bytes : int
        The peak resident memory of the fullest of those ranks.
    warnings : tuple of str
        What is valid, but may not do what was meant.
    compile_seconds : float
        The part of the times that goes to compiling, if the trial found no cached kernels.
    cap_core_seconds : float or None
        With a ``target``, whose length can only be guessed: the time if all units reach its cap.
    is_timed : bool
        Whether a trial has timed the kernels on this machine.
    disk_bytes : int
        The size of the run's folder once it has finished.
    peak_disk_bytes : int
        Its largest size on the way.
    results_bytes : int
        The size of ``results.h5`` alone.
    table : AnalysisCost
        The ``seconds``, ``memory_bytes`` and ``disk_bytes`` of one table.
    report : AnalysisCost
        The same of the report.

    Examples
    --------
    >>> import draftmpi
    >>> config = {"replicas": 4, "population": {"size": 16000}, "outcrossing": {"rate": 0.03}}
    >>> forecast = draftmpi.check(config, ranks=4, trial=False)
    >>> forecast.units, forecast.seconds < forecast.core_seconds
    (4, True)
    """

    config: dict[str, Any]
    units: int
    core_seconds: float
    seconds: float
    memory_bytes: int
    warnings: tuple[str, ...]
    compile_seconds: float = 0.0
    cap_core_seconds: float | None = None
    is_timed: bool = False
    disk_bytes: int = 0
    peak_disk_bytes: int = 0
    results_bytes: int = 0
    table: AnalysisCost = AnalysisCost()
    report: AnalysisCost = AnalysisCost()
