"""Writing results.h5. That can take longer than a job has, so the work is saved as a draft.

A draft is the file so far, sealed with a note of what it holds. A later job appends to a copy.
"""

import hashlib
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from draftmpi.storage.bundles import PIECE_BYTES, bytes_of
from draftmpi.storage.files import DamagedFileError, names_in, set_aside
from draftmpi.storage.inputs import Inputs, put_inputs, read_inputs
from draftmpi.storage.layout import FORMAT_VERSION, OpenFile, UnitKey
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.results import Cursor, FinishedUnit, Piece, UnitReader, read_rows
from draftmpi.storage.seal import add_seal, check_seal
from draftmpi.storage.sink import Sink, writing_to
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


@dataclass
class _Progress:
    plan: str
    checksums: dict[str, int] = field(default_factory=dict)  # of the groups that are whole
    cursors: dict[str, Cursor] = field(default_factory=dict)  # of those that are begun

    @property
    def has_begun(self) -> bool:
        return bool(self.checksums or self.cursors)


@dataclass
class _Batch:
    """What one rank brings to a turn: pieces of one unit, or the damage that it met."""

    group: str = ""
    key: UnitKey = ("", 0)
    headers: list[tuple[Any, ...]] = field(default_factory=list)
    cursor: Cursor = field(default_factory=Cursor)
    is_last: bool = False
    damage: DamagedFileError | None = None


@dataclass
class Outcome:
    is_whole: bool = False
    is_paused: bool = False
    damage: dict[UnitKey, DamagedFileError] = field(default_factory=dict)


def _batches(
    units: Sequence[tuple[str, FinishedUnit]], cursors: dict[str, Cursor], reader: UnitReader
) -> Iterator[tuple[_Batch, list[Piece]]]:
    for group, unit in units:
        key, cursor = unit.entry.key, cursors.get(group, Cursor())
        pieces: list[Piece] = []
        size, damage = 0, None
        try:
            for piece, cursor in reader.pieces(unit, cursor):  # noqa: B020
                pieces.append(piece)
                if (size := size + piece.values.nbytes) >= PIECE_BYTES // 2:
                    yield _Batch(group, key, _headers(pieces), cursor), pieces
                    pieces, size = [], 0
        except DamagedFileError as error:
            pieces, damage = [], error
        yield _Batch(group, key, _headers(pieces), cursor, not damage, damage), pieces


def _headers(pieces: list[Piece]) -> list[tuple[Any, ...]]:
    return [(piece.name, piece.values.dtype, piece.shape, piece.row) for piece in pieces]


class _Writing:
    """In each turn some ranks read pieces, and all create the datasets of all."""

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
        self._count = self._ranks.broadcast(len(units))
        self._written: list[tuple[str, int, tuple[int, ...], int]] = []
        self._documents: list[str] = []
        self.outcome = Outcome()

    def run(self) -> None:
        append = self._progress.has_begun
        left = [unit for unit in self._units if unit[0] not in self._progress.checksums]
        readers = min(self._ranks.size, _MAX_READERS)
        shares = [left[rank::readers] if rank < readers else [] for rank in range(self._ranks.size)]
        with closing(UnitReader()) as reader:
            batches = _batches(self._ranks.scatter(shares), self._progress.cursors, reader)
            while not (self.outcome.is_whole or self.outcome.is_paused):
                with self._writer.opened(self._partial, "results", self._verify, append) as sink:
                    if self._writer.parallel or self._writer.ranks.is_root:
                        self._session(sink, batches)
                    self.outcome = self._writer.ranks.broadcast(self.outcome)
                    if self.outcome.is_whole:
                        self._put_documents(sink)
                append = True

    def _session(self, sink: Sink, batches: Iterator[tuple[_Batch, list[Piece]]]) -> None:
        end, outcome = time.monotonic() + SESSION_SECONDS, self.outcome
        file_bytes, is_over = self._partial.stat().st_size if self._contents else 0, False
        while not (is_over or outcome.is_whole or outcome.is_paused):
            own, pieces = next(batches, (_Batch(), []))
            for batch in self._ranks.allgather(own):
                self._write(sink, batch, pieces if batch.group == own.group else None)
            fraction = len(self._progress.checksums) / self._count
            pause = bool(self._contents and self._contents.job.should_pause(fraction, file_bytes))
            pause, is_over = self._ranks.broadcast((pause, time.monotonic() > end))
            outcome.is_whole, outcome.is_paused = fraction == 1, pause or bool(outcome.damage)

    def _write(self, sink: Sink, batch: _Batch, pieces: list[Piece] | None) -> None:
        for number, (name, dtype, shape, row) in enumerate(batch.headers):
            path, values = f"{batch.group}/{name}", pieces[number].values if pieces else None
            sink.put(path, dtype, shape, values, row)
            if values is not None and self._writer.parallel:
                self._written.append((path, row, values.shape, zlib.crc32(bytes_of(values).data)))
        self._progress.cursors.pop(batch.group, None)
        if batch.damage:
            sink.remove(batch.group)
            self._written = [w for w in self._written if not w[0].startswith(f"{batch.group}/")]
            self.outcome.damage[batch.key] = batch.damage
        elif batch.is_last:
            self._progress.checksums[batch.group] = batch.cursor.crc32
        elif batch.group:
            self._progress.cursors[batch.group] = batch.cursor

    def _put_documents(self, sink: Sink) -> None:
        documents, inputs = self._contents[:2] if self._contents else ({}, {})
        put_inputs(sink, self._writer.ranks, inputs)
        entries = [
            {
                "point_key": entry.key[0],
                "replica": entry.key[1],
                "steps_done": entry.steps_done,
                "warnings": entry.warnings,
                "group": group,
                "crc32": self._progress.checksums[group],
            }
            for group, (entry, _) in self._units
        ]
        sink.put_documents(documents | {"index": documents.get("index", {}) | {"units": entries}})
        self._documents = list(documents)

    def _verify(self, partial: Path) -> None:
        if not (self._written or self._documents):
            return
        with OpenFile(partial) as file:
            for path, row, shape, crc32 in self._written:
                if zlib.crc32(bytes_of(read_rows(file, path, row, shape)).data) != crc32:
                    raise DamagedFileError(partial, f"'{path}' fails its checksum")
            for name in self._documents:
                file.document(name)
            if self._documents:
                list(read_inputs(file))
        self._written = []


def _copy_draft(draft: Path, partial: Path, plan: str, warn: Callable[[str], None]) -> _Progress:
    if draft.name not in names_in(draft.parent):
        return _Progress(plan)
    with writing_to(partial) as copy:
        try:
            note = check_seal(draft, copy.write)
            if note["plan"] == plan and (note["checksums"] or note["cursors"]):
                cursors = {group: Cursor(*cursor) for group, cursor in note["cursors"].items()}
                return _Progress(plan, note["checksums"], cursors)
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
    plan = hashlib.sha256(repr((FORMAT_VERSION, planned)).encode()).hexdigest()
    with writer.partial_file(path, 0) as partial:
        progress = _copy_draft(draft, partial, plan, contents.job.warn) if contents else None
        progress = writer.ranks.broadcast(progress)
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
