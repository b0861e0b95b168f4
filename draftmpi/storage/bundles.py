"""Named arrays as one run of checksummed bytes: a table, then each array in turn.

A unit has over a hundred arrays, and a run may have a million units. So what depends only on the
arrays' names and types is worked out once, and little is done for each array.
"""

import json
import math
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from draftmpi.storage import sparse
from draftmpi.storage.layout import OpenFile

PIECE_BYTES = 2**22
# Copying a small unit's arrays frees its working memory. For a large one it would double the peak.
COPIED_UNDER_BYTES = 2**20
_LENGTH = struct.Struct("<I")

# The plain and the stored bytes of the small arrays that were encoded, by name.
Known = dict[str, tuple[bytes, bytes]]


class Extent(NamedTuple):
    """Where a bundle starts in its dataset, and what proves its table intact."""

    offset: int
    table_size: int
    table_crc32: int


class Bundle(NamedTuple):
    buffers: list[np.ndarray]  # the table is the first
    size: int

    def extent(self, offset: int) -> Extent:
        return Extent(offset, self.buffers[0].size, zlib.crc32(self.buffers[0].data))


class Plain(NamedTuple):
    """An array as its bytes in C order. Unlike arrays, two are quick to compare."""

    dtype: np.dtype
    shape: tuple[int, ...]
    data: bytes


def bytes_of(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def _bundle(table: bytes, body: list[Any], size: int) -> Bundle:
    return Bundle([np.frombuffer(part, np.uint8) for part in (table, *body)], len(table) + size)


@lru_cache(256)
def _heading(names: tuple[str, ...], kinds: tuple[tuple[np.dtype, Any], ...]) -> bytes:
    rows = [[name, dtype.str, inner] for name, (dtype, inner) in zip(names, kinds, strict=True)]
    text = zlib.compress(json.dumps(rows).encode(), 1)
    return _LENGTH.pack(len(text)) + text


def _stored(array: np.ndarray) -> Any:
    plain = bytes_of(array)
    return sparse.encode(plain) if sparse.is_sparse(plain) else plain.data


def _encode_small(names: Iterable[str], body: list[Any], known: Known) -> None:
    """Replace the plain bytes of the small arrays in `body` by those to store."""
    new = []
    for at, (name, plain) in enumerate(zip(names, body, strict=True)):
        if plain is not None and len(plain) >= sparse.SMALLEST:
            if (before := known.get(name)) and before[0] == plain:
                body[at] = before[1]
            else:
                new.append((at, name, plain))
    encoded = sparse.encode_small([plain for _, _, plain in new]) if new else []
    for (at, name, plain), stored in zip(new, encoded, strict=True):
        body[at], known[name] = stored, (plain, stored)


def pack(arrays: Mapping[str, np.ndarray], known: Known | None = None) -> Bundle:
    """Large arrays are not copied, so their bundle holds only until they change.

    A unit's state and summary have much in common, so they should be given the same `known`.
    """
    values, count = arrays.values(), len(arrays)
    body: list[Any] = [a.tobytes() if a.nbytes < sparse.SMALL else None for a in values]
    _encode_small(arrays, body, {} if known is None else known)
    body = [_stored(a) if small is None else small for a, small in zip(values, body, strict=True)]
    kinds = [(a.dtype, a.shape[1:] if a.ndim else None) for a in values]
    ends, lengths = list(accumulate(map(len, body))), [len(a) if a.ndim else 1 for a in values]
    numbers = struct.pack(f"<{2 * count}q{count}I", *ends, *lengths, *map(zlib.crc32, body))
    size = ends[-1] if ends else 0
    if size < COPIED_UNDER_BYTES:
        body = [b"".join(body)]
    return _bundle(_heading(tuple(arrays), tuple(kinds)) + numbers, body, size)


class _Entry(NamedTuple):
    dtype: np.dtype
    shape: tuple[int, ...]
    encoding: str
    offset: int
    size: int
    crc32: int


@lru_cache(256)
def _columns(heading: bytes) -> tuple[list[tuple[str, np.dtype, Any]], list[int]]:
    """The name, type and inner shape of each array, and the bytes in one of its rows."""
    kinds = [(n, np.dtype(kind), inner) for n, kind, inner in json.loads(zlib.decompress(heading))]
    return kinds, [dtype.itemsize * math.prod(inner or ()) for _, dtype, inner in kinds]


class _Table:
    def __init__(self, table: bytes) -> None:
        start = _LENGTH.size + _LENGTH.unpack_from(table)[0]
        self.kinds, row_bytes = _columns(table[_LENGTH.size : start])
        count = len(row_bytes)
        numbers = struct.unpack_from(f"<{2 * count}q{count}I", table, start)
        self.bounds, self.lengths = (0, *numbers[:count]), numbers[count : 2 * count]
        self.checksums = numbers[2 * count :]
        self.plain_sizes = list(map(mul, self.lengths, row_bytes))

    def entries(self, offset: int) -> Iterator[tuple[str, _Entry]]:
        for i, (name, dtype, inner) in enumerate(self.kinds):
            shape = () if inner is None else (self.lengths[i], *inner)
            start, size = self.bounds[i], self.bounds[i + 1] - self.bounds[i]
            encoding = "raw" if size == self.plain_sizes[i] else "sparse"
            yield name, _Entry(dtype, shape, encoding, offset + start, size, self.checksums[i])


def _entries_before_format_3(table: bytes, offset: int) -> Iterator[tuple[str, _Entry]]:
    for name, dtype, shape, encoding, size, crc32 in json.loads(zlib.decompress(table)):
        yield name, _Entry(np.dtype(dtype), tuple(shape), encoding, offset, size, crc32)
        offset += size


def _read_table(file: OpenFile, dataset: str, extent: Extent) -> bytes:
    table = file.read_bytes(dataset, extent.offset, extent.table_size)
    if zlib.crc32(table) != extent.table_crc32:
        raise ValueError("a table of arrays fails its checksum")
    return table


def read_bundle(file: OpenFile, dataset: str, extent: Extent, most: int) -> Bundle | None:
    """A checked copy, if it has the present format and its arrays take at most `most` bytes."""
    if file.format_version < 3:
        return None
    with file.reading():
        table = _Table(text := _read_table(file, dataset, extent))
        if sum(table.plain_sizes) > most:
            return None
        bounds = table.bounds
        body = file.read_bytes(dataset, extent.offset + extent.table_size, bounds[-1])
        arrays = map(body.__getitem__, map(slice, bounds, bounds[1:]))
        if tuple(map(zlib.crc32, arrays)) != table.checksums:
            raise ValueError("an array fails its checksum")
    return _bundle(text, [body], len(body))


def unpack(bundle: Bundle) -> dict[str, Plain]:
    """The arrays of what `read_bundle` gave."""
    text, body = (buffer.tobytes() for buffer in bundle.buffers)
    table = _Table(text)
    stored = map(body.__getitem__, map(slice, table.bounds, table.bounds[1:]))
    columns = zip(table.kinds, table.lengths, table.plain_sizes, stored, strict=True)
    return {
        name: Plain(
            dtype,
            () if inner is None else (length, *inner),
            data if len(data) == size else sparse.decode(data, size),
        )
        for (name, dtype, inner), length, size, data in columns
    }


class SavedArrays:
    """The arrays of some bundles of an open file, read on demand."""

    def __init__(self, file: OpenFile, extents: Iterable[Extent], dataset: str = "data") -> None:
        self._file, self._dataset = file, dataset
        self.format_version = file.format_version
        self._entries: dict[str, _Entry] = {}
        with file.reading():
            for extent in extents:
                table, start = _read_table(file, dataset, extent), extent.offset + extent.table_size
                if self.format_version < 3:
                    self._entries.update(_entries_before_format_3(table, start))
                else:
                    self._entries.update(_Table(table).entries(start))

    def _scan(self, name: str, target: memoryview | None) -> None:
        entry = self._entries[name]
        crc32 = 0
        with self._file.reading():
            for start in range(0, entry.size, PIECE_BYTES):
                size = min(PIECE_BYTES, entry.size - start)
                piece = self._file.read_bytes(self._dataset, entry.offset + start, size)
                crc32 = zlib.crc32(piece, crc32)
                if target is not None:
                    target[start : start + size] = piece
            if crc32 != entry.crc32:
                raise ValueError(f"'{name}' fails its checksum")

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    def verify(self, names: Iterable[str]) -> None:
        for name in names:
            self._scan(name, None)

    def shape(self, name: str) -> tuple[int, ...]:
        return self._entries[name].shape

    def dtype(self, name: str) -> np.dtype:
        return self._entries[name].dtype

    def read(self, name: str) -> np.ndarray:
        entry = self._entries[name]
        array = np.empty(entry.shape, entry.dtype)
        self.read_into(name, array)
        return array

    def read_into(self, name: str, target: np.ndarray) -> None:
        entry = self._entries[name]
        fits = target.dtype == entry.dtype and target.size == math.prod(entry.shape)
        if not (fits and target.flags.c_contiguous):
            raise ValueError(f"'{name}' needs a contiguous {entry.dtype} array of {entry.shape}")
        if entry.encoding == "raw":
            self._scan(name, bytes_of(target).data)
            return
        stored = memoryview(bytearray(entry.size))
        self._scan(name, stored)
        if entry.encoding == "sparse":
            sparse.decode_into(stored.tobytes(), bytes_of(target))
        else:
            bytes_of(target)[:] = np.frombuffer(zlib.decompress(stored), np.uint8)
