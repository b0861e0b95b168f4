"""The last phase of a job: writing results.h5, while heeding the clock and requests to stop."""

import time
from dataclasses import replace

from draftmpi.driver.environment.stopping import StopRequests
from draftmpi.driver.job.coordinator import Coordinator
from draftmpi.driver.reporting.progress import Log
from draftmpi.storage.folder import Folder

# A job writes for this long in any case, so that even the shortest jobs come to an end.
MIN_WRITING_SECONDS = 1.0
# Going on from a draft means copying it, which must stay the lesser part of the work.
_WORK_PER_COPY = 4
_PROGRESS_SECONDS = 0.25


class Finishing:
    """The `Supervision` of one stretch of writing. Rank 0's decides."""

    def __init__(
        self, coordinator: Coordinator, folder: Folder, requests: StopRequests, log: Log
    ) -> None:
        self._coordinator, self._folder = coordinator, folder
        self._requests, self._log = requests, log
        self._began = time.monotonic()
        self._first_turn: tuple[float, float] | None = None  # its time, and the fraction written
        self._next_progress = 0.0

    def should_pause(self, fraction: float, file_bytes: int) -> bool:
        coordinator, clock, now = self._coordinator, self._coordinator.clock, time.monotonic()
        self._first_turn = started, first_fraction = self._first_turn or (now, fraction)
        if now >= self._next_progress and fraction > first_fraction:
            seconds_left = (now - started) * (1 - fraction) / (fraction - first_fraction)
            coordinator.show_progress(
                replace(coordinator.ledger.status(), seconds_left=seconds_left)
            )
            self._next_progress = now + _PROGRESS_SECONDS
        if now - started < MIN_WRITING_SECONDS:
            return False
        clock.expect_to_save(file_bytes)
        walltime = "the walltime" if clock.time_is_up else None
        reason = coordinator.reason_to_stop or self._requests.reason() or walltime
        coordinator.reason_to_stop = reason
        is_worth_saving = now - started >= _WORK_PER_COPY * (started - self._began)
        return bool(reason) or (clock.checkpoint_is_due and is_worth_saving)

    def warn(self, warning: str) -> None:
        self._log.warn(warning)

    def make_way(self) -> None:
        if stranger := self._folder.make_way_for_results(self._coordinator.ledger.lengths):
            path = self._folder.results_path
            self._log.warn(f"a file was put at {path} during the job; it is now {stranger}")
