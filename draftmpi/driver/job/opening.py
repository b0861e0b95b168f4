"""Rank 0's checks before any work: the memory, the folder, and the run that it holds."""

import secrets
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from draftmpi.config import RunConfig
from draftmpi.driver.job.restart import describe_points, require_continuation
from draftmpi.driver.mpi.failure import forget_failure
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.reporting.status import remove_note
from draftmpi.driver.scheduling.memory import Demand, demands_of, require_room
from draftmpi.errors import InputError
from draftmpi.storage.folder import Folder
from draftmpi.storage.layout import CHECKPOINTS, RESULTS, Description
from draftmpi.storage.lock import Lock
from draftmpi.storage.provenance import describe_job
from draftmpi.storage.writer import Writer


@dataclass(frozen=True)
class Opening:
    config: RunConfig  # with its seed
    description: Description
    folder: Folder
    demands: list[Demand]
    nodes: Sequence[tuple[str, int]]
    is_complete: bool

    @cached_property
    def point_numbers(self) -> dict[str, int]:
        return {point["key"]: number for number, point in enumerate(self.description.points)}


def _claim(out: Path, cleanup: ExitStack) -> None:
    try:
        (out / CHECKPOINTS).mkdir(parents=True, exist_ok=True)
        lock = Lock(out / CHECKPOINTS)
    except OSError as error:
        in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file is in the way" if in_the_way else error.strerror
        raise InputError(
            f"{out}: cannot write there ({cause}); give --out a folder that you can write to"
        ) from None
    cleanup.callback(lock.release)
    cleanup.callback(remove_note, out)
    remove_note(out)


def _read(out: Path) -> Folder:
    folder = Folder(out)
    if folder.description is None and folder.damaged:
        raise InputError(
            f"{next(iter(folder.damaged.values()))}, and nothing else tells which run {out} holds; "
            "it is left as it is, so choose another folder for --out"
        )
    return folder


def open_run(
    config: RunConfig,
    writer: Writer,
    nodes: Sequence[tuple[str, int]],
    log: Log,
    cleanup: ExitStack,
) -> Opening:
    out = writer.scratch.parent
    demands = demands_of(config)
    require_room(config, demands, nodes)
    if (out / RESULTS).exists() and not (out / CHECKPOINTS).exists():
        # Someone else's file is refused before anything is put beside it.
        _read(out)
    _claim(out, cleanup)
    folder = _read(out)
    stored = folder.description
    if config.seed is None:
        config = config.with_seed(stored.config["seed"] if stored else secrets.randbits(48))
    jobs = [*(stored.provenance if stored else ()), describe_job(writer)]
    description = Description(config.resolved(), describe_points(config), jobs)
    if stored:
        require_continuation(out, stored, description, config.points[0].length_key)

    folder.verify_results()
    for error in folder.damaged.values():
        log.warn(f"{error}; it is set aside, falling back on what was saved before it")
    folder.tidy()
    forget_failure(out)
    is_complete = bool(
        stored
        and folder.results_are_newest
        and (stored.points, stored.replicas) == (description.points, description.replicas)
    )
    return Opening(config, description, folder, demands, nodes, is_complete)
