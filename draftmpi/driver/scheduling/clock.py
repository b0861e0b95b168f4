"""When to meet, when to save and when to stop. Only rank 0's clock counts."""

import time
from collections import deque

# The ranks meet rarely enough that waiting for each other costs them about 2%.
_WORK_PER_MEETING = 50
_USUAL_ROUND = 0.25
_MIN_ROUND = 0.02
_MAX_ROUND = 30.0
_SLOW_DISK_BYTES_PER_SECOND = 2e8
# A job is overdue at several times its usual pause, and its first round may compile.
_OVERDUE_FACTOR = 5
_MIN_OVERDUE_SECONDS = 20.0
_FIRST_OVERDUE_SECONDS = 300.0


class Clock:
    def __init__(self, every_seconds: float, deadline: float | None) -> None:
        self._every_seconds = every_seconds
        self._deadline = float("inf") if deadline is None else deadline
        self._began = self._last_saved = time.monotonic()
        self._planned_end: float | None = None
        self._overruns = deque([0.0] * 5, maxlen=5)
        self._saving_seconds: float | None = None
        self.bytes_in_use = 0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def _overrun(self) -> float:
        """The median, since one round that compiled or restored says nothing of the next."""
        return sorted(self._overruns)[2]

    @property
    def saving_seconds(self) -> float:
        if self._saving_seconds is None:
            return 0.01 + self.bytes_in_use / _SLOW_DISK_BYTES_PER_SECOND
        return self._saving_seconds

    @property
    def horizon(self) -> float:
        return min(max(_WORK_PER_MEETING * self._overrun, _USUAL_ROUND), _MAX_ROUND)

    @property
    def overdue_seconds(self) -> float:
        """So long after the start of a round, the next should long have begun."""
        usual = self.horizon + max(self._overruns) + self.saving_seconds
        least = _FIRST_OVERDUE_SECONDS if self._planned_end is None else _MIN_OVERDUE_SECONDS
        return max(_OVERDUE_FACTOR * usual, least)

    def expect_to_save(self, size: int) -> None:
        """For a file of another kind than the checkpoints so far."""
        self._saving_seconds, self.bytes_in_use = None, size

    @property
    def _until_stop(self) -> float:
        return self._deadline - time.monotonic() - 2 * self.saving_seconds - self._overrun

    @property
    def _until_checkpoint(self) -> float:
        return self._last_saved + self._every_seconds - time.monotonic()

    @property
    def time_is_up(self) -> bool:
        return self._until_stop <= _MIN_ROUND

    @property
    def checkpoint_is_due(self) -> bool:
        return self._until_checkpoint <= 0

    def start_round(self, first_idle: float) -> float:
        """The round's length, given the time until a rank is expected to run out of work."""
        seconds = min(self.horizon, max(1.02 * first_idle, 5 * self._overrun))
        seconds = min(seconds, max(self._until_stop, _MIN_ROUND), self._until_checkpoint)
        seconds = max(seconds, min(_MIN_ROUND, self._every_seconds))
        self._planned_end = time.monotonic() + seconds
        return seconds

    def end_round(self) -> None:
        if self._planned_end is not None:
            self._overruns.append(max(time.monotonic() - self._planned_end, 0))

    def saved(self, seconds: float | None) -> None:
        """`seconds` is None for a checkpoint without running units, which is no guide."""
        self._saving_seconds = seconds or self._saving_seconds
        self._last_saved = time.monotonic()
