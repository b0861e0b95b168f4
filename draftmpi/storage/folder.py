"""What an output folder holds, and which of its checkpoints are still needed.

A unit's results depend only on how many steps it has taken. So any intact record of it will do,
and the files need not agree with each other.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path
from typing import Any

from draftmpi.errors import InputError
from draftmpi.storage.checkpoints import CheckpointEntry, read_index
from draftmpi.storage.layout import (
    CHECKPOINT_NAME,
    CHECKPOINTS,
    PARTIAL_PREFIX,
    RESULTS,
    DamagedFileError,
    Description,
    UnitKey,
    read_description,
)
from draftmpi.storage.results import ResultsEntry, read_results_index, verify_results


def _sequence_in(path: Path) -> int:
    match = CHECKPOINT_NAME.match(path.name)
    return int(match[1]) if match else 0


def _set_aside(path: Path, reason: str) -> Path:
    names = (path.with_name(f"{path.name}.{reason}-{number}") for number in count(1))
    return path.rename(next(name for name in names if not name.exists()))


def checkpoint_path(folder: Path, sequence: int, kind: str) -> Path:
    return folder / CHECKPOINTS / f"{sequence:06}-{kind}.h5"


class Folder:
    """Reading changes nothing on the disk. Only the holder of the lock may call the rest."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results_path = path / RESULTS
        self.description: Description | None = None
        self.progress: dict[str, Any] = {}
        self.sequence = 0
        self.damaged: dict[Path, DamagedFileError] = {}
        self.results: dict[UnitKey, ResultsEntry] = {}
        self.results_are_newest = False
        self._records: defaultdict[UnitKey, list[CheckpointEntry]] = defaultdict(list)
        self._references: Counter[Path] = Counter()
        self._unneeded: set[Path] = set()
        self._read()

    def _read(self) -> None:
        checkpoints = self.path / CHECKPOINTS
        paths = list(checkpoints.iterdir()) if checkpoints.is_dir() else []
        self.sequence = max(map(_sequence_in, paths), default=0)
        indices = {}
        for path in paths:
            if CHECKPOINT_NAME.fullmatch(path.name):
                indices[path] = self._try(self._read_checkpoint, path)
        if self.results_path.exists() or self.results_path.is_symlink():
            indices[self.results_path] = self._try(self._read_results, self.results_path)
        intact = {path: index for path, index in indices.items() if index}
        if len({index["seed"] for index in intact.values()}) > 1:
            raise InputError(
                f"{self.path} mixes the files of runs with different seeds; "
                "keep each run in a folder of its own"
            )
        for path in sorted(intact, key=lambda path: intact[path]["sequence"], reverse=True):
            self.sequence = max(self.sequence, intact[path]["sequence"])
            if description := self._try(read_description, path):
                self.description, self.progress = description, intact[path]["progress"]
                self.results_are_newest = path == self.results_path
                break
        for records in self._records.values():
            records[:] = [record for record in records if record.path not in self.damaged]
            records.sort(key=lambda record: (-record.steps_done, -_sequence_in(record.path)))
            self._references.update(record.path for record in records)
        self._unneeded = set(intact) - set(self._references) - {*self.damaged, self.results_path}

    def _try(self, read: Callable[[Path], Any], path: Path) -> Any:
        try:
            return read(path)
        except DamagedFileError as error:
            self.damaged[path] = error
            if path == self.results_path:
                self.results, self.results_are_newest = {}, False
            return None

    def _read_checkpoint(self, path: Path) -> dict[str, Any]:
        index, records = read_index(path)
        for record in records:
            self._records[record.key].append(record)
        return index | {"units": None}

    def _read_results(self, path: Path) -> dict[str, Any]:
        index, results = read_results_index(path)
        self.results = {result.key: result for result in results}
        return index

    def verify_results(self) -> None:
        checksums = {result.group: result.crc32 for result in self.results.values()}
        if checksums:
            self._try(lambda path: verify_results(path, checksums), self.results_path)

    def furthest(self, key: UnitKey, steps: int) -> CheckpointEntry | ResultsEntry | None:
        """What to take a unit of `steps` steps from."""
        usable = (record for record in self._records.get(key, ()) if record.steps_done <= steps)
        record, result = next(usable, None), self.results.get(key)
        if result and result.steps_done == steps and not (record and record.steps_done == steps):
            return result
        return record

    def tidy(self) -> None:
        """Remove what killed jobs left half written, and set damaged files aside."""
        for path in (self.path / CHECKPOINTS).glob(PARTIAL_PREFIX + "*"):
            path.unlink(missing_ok=True)
        for path in self.damaged:
            _set_aside(path, "damaged")

    def make_way_for_results(self) -> Path | None:
        """Only this run's own earlier results may be replaced."""
        if self.results_path.exists() and not self.results:
            return _set_aside(self.results_path, "found")
        return None

    def discard(self, record: CheckpointEntry) -> None:
        self._records[record.key].remove(record)
        self._references[record.path] -= 1
        if not self._references[record.path]:
            self._unneeded.add(record.path)

    def add(self, path: Path, records: Iterable[CheckpointEntry], finished: bool) -> None:
        """A unit under way keeps its previous record too."""
        self._unneeded.add(path)
        for record in records:
            self._unneeded.discard(path)
            self._references[path] += 1
            self._records[record.key].insert(0, record)
            self.keep_only(record.key, 1 if finished else 2)

    def keep_only(self, key: UnitKey, number: int) -> None:
        for record in self._records.get(key, [])[number:]:
            self.discard(record)

    def prune(self, spare: int = 2) -> None:
        """Delete the files that no unit needs, but for those of the last `spare` checkpoints."""
        for path in [p for p in self._unneeded if _sequence_in(p) <= self.sequence - spare]:
            path.unlink(missing_ok=True)
            self._unneeded.remove(path)
            del self._references[path]
