"""What an output folder holds, and the removal of the files that it no longer needs."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from draftmpi.errors import DraftError, InputError
from draftmpi.storage.catalog import Catalog
from draftmpi.storage.checkpoints import checkpoint_entries
from draftmpi.storage.files import DamagedFileError, MissingFileError, names_in, retrying, set_aside
from draftmpi.storage.layout import (
    CHECKPOINTS,
    NUMBERED_NAME,
    PARTIAL_PREFIX,
    RESULTS,
    Description,
    OpenFile,
    UnitKey,
    numbered_path,
    sequence_of,
)
from draftmpi.storage.results import ResultsEntry, results_entries, verify_results
from draftmpi.storage.rows import segments_in

_KEPT_CHECKPOINTS = 2


def _carry_on() -> None:
    pass


class Folder:
    """Reading changes nothing on the disk. Only the holder of the lock may call the rest."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results_path = path / RESULTS
        self.description: Description | None = None
        self.progress: dict[str, Any] = {}
        self.sequence = 0
        self.catalog = Catalog()
        self.damaged: dict[Path, DamagedFileError] = {}
        self.results_are_newest = False
        self._seed: int | None = None
        self._described_by = -1
        self._results: list[ResultsEntry] = []
        self._results_sequence = 0
        self._newest_checkpoints: list[int] = []
        # Files with a damaged entry, whose other entries may still serve.
        self._partly_damaged: set[Path] = set()

    def read(self, pause: Callable[[], None] = _carry_on) -> "Folder":
        """`pause` is called between files, newest first, and may raise to end the reading."""
        names = sorted(names_in(self.path / CHECKPOINTS), key=sequence_of, reverse=True)
        self.sequence = max(map(sequence_of, names), default=0)
        paths = [self.path / CHECKPOINTS / name for name in names if NUMBERED_NAME.fullmatch(name)]
        if RESULTS in names_in(self.path):
            paths.insert(0, self.results_path)
        for path in paths:
            try:
                with OpenFile(path) as file:
                    self._read_file(file)
            except DamagedFileError as error:
                self.damaged[path] = error
            except MissingFileError:
                # A running job deletes outdated files, but a link may lead to an unmounted disk.
                if path.is_symlink():
                    raise
            pause()
        points = self.description.points if self.description else []
        self.catalog.inherit({p["key"]: p["continues"] for p in points if "continues" in p})
        return self

    def newest_progress(self) -> dict[str, Any]:
        """From one checkpoint alone, for when there is no time to read the folder."""
        names = filter(NUMBERED_NAME.fullmatch, names_in(self.path / CHECKPOINTS))
        for name in sorted(names, key=sequence_of, reverse=True):
            with suppress(DraftError, KeyError), OpenFile(self.path / CHECKPOINTS / name) as file:
                return file.document("index")["progress"]
        return {}

    def _read_file(self, file: OpenFile) -> None:
        path, index = file.path, file.document("index")
        if self._seed not in (None, index["seed"]):
            raise InputError(
                f"{self.path} mixes the files of runs with different seeds; "
                "keep each run in a folder of its own"
            )
        self._seed = index["seed"]
        self.sequence = max(self.sequence, index["sequence"])
        if not path.name.endswith("rows.h5") and index["sequence"] > self._described_by:
            self.description, self.progress = file.description(), index["progress"]
            self._described_by = index["sequence"]
            self.results_are_newest = path == self.results_path
        self.add(path, index)

    def add(self, path: Path, index: dict[str, Any]) -> None:
        if path.name.endswith("rows.h5"):
            self.catalog.add_rows(path, segments_in(path, index))
        elif path.name.endswith(RESULTS):
            entries = results_entries(path, index)
            self.catalog.add_results(entries)
            if path == self.results_path:
                self._results, self._results_sequence = entries, index["sequence"]
        else:
            self.catalog.add_checkpoint(path, checkpoint_entries(path, index))
            sequences = sorted({*self._newest_checkpoints, index["sequence"]})
            self._newest_checkpoints = sequences[-_KEPT_CHECKPOINTS:]

    def verify_results(self, pause: Callable[[], None] = _carry_on) -> None:
        try:
            verify_results(self.results_path, self._results, pause)
        except DamagedFileError as error:
            self.damaged[self.results_path] = error
            for entry in self._results:
                self.catalog.discard(entry.key, entry.path)
            self._results, self.results_are_newest = [], False

    def tidy(self) -> None:
        """Remove what killed jobs left half written, and set damaged files aside."""
        for name in names_in(self.path / CHECKPOINTS):
            if name.startswith(PARTIAL_PREFIX):
                with suppress(OSError):
                    (self.path / CHECKPOINTS / name).unlink()
        for path in self.damaged:
            set_aside(path, "damaged")

    def discard_damaged(self, key: UnitKey, path: Path) -> None:
        self.catalog.discard(key, path)
        self._partly_damaged.add(path)

    def make_way_for_results(self, lengths: dict[UnitKey, int]) -> Path | None:
        """Only this run's outdated results may be replaced. Returns where a stranger's went."""
        if RESULTS not in names_in(self.path):
            return None
        if not self._results:
            return set_aside(self.results_path, "found")
        if self.catalog.is_only_source(self.results_path, lengths):
            kept = numbered_path(self.path, self._results_sequence, "results")
            retrying(lambda: self.results_path.rename(kept))
        elif self.results_path in self._partly_damaged:
            set_aside(self.results_path, "damaged")
        return None

    def prune(self) -> None:
        """The newest checkpoints stay even if they hold no unit, since they describe the run."""
        for path in list(self.catalog.outdated):
            if sequence_of(path.name) not in self._newest_checkpoints:
                self._remove(path)

    def prune_all(self) -> None:
        """For when results.h5 describes the run."""
        for path in self.catalog.outdated | self.catalog.outdated_row_files():
            self._remove(path)

    def _remove(self, path: Path) -> None:
        # A file that cannot be removed now only takes space.
        with suppress(OSError):
            if path in self._partly_damaged:
                set_aside(path, "damaged")
            else:
                path.unlink(missing_ok=True)
            self.catalog.outdated.discard(path)
