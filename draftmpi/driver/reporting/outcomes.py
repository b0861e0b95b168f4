"""What `run`, `check` and `status` return."""

from dataclasses import dataclass
from typing import Any

from draftmpi.driver.reporting.quantities import show_count, show_duration


@dataclass(frozen=True)
class Status:
    """How far a run has come. A unit is one replica of one sweep point."""

    finished: bool  # results.h5 holds the whole run
    running: bool
    units: int
    units_finished: int
    fraction: float  # of the estimated work
    seconds_left: float  # on `ranks` ranks
    ranks: int  # of the present job, or the last
    problem: str | None = None  # a job that is silent or was killed, or damaged results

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
    """What a config is expected to cost."""

    config: dict[str, Any]  # resolved
    units: int
    core_seconds: float
    seconds: float  # on the ranks asked for
    memory_bytes: int  # the peak resident memory of the fullest of those ranks
    warnings: tuple[str, ...]
