"""Writing results.h5. That can take longer than a job has, so the work is saved as a draft.

A draft is the file so far, sealed with a note of what it holds. A later job appends to a copy.
"""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from draftmpi.storage.bundles import PIECE_BYTES, Bundle
from draftmpi.storage.files import DamagedFileError, names_in, set_aside
from draftmpi.storage.inputs import Inputs, put_inputs, read_inputs
from draftmpi.storage.large_units import Batch, Pieces, batches
from draftmpi.storage.layout import FORMAT_VERSION, OpenFile, UnitKey
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.results import Cursor, FinishedUnit, Piece, UnitReader
from draftmpi.storage.seal import add_seal, check_seal
from draftmpi.storage.sink import Sink, writing_to
from draftmpi.storage.small_units import SmallUnits
from draftmpi.storage.writer import Writer, sync

DRAFT = "results.draft"
# Closing the file this often keeps short the syncing and checking that a stop must wait for.
SESSION_SECONDS = 3.0
# All ranks write what each reader brings, so more readers would only make a turn longer.
_MAX_READERS = 8


class Supervision(Protocol):
    """The job's side of the writing, on rank 0."""

    def should_pause(self, fraction: float, file_bytes: int) -> bool:
        """Called after each turn, with the share of the units that are written."""

    def warn(self, warning: str) -> None: ...

    def make_way(self) -> None:
        """Called just before the file gets its name."""


class Contents(NamedTuple):
    documents: dict[str, Any]
    inputs: Inputs
    units: list[tuple[int, FinishedUnit]]  # each with its point's number
    job: Supervision
    is_compact: bool  # small units get no groups


@dataclass
class _Progress:
    plan: str
    entries: dict[str, dict[str, Any]] = field(default_factory=dict)  # where whole units are
    # These two are of the large units that are begun.
    cursors: dict[str, Cursor] = field(default_factory=dict)
    checksums: dict[str, dict[str, int]] = field(default_factory=dict)

    def add(self, batch: Batch) -> None:
        group = batch.group
        self.cursors.pop(group, None)
        checksums = self.checksums.pop(group, {}) | batch.checksums
        if batch.is_last:
            entry = {"group": group, "crc32": batch.cursor.crc32, "checksums": checksums}
            self.entries[group] = entry
        elif group and not batch.damage:
            self.cursors[group], self.checksums[group] = batch.cursor, checksums


@dataclass
class Outcome:
    is_whole: bool = False
    is_paused: bool = False
    damage: dict[UnitKey, DamagedFileError] = field(default_factory=dict)


class _Writing:
    """Rank 0 writes the small units alone. Then, turn by turn, some ranks read pieces of the large
    ones, and all create the datasets of all. Only rank 0 has the units, and the whole progress.
    """

    def __init__(
        self,
        writer: Writer,
        partial: Path,
        units: list[tuple[str, FinishedUnit]],
        progress: _Progress,
        contents: Contents | None,
    ) -> None:
        self._writer, self._partial, self._units = writer, partial, units
        self._progress, self._contents = progress, contents
        self._ranks = writer.ranks if writer.parallel else Ranks()
        self._pieces = Pieces(writer.parallel)
        self._large: list[tuple[str, FinishedUnit]] = []
        self._documents: list[str] = []
        self._has_begun = bool(progress.entries or progress.cursors)
        self._file_bytes = 0
        self.outcome = Outcome()

    def run(self) -> None:
        with closing(UnitReader()) as reader:
            if self._contents:
                self._write_small_units(reader, self._contents)
            self.outcome = self._writer.ranks.broadcast(self.outcome)
            if not self.outcome.is_paused:
                self._write_large_units(reader)

    def _start_session(self) -> float:
        """Returns its end."""
        self._file_bytes = self._partial.stat().st_size if self._contents else 0
        return time.monotonic() + SESSION_SECONDS

    def _after_turn(self) -> Outcome:
        outcome = self.outcome
        if self._contents:
            fraction = len(self._progress.entries) / len(self._units)
            pause = self._contents.job.should_pause(fraction, self._file_bytes)
            outcome.is_whole = fraction == 1
            outcome.is_paused = not outcome.is_whole and (pause or bool(outcome.damage))
        return outcome

    def _write_small_units(self, reader: UnitReader, contents: Contents) -> None:
        alone, entries = Writer(Ranks(), False, self._writer.scratch), self._progress.entries
        left = [unit for unit in reversed(self._units) if unit[0] not in entries]
        while left and not self.outcome.is_paused:
            with (
                alone.opened(self._partial, "results", self._verify, self._has_begun) as sink,
                SmallUnits(sink, not contents.is_compact) as small,
            ):
                end = self._start_session()
                while left and not self.outcome.is_paused:
                    group, unit = left.pop()
                    if bundles := self._small_bundles(reader, group, unit):
                        entries[group] = small.add(group, bundles)
                        self._after_turn()
                    if time.monotonic() > end:
                        break
            self._has_begun = True

    def _small_bundles(self, reader: UnitReader, group: str, unit: FinishedUnit) -> list[Bundle]:
        try:
            is_begun = group in self._progress.cursors
            if not is_begun and (bundles := reader.small_bundles(unit, PIECE_BYTES // 2)):
                return bundles
            self._large.append((group, unit))
        except DamagedFileError as error:
            self.outcome.damage[unit.entry.key], self.outcome.is_paused = error, True
        return []

    def _write_large_units(self, reader: UnitReader) -> None:
        ranks, readers = self._ranks, min(self._ranks.size, _MAX_READERS)
        shares = [self._large[at::readers] if at < readers else [] for at in range(ranks.size)]
        cursors = ranks.broadcast(dict(self._progress.cursors))
        own = batches(ranks.scatter(shares), cursors, reader, PIECE_BYTES // 2)
        while not self.outcome.is_paused:
            with self._writer.opened(self._partial, "results", self._verify, append=True) as sink:
                if self._writer.parallel or self._writer.ranks.is_root:
                    self._session(sink, own)
                self.outcome = self._writer.ranks.broadcast(self.outcome)
                if self.outcome.is_whole:
                    self._put_documents(sink)
            if self.outcome.is_whole:
                return

    def _session(self, sink: Sink, own_batches: Iterator[tuple[Batch, list[Piece]]]) -> None:
        end, is_over = self._start_session(), False
        while not (is_over or self.outcome.is_whole or self.outcome.is_paused):
            own, pieces = next(own_batches, (Batch(), []))
            for batch in self._ranks.allgather(own):
                self._pieces.write(sink, batch, pieces if batch.group == own.group else None)
                self._progress.add(batch)
                if batch.damage:
                    self.outcome.damage[batch.key] = batch.damage
            turn = self._after_turn(), time.monotonic() > end
            self.outcome, is_over = self._ranks.broadcast(turn)

    def _put_documents(self, sink: Sink) -> None:
        documents, inputs = self._contents[:2] if self._contents else ({}, {})
        put_inputs(sink, self._writer.ranks, inputs)
        entries = [
            {
                "point_key": entry.key[0],
                "replica": entry.key[1],
                "steps_done": entry.steps_done,
                "warnings": entry.warnings,
                **self._progress.entries[group],
            }
            for group, (entry, _) in self._units
        ]
        sink.put_documents(documents | {"index": documents.get("index", {}) | {"units": entries}})
        self._documents = list(documents)

    def _verify(self, partial: Path) -> None:
        self._pieces.verify(partial)
        if self._documents:
            with OpenFile(partial) as file:
                for name in self._documents:
                    file.document(name)
                list(read_inputs(file))


def _copy_draft(draft: Path, partial: Path, plan: str, warn: Callable[[str], None]) -> _Progress:
    if draft.name not in names_in(draft.parent):
        return _Progress(plan)
    with writing_to(partial) as copy:
        try:
            note = check_seal(draft, copy.write)
            if note["plan"] == plan and (note["entries"] or note["cursors"]):
                cursors = {group: Cursor(*cursor) for group, cursor in note["cursors"].items()}
                return _Progress(plan, note["entries"], cursors, note["checksums"])
        except DamagedFileError as error:
            warn(f"{error}; it is set aside, and the results are written from the start")
            set_aside(draft, "damaged")
        copy.truncate(0)
    return _Progress(plan)


def write_results(writer: Writer, path: Path, contents: Contents | None) -> Outcome:
    """All ranks call this, and rank 0 gives the contents."""
    draft, units = writer.scratch / DRAFT, contents.units if contents else []
    named = [(f"units/point-{n:04}/replica-{unit.entry.key[1]:04}", unit) for n, unit in units]
    planned = [(group, entry.key, entry.steps_done) for group, (entry, _) in named]
    is_compact = bool(contents and contents.is_compact)
    plan = hashlib.sha256(repr((FORMAT_VERSION, is_compact, planned)).encode()).hexdigest()
    with writer.partial_file(path, 0) as partial:
        progress = _Progress(plan)
        if contents:
            progress = _copy_draft(draft, partial, plan, contents.job.warn)
        writing = _Writing(writer, partial, named, progress, contents)
        writing.run()
        is_whole = writing.outcome.is_whole
        if contents:
            add_seal(partial, None if is_whole else vars(progress))
            sync(partial)
            if is_whole:
                contents.job.make_way()
        writer.publish(partial, path if is_whole else draft)
    if contents and is_whole:
        with suppress(OSError):
            draft.unlink()
    return writing.outcome
