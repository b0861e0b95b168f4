"""When to meet, when to save and when to stop. Only rank 0's clock counts."""

import time
from collections import deque

# The ranks meet rarely enough that waiting for each other costs them about 2%.
_WORK_PER_MEETING = 50
_USUAL_ROUND = 0.25
_SHORTEST_ROUND = 0.02
_LONGEST_ROUND = 30.0
_SLOW_DISK_BYTES_PER_SECOND = 2e8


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
        return min(max(_WORK_PER_MEETING * self._overrun, _USUAL_ROUND), _LONGEST_ROUND)

    @property
    def _until_stop(self) -> float:
        return self._deadline - time.monotonic() - 2 * self.saving_seconds - self._overrun

    @property
    def _until_checkpoint(self) -> float:
        return self._last_saved + self._every_seconds - time.monotonic()

    @property
    def time_is_up(self) -> bool:
        return self._until_stop <= _SHORTEST_ROUND

    @property
    def checkpoint_is_due(self) -> bool:
        return self._until_checkpoint <= 0

    def start_round(self, first_idle: float) -> float:
        """The round's length, given the time until a rank is expected to run out of work."""
        seconds = min(self.horizon, max(1.02 * first_idle, 5 * self._overrun))
        seconds = min(seconds, max(self._until_stop, _SHORTEST_ROUND), self._until_checkpoint)
        seconds = max(seconds, min(_SHORTEST_ROUND, self._every_seconds))
        self._planned_end = time.monotonic() + seconds
        return seconds

    def end_round(self) -> None:
        if self._planned_end is not None:
            self._overruns.append(max(time.monotonic() - self._planned_end, 0))

    def saved(self, seconds: float | None) -> None:
        """`seconds` is None for a checkpoint without running units, which is no guide."""
        self._saving_seconds = seconds or self._saving_seconds
        self._last_saved = time.monotonic()
