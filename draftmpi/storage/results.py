"""The arrays of finished units, read in pieces from checkpoints or from results.h5."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from h5py import h5d, h5o, h5s

from draftmpi.storage.bundles import PIECE_BYTES, Bundle, Extent, SavedArrays, bytes_of, read_bundle
from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.files import DamagedFileError
from draftmpi.storage.layout import OpenFile, UnitKey
from draftmpi.storage.rows import Segment
from draftmpi.storage.seal import check_seal
from draftmpi.storage.sink import chunk_shape

_MAX_OPEN_FILES = 16


@dataclass(frozen=True, slots=True)
class ResultsEntry:
    """A unit as results.h5 holds it: finished, but without the state to go on from."""

    path: Path
    key: UnitKey
    steps_done: int
    warnings: tuple[str, ...]
    group: str | None
    crc32: int | None  # of the group
    dataset: str
    bundles: tuple[Extent, ...]  # only a small unit has them


def results_entries(path: Path, index: dict[str, Any]) -> list[ResultsEntry]:
    return [
        ResultsEntry(
            path,
            (unit["point_key"], unit["replica"]),
            unit["steps_done"],
            tuple(unit["warnings"]),
            unit.get("group"),
            unit.get("crc32"),
            unit.get("dataset", ""),
            tuple(Extent(*extent) for extent in unit.get("bundles", ())),
        )
        for unit in index["units"]
    ]


class _Place(NamedTuple):
    path: Path
    dataset: str
    extent: Extent


class FinishedUnit(NamedTuple):
    entry: CheckpointEntry | ResultsEntry
    segments: list[Segment]

    def places(self) -> list[_Place]:
        """Its bundles: those of its rows, and then its summary."""
        entry = self.entry
        if isinstance(entry, ResultsEntry):
            return [_Place(entry.path, entry.dataset, extent) for extent in entry.bundles]
        rows = [_Place(segment.path, "data", segment.rows) for segment in self.segments]
        return [*rows, _Place(entry.path, "data", entry.summary)]


class Cursor(NamedTuple):
    """How far a unit's arrays have been read, in the order of their names."""

    name: str = ""
    row: int = 0  # the next of that array
    crc32: int = 0  # of all before it


class Piece(NamedTuple):
    """Some rows of an array of `shape`: one chunk's worth, or its end."""

    name: str
    shape: tuple[int, ...]
    row: int
    values: np.ndarray


class _Array(NamedTuple):
    dtype: np.dtype
    shape: tuple[int, ...]
    # Consecutive parts: the rows of each, and how to read it.
    parts: list[tuple[int, Callable[[], np.ndarray]]]


def _rows_of(shape: tuple[int, ...]) -> int:
    return shape[0] if shape else 1


def read_rows(file: OpenFile, path: str, row: int, shape: tuple[int, ...]) -> np.ndarray:
    """As many rows of a dataset, from `row` on, as fill `shape`."""
    # h5py's high level costs several times more for each of so many small datasets.
    with file.reading():
        dataset = h5d.open(file.hdf5.id, path.encode())
        values, space = np.empty(shape, dataset.dtype), dataset.get_space()
        if shape != space.shape:
            space.select_hyperslab((row,) + (0,) * (len(shape) - 1), shape)
        dataset.read(h5s.create_simple(shape), space, values)
    return values


def _chunks(array: _Array, first_row: int) -> Iterator[np.ndarray]:
    """Whole chunks, since HDF5 compresses a chunk anew for each write to a part of it."""
    if not (array.shape and array.shape[0]):
        yield array.parts[0][1]()
        return
    wanted = chunk_shape(array.shape, array.dtype.itemsize)[0]
    held: list[np.ndarray] = []
    start = held_rows = 0
    for rows, read in array.parts:
        skipped, start = max(first_row - start, 0), start + rows
        rest = read()[skipped:] if skipped < rows else np.empty(0)
        while len(rest):
            held.append(rest[: wanted - held_rows])
            rest, held_rows = rest[len(held[-1]) :], held_rows + len(held[-1])
            if held_rows == wanted:
                yield np.concatenate(held)
                held, held_rows = [], 0
    if held:
        yield np.concatenate(held)


class UnitReader:
    """Keeps the last few files open, since neighbouring units mostly share one."""

    def __init__(self) -> None:
        self._files: dict[Path, OpenFile] = {}
        self._bundles: dict[Path, tuple[_Place, SavedArrays]] = {}

    def close(self) -> None:
        while self._files:
            self._close_oldest()

    def _close_oldest(self) -> None:
        path = next(iter(self._files))
        self._bundles.pop(path, None)
        self._files.pop(path).close()

    def _file(self, path: Path) -> OpenFile:
        self._files[path] = self._files.pop(path) if path in self._files else OpenFile(path)
        if len(self._files) > _MAX_OPEN_FILES:
            self._close_oldest()
        return self._files[path]

    def small_bundles(self, unit: FinishedUnit, most: int) -> list[Bundle]:
        """Checked copies of the unit's bundles, or none if they may take over `most` bytes."""
        places, bundles = unit.places(), []
        for path, dataset, extent in places:
            bundle = read_bundle(self._file(path), dataset, extent, most // len(places))
            if bundle is None:
                return []
            bundles.append(bundle)
        return bundles

    def _bundle(self, place: _Place) -> SavedArrays:
        file = self._file(path := place.path)
        if path not in self._bundles or self._bundles[path][0] != place:
            self._bundles[path] = place, SavedArrays(file, [place.extent], place.dataset)
        return self._bundles[path][1]

    def _read_saved(self, place: _Place, name: str) -> np.ndarray:
        return self._bundle(place).read(name)

    def _in_bundles(self, places: Iterable[_Place]) -> dict[str, _Array]:
        arrays: dict[str, _Array] = {}
        for place in places:
            saved = self._bundle(place)
            for name in saved.names:
                shape, read = saved.shape(name), partial(self._read_saved, place, name)
                array = _Array(saved.dtype(name), shape, [(_rows_of(shape), read)])
                if (before := arrays.get(name)) is not None:
                    before.parts.extend(array.parts)
                    array = before._replace(shape=(before.shape[0] + shape[0], *shape[1:]))
                arrays[name] = array
        return arrays

    def _in_results(self, entry: ResultsEntry) -> dict[str, _Array]:
        file = self._file(entry.path)
        arrays: dict[str, _Array] = {}

        def add(member: bytes, info: Any) -> None:
            if info.type != h5o.TYPE_DATASET:
                return
            name, dataset = member.decode(), h5d.open(group, member)
            dtype, shape = dataset.dtype, dataset.shape
            read = partial(read_rows, file, f"{entry.group}/{name}")
            arrays[name] = array = _Array(dtype, shape, [])
            step = chunk_shape(shape, dtype.itemsize)[0] if shape else 1
            for row in range(0, _rows_of(shape) or 1, step):
                part = (min(step, shape[0] - row), *shape[1:]) if shape else ()
                array.parts.append((_rows_of(part), partial(read, row, part)))

        with file.reading():
            if entry.group in file.hdf5:
                group = file.hdf5[entry.group].id
                h5o.visit(group, add, info=True)
        return arrays

    def pieces(self, unit: FinishedUnit, cursor: Cursor) -> Iterator[tuple[Piece, Cursor]]:
        """What follows `cursor`, with the cursor after each piece."""
        entry = unit.entry
        grouped = entry if isinstance(entry, ResultsEntry) and entry.group else None
        arrays = self._in_results(grouped) if grouped else self._in_bundles(unit.places())
        crc32 = cursor.crc32
        for name in sorted(name for name in arrays if name >= cursor.name):
            array, row = arrays[name], cursor.row
            if name != cursor.name:
                row, crc32 = 0, zlib.crc32(name.encode(), crc32)
            elif row >= _rows_of(array.shape):
                continue
            for values in _chunks(array, row):
                piece = Piece(name, array.shape, row, values)
                row, crc32 = row + _rows_of(values.shape), zlib.crc32(bytes_of(values).data, crc32)
                yield piece, Cursor(name, row, crc32)
        if grouped and crc32 != grouped.crc32:
            raise DamagedFileError(entry.path, f"'{grouped.group}' fails its checksum")


def verify_results(path: Path, entries: Iterable[ResultsEntry], pause: Callable[[], None]) -> None:
    """`pause` is called between pieces, and may raise to end the check."""
    try:
        check_seal(path, lambda _: pause())
        return
    except DamagedFileError:
        # Format 1 has no seal, and adding an attribute breaks one. The units' checksums decide.
        reader = UnitReader()
    try:
        for entry in entries:
            unit = FinishedUnit(entry, [])
            if reader.small_bundles(unit, PIECE_BYTES) and not entry.group:
                pause()
                continue
            for _ in reader.pieces(unit, Cursor()):
                pause()
    finally:
        reader.close()
