"""Rank 0's checks before any work: the memory, the folder, and the run that it holds."""

import errno
import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from draftmpi.config import RunConfig
from draftmpi.driver.environment.stopping import remove_stop_file
from draftmpi.driver.job.later_samples import link_later_samples
from draftmpi.driver.job.lengths import carry_over_pilots
from draftmpi.driver.job.restart import describe_points, require_continuation
from draftmpi.driver.mpi.failure import forget_failure
from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.reporting.quantities import show_duration
from draftmpi.driver.reporting.status import describe_kill, read_live_report, remove_live_report
from draftmpi.driver.scheduling.memory import Demand, demands_of, require_room
from draftmpi.errors import DraftError, InputError
from draftmpi.storage.files import LASTING_ERRORS, names_in, retrying
from draftmpi.storage.folder import Folder
from draftmpi.storage.layout import CHECKPOINTS, RESULTS, Description
from draftmpi.storage.lock import Holder, Lock
from draftmpi.storage.provenance import describe_job
from draftmpi.storage.writer import Writer

# An opening that takes less is never cut short, so that even the shortest job does some work.
MIN_OPENING_SECONDS = 4.0


@dataclass(frozen=True)
class OpenRun:
    config: RunConfig  # with its seed
    description: Description
    folder: Folder
    demands: list[Demand]
    nodes: Sequence[tuple[str, int]]  # of each rank: its name, and its memory
    is_complete: bool


class StoppedEarly(Exception):
    """The job was asked to stop while it waited for the folder, or read it."""

    def __init__(self, reason: str, status: Status) -> None:
        self.reason, self.status = reason, status


def _lock(out: Path, on_wait: Callable[[Holder, float], None]) -> Lock:
    def attempt() -> Lock:
        (out / CHECKPOINTS).mkdir(parents=True, exist_ok=True)
        return Lock(out / CHECKPOINTS, on_wait)

    try:
        return retrying(attempt)
    except OSError as error:
        if error.errno not in (*LASTING_ERRORS, errno.ENOSPC, errno.EDQUOT):
            raise DraftError(
                f"{out}: cannot lock it ({error.strerror}); run again once the file system answers"
            ) from None
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file is in the way" if in_the_way else error.strerror
        raise InputError(
            f"{out}: cannot write there ({cause}); give --out a folder that you can write to"
        ) from None


class Opener:
    def __init__(
        self,
        config: RunConfig,
        writer: Writer,
        nodes: Sequence[tuple[str, int]],
        log: Log,
        reason_to_stop: Callable[[], str | None],
    ) -> None:
        self._config, self._writer, self._nodes, self._log = config, writer, nodes, log
        self._reason_to_stop = reason_to_stop
        self._out = writer.scratch.parent
        self._folder = Folder(self._out)
        self._began = time.monotonic()
        self._is_waiting = False

    def _heed_stop(self) -> None:
        if time.monotonic() - self._began < MIN_OPENING_SECONDS:
            return
        if reason := self._reason_to_stop():
            progress = self._folder.progress
            status = Status(
                finished=False,
                running=False,
                units=len(self._config.points) * self._config.replicas,
                units_finished=progress.get("units_finished", 0),
                fraction=progress.get("fraction", 0.0),
                seconds_left=progress.get("seconds_left", 0.0),
                ranks=len(self._nodes),
            )
            raise StoppedEarly(reason, status)

    def _while_waiting(self, holder: Holder, seconds_left: float) -> None:
        if not self._is_waiting:
            self._is_waiting = True
            self._log.say(
                f"{self._out} was last used by {holder.name}; waiting up to "
                f"{show_duration(seconds_left)} to be sure that it has ended"
            )
            # Only for the status, in case the job is stopped while it waits.
            self._folder.progress = Folder(self._out).newest_progress()
        self._heed_stop()

    def _read(self) -> Folder:
        folder = self._folder = Folder(self._out)
        if folder.read(self._heed_stop).description is None and folder.damaged:
            raise InputError(
                f"{next(iter(folder.damaged.values()))}, and nothing else tells which run "
                f"{self._out} holds; it is left as it is, so choose another folder for --out"
            )
        return folder

    def _claim(self, cleanup: ExitStack) -> None:
        names = names_in(self._out)
        if RESULTS in names and CHECKPOINTS not in names:
            # Someone else's file is refused before anything is put beside it.
            self._read()
        cleanup.callback(_lock(self._out, self._while_waiting).release)
        cleanup.callback(remove_live_report, self._out)
        cleanup.callback(remove_stop_file, self._out)
        if report := read_live_report(self._out):
            self._log.say(describe_kill(report))
        remove_live_report(self._out)

    def open(self, cleanup: ExitStack) -> OpenRun:
        config, demands = self._config, demands_of(self._config)
        require_room(config, demands, self._nodes)
        self._claim(cleanup)
        folder = self._read()
        stored = folder.description
        if config.seed is None:
            config = config.with_seed(stored.config["seed"] if stored else secrets.randbits(48))
        jobs = [*(stored.provenance if stored else ()), describe_job(self._writer)]
        description = Description(config.resolved(), describe_points(config), jobs)
        if stored:
            link_later_samples(description.points, stored.points, folder.catalog)
            require_continuation(self._out, stored, description, folder.catalog.keys)
            carry_over_pilots(config, description.points, stored.points)
        has_same_plan = bool(stored and stored.plan == description.plan)
        if has_same_plan and folder.results_are_newest:
            folder.verify_results(self._heed_stop)
        for error in folder.damaged.values():
            self._log.warn(f"{error}; it is set aside, falling back on what was saved before it")
        folder.tidy()
        forget_failure(self._out)
        is_complete = has_same_plan and folder.results_are_newest
        return OpenRun(config, description, folder, demands, self._nodes, is_complete)
