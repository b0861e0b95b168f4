"""`draftmpi status`, and the note that a running job leaves for it."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from draftmpi.driver.reporting.outcomes import Status
from draftmpi.errors import InputError
from draftmpi.storage.folder import Folder
from draftmpi.storage.layout import CHECKPOINTS
from draftmpi.storage.lock import is_held

_NOTE = ".draftmpi-progress"
_NEXT_NOTE = ".draftmpi-next-progress"


def leave_note(out: Path, status: Status) -> None:
    # If the disk is full, the next checkpoint will say so.
    with suppress(OSError):
        partial = out / CHECKPOINTS / _NEXT_NOTE
        partial.write_text(json.dumps(asdict(status)))
        partial.replace(out / CHECKPOINTS / _NOTE)


def remove_note(out: Path) -> None:
    for name in (_NOTE, _NEXT_NOTE):
        with suppress(OSError):
            (out / CHECKPOINTS / name).unlink()


def saved_status(folder: Folder) -> Status:
    description = folder.description
    if description is None:
        if folder.damaged:
            raise InputError(str(next(iter(folder.damaged.values()))))
        raise InputError(f"{folder.path} holds no run; give the folder that --out named")
    finished = 0
    for index, replica in description.units():
        point = description.points[index]
        record = folder.furthest((point["key"], replica), point["steps"])
        finished += record is not None and record.steps_done == point["steps"]
    return Status(
        finished=folder.results_are_newest,
        running=False,
        units=len(description.points) * len(description.replicas),
        units_finished=finished,
        fraction=folder.progress["fraction"],
        seconds_left=folder.progress["seconds_left"],
        ranks=description.provenance[-1]["ranks"],
    )


def read_status(out: Path) -> Status:
    running = is_held(out / CHECKPOINTS)
    if running:
        with suppress(OSError, ValueError, TypeError):
            return Status(**json.loads((out / CHECKPOINTS / _NOTE).read_text()))
    return replace(saved_status(Folder(out)), running=running)
