"""Large units in results.h5: groups of datasets, which several ranks write piece by piece."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from draftmpi.storage.bundles import bytes_of
from draftmpi.storage.files import DamagedFileError
from draftmpi.storage.layout import OpenFile, UnitKey
from draftmpi.storage.results import Cursor, FinishedUnit, Piece, UnitReader, read_rows
from draftmpi.storage.sink import Sink


@dataclass
class Batch:
    """What one rank brings to a turn: pieces of one unit, or the damage that it met."""

    group: str = ""
    key: UnitKey = ("", 0)
    headers: list[tuple[Any, ...]] = field(default_factory=list)
    checksums: dict[str, int] = field(default_factory=dict)  # of the group, up to each array's end
    cursor: Cursor = field(default_factory=Cursor)
    is_last: bool = False
    damage: DamagedFileError | None = None


def batches(
    units: Sequence[tuple[str, FinishedUnit]],
    cursors: dict[str, Cursor],
    reader: UnitReader,
    size_wanted: int,
) -> Iterator[tuple[Batch, list[Piece]]]:
    for group, unit in units:
        batch = Batch(group, unit.entry.key, cursor=cursors.get(group, Cursor()))
        pieces: list[Piece] = []
        size = 0
        try:
            for piece, cursor in reader.pieces(unit, batch.cursor):
                pieces.append(piece)
                batch.headers.append((piece.name, piece.values.dtype, piece.shape, piece.row))
                batch.cursor, batch.checksums[piece.name] = cursor, cursor.crc32
                if (size := size + piece.values.nbytes) >= size_wanted:
                    yield batch, pieces
                    batch, pieces, size = Batch(group, batch.key, cursor=cursor), [], 0
            batch.is_last = True
        except DamagedFileError as error:
            batch, pieces = Batch(group, batch.key, damage=error), []
        yield batch, pieces


class Pieces:
    """Writes batches. With `is_parallel`, it notes this rank's own pieces to read them back."""

    def __init__(self, is_parallel: bool) -> None:
        self._is_parallel = is_parallel
        self._written: list[tuple[str, int, tuple[int, ...], int]] = []

    def write(self, sink: Sink, batch: Batch, pieces: list[Piece] | None) -> None:
        for number, (name, dtype, shape, row) in enumerate(batch.headers):
            path, values = f"{batch.group}/{name}", pieces[number].values if pieces else None
            sink.put(path, dtype, shape, values, row)
            if values is not None and self._is_parallel:
                self._written.append((path, row, values.shape, zlib.crc32(bytes_of(values).data)))
        if batch.damage:
            sink.remove(batch.group)
            self._written = [w for w in self._written if not w[0].startswith(f"{batch.group}/")]

    def verify(self, partial: Path) -> None:
        if not self._written:
            return
        with OpenFile(partial) as file:
            for path, row, shape, crc32 in self._written:
                if zlib.crc32(bytes_of(read_rows(file, path, row, shape)).data) != crc32:
                    raise DamagedFileError(partial, f"'{path}' fails its checksum")
        self._written = []
