"""`draftmpi status`, and the report that a running job leaves for it."""

import json
import time
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.quantities import show_duration
from draftmpi.errors import InputError
from draftmpi.storage import lock
from draftmpi.storage.folder import Folder
from draftmpi.storage.layout import CHECKPOINTS

_LIVE_REPORT = ".draftmpi-progress"
_NEXT_LIVE_REPORT = ".draftmpi-next-progress"
_MISSED_HEARTBEATS = 3


class LiveReport(NamedTuple):
    status: Status
    written: float  # by the file system's clock
    overdue_seconds: float  # at this age, the next should long have come
    largest_unit: str | None  # of those under way


def write_live_report(out: Path, status: Status, overdue_seconds: float, unit: str | None) -> None:
    # If the disk is full, the next checkpoint will say so.
    with suppress(OSError):
        partial = out / CHECKPOINTS / _NEXT_LIVE_REPORT
        partial.write_text(json.dumps([asdict(status), overdue_seconds, unit]))
        partial.replace(out / CHECKPOINTS / _LIVE_REPORT)


def read_live_report(out: Path) -> LiveReport | None:
    """A job removes it as it ends, so without a job it shows that one was killed."""
    path = out / CHECKPOINTS / _LIVE_REPORT
    with suppress(OSError, ValueError, TypeError):
        status, overdue_seconds, unit = json.loads(path.read_text())
        return LiveReport(Status(**status), path.stat().st_mtime, overdue_seconds, unit)
    return None


def remove_live_report(out: Path) -> None:
    for name in (_LIVE_REPORT, _NEXT_LIVE_REPORT):
        with suppress(OSError):
            (out / CHECKPOINTS / name).unlink()


def describe_kill(report: LiveReport) -> str:
    unit = f" while it worked on {report.largest_unit}" if report.largest_unit else ""
    return (
        f"the last job was killed{unit}. If it ran out of memory, "
        "ask for more, or put fewer ranks on a node"
    )


def saved_status(folder: Folder) -> Status:
    description = folder.description
    if description is None:
        if folder.damaged:
            raise InputError(str(next(iter(folder.damaged.values()))))
        raise InputError(f"{folder.path} holds no run; give the folder that --out named")
    entries = [(folder.catalog.furthest(key, n), n) for _, key, n in description.units()]
    return Status(
        finished=folder.results_are_newest,
        running=False,
        units=len(entries),
        units_finished=sum(bool(entry and entry.steps_done == steps) for entry, steps in entries),
        fraction=folder.progress["fraction"],
        seconds_left=folder.progress["seconds_left"],
        ranks=description.provenance[-1]["ranks"],
    )


def _live_holder(out: Path) -> tuple[lock.Holder | None, bool]:
    """The lock's holder, and whether its heart beats. An old beat may be another clock's fault."""
    first = holder = lock.holder_of(out / CHECKPOINTS)
    limit = _MISSED_HEARTBEATS * lock.HEARTBEAT_SECONDS
    deadline = time.monotonic() + limit / 2
    while holder and holder == first and abs(holder.silent_seconds) > limit:
        if time.monotonic() > deadline:
            return holder, False
        time.sleep(lock.HEARTBEAT_SECONDS / 10)
        holder = lock.holder_of(out / CHECKPOINTS)
    return holder, holder is not None


def _silence(holder: lock.Holder, is_alive: bool, report: LiveReport | None) -> str | None:
    if not is_alive:
        return (
            f"its job ({holder.name}) has given no sign of life for "
            f"{show_duration(abs(holder.silent_seconds))}; its node may be down"
        )
    if report and (age := holder.heartbeat - report.written) > report.overdue_seconds:
        return (
            f"its job ({holder.name}) has made no progress for {show_duration(age)}; "
            "a node or a link may be down. If so, cancel the job and run it again"
        )
    return None


def read_status(out: Path) -> Status:
    report = read_live_report(out)
    holder, is_alive = _live_holder(out)
    if holder:
        report = read_live_report(out)
        silence = _silence(holder, is_alive, report)
        status = report.status if report else saved_status(Folder(out).read())
        return replace(status, running=not silence, problem=silence)
    folder = Folder(out).read()
    if folder.results_are_newest:
        folder.verify_results()
    problem = describe_kill(report) if report and read_live_report(out) else None
    if damage := folder.damaged.get(folder.results_path):
        problem = f"{damage}; the command that ran it writes it again"
    return replace(saved_status(folder), problem=problem)
