"""Read a run from the files that docs/file-format.md specifies."""

import math
import os
import re
import stat
import warnings
from contextlib import suppress
from os import PathLike
from pathlib import Path

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.reader.files import (
    NEWEST_FORMAT,
    DamagedFileError,
    FormatTooNewError,
    MissingFileError,
    UnreadableFileError,
    with_retries,
)
from draftmpi_analysis.reader.gathering import Gathering
from draftmpi_analysis.runs.records import RunRecord

__all__ = [
    "NEWEST_FORMAT",
    "DamagedFileError",
    "FormatTooNewError",
    "UnreadableFileError",
    "read_run",
]

_NUMBERED = re.compile(r"(\d{6,})-(?:running|finished|rows|results)\.h5")
_MAX_PASSES = 50


def _numbered_files(folder: Path) -> dict[Path, int]:
    checkpoints, names = folder / "checkpoints", []
    with suppress(MissingFileError):
        names = with_retries(checkpoints, lambda: os.listdir(checkpoints))  # noqa: PTH208
    matches = filter(None, map(_NUMBERED.fullmatch, names))
    return {checkpoints / match[0]: int(match[1]) for match in matches}


def _gather_folder(folder: Path, gathering: Gathering) -> None:
    results, found = folder / "results.h5", _numbered_files(folder)
    with suppress(MissingFileError):
        gathering.take(results, if_newer_than=max(found.values(), default=0))
    if gathering.description and not gathering.damage:
        return
    # A running job deletes a checkpoint only once newer ones stand in for it.
    for _ in range(_MAX_PASSES):
        taken, is_complete = set(gathering.taken), True
        # results.h5 may have been replaced since it was opened.
        gathering.files.close()
        found = _numbered_files(folder)
        order = {path: (not path.name.endswith("rows.h5"), -found[path]) for path in found}
        for path in [*sorted(found, key=order.__getitem__), results]:
            try:
                if path not in taken:
                    gathering.take(path)
                    taken.add(path)
            except MissingFileError:
                taken.discard(path)
                is_complete = is_complete and path == results
        if is_complete and taken <= gathering.taken:
            return


def read_run(path: str | PathLike[str]) -> RunRecord:
    """Read a run, which may be unfinished or running.

    What it returns can stand for the path in the other functions, and spares them reading again.

    Parameters
    ----------
    path : str or path
        The run's folder, or its ``results.h5``.

    Returns
    -------
    RunRecord
        It has the resolved ``config``, the ``provenance`` of each job, whether it is ``partial``,
        and the ``units``. Each unit has its ``parameters``, ``seed``, ``replica`` and result
        ``arrays``.

    Raises
    ------
    InputError
        If there is no run. Its subclasses are ``FormatTooNewError`` and ``DamagedFileError``.
    UnreadableFileError
        If the file system keeps failing.

    Warns
    -----
    AnalysisWarning
        If a folder has a damaged file, for which its other files stand in.

    Examples
    --------
    >>> from draftmpi_analysis import read_run
    >>> run = read_run("runs/quickstart")
    >>> len(run.units), run.units[0].parameters["population"]["size"], run.partial
    (12, 1000, False)
    """
    return open_run(Path(path), math.inf)


def open_run(path: Path, room: float | None) -> RunRecord:
    """As `read_run`, but with only `room` bytes of arrays in memory, as for `Gathering`."""
    gathering = Gathering(room)
    try:
        return _record(path.expanduser(), gathering)
    finally:
        if room == math.inf:
            gathering.files.close()


def _record(path: Path, gathering: Gathering) -> RunRecord:
    try:
        mode = with_retries(path, path.stat).st_mode
        if is_folder := stat.S_ISDIR(mode):
            _gather_folder(path, gathering)
        elif stat.S_ISREG(mode):
            gathering.take(path)
    except MissingFileError:
        raise InputError(
            f"{path}: no such folder or file; give the --out folder of a run"
        ) from None
    damage = list(gathering.damage.values())
    if damage and not (gathering.description and is_folder):
        raise damage[0]
    if not gathering.description:
        raise InputError(f"{path} holds no results.h5 and no checkpoint; give a run's --out folder")
    problems = [*map(str, damage)] or [
        f"{path} has lost a file of appended rows"
    ] * gathering.lacks_rows
    for problem in problems:
        warnings.warn(f"{problem}; using what the other files hold", AnalysisWarning, stacklevel=4)
    return gathering.record(path)
