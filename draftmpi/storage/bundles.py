"""Named arrays as one run of checksummed bytes: a table, then each array in turn."""

import json
import math
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from draftmpi.storage.layout import OpenFile

PIECE_BYTES = 2**22
_COMPRESSED_SIZES = range(256, 2**22)


class Extent(NamedTuple):
    """Where a bundle starts in a checkpoint's data, and what proves its table intact."""

    offset: int
    table_size: int
    table_crc32: int


@dataclass(frozen=True)
class Bundle:
    buffers: list[np.ndarray]

    @property
    def size(self) -> int:
        return sum(buffer.size for buffer in self.buffers)

    def extent(self, offset: int) -> Extent:
        return Extent(offset, self.buffers[0].size, zlib.crc32(self.buffers[0].data))

    def copy(self) -> "Bundle":
        """A copy that keeps none of the unit's own arrays alive."""
        return Bundle([self.buffers[0], np.concatenate([np.empty(0, np.uint8), *self.buffers[1:]])])


def bytes_of(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def _compressed(data: bytes | memoryview) -> np.ndarray:
    return np.frombuffer(zlib.compress(data, 1), np.uint8)


def pack(arrays: Mapping[str, np.ndarray]) -> Bundle:
    """Large arrays are not copied, so the bundle holds only until they change."""
    rows, buffers = [], []
    for name, array in arrays.items():
        stored = bytes_of(array)
        # Histograms are mostly zeros. Genomes are not, and would only cost time.
        compress = stored.size in _COMPRESSED_SIZES and np.count_nonzero(stored) < stored.size // 4
        if compress:
            stored = _compressed(stored.data)
        encoding = "zlib" if compress else "raw"
        crc32 = zlib.crc32(stored.data)
        rows.append([name, array.dtype.str, array.shape, encoding, stored.size, crc32])
        buffers.append(stored)
    return Bundle([_compressed(json.dumps(rows).encode()), *buffers])


class _Entry(NamedTuple):
    dtype: np.dtype
    shape: tuple[int, ...]
    encoding: str
    offset: int
    size: int
    crc32: int


class SavedArrays:
    """The arrays of some bundles of an open checkpoint, read on demand."""

    def __init__(self, file: OpenFile, extents: Iterable[Extent]) -> None:
        self._file = file
        self.format_version = file.format_version
        self._entries: dict[str, _Entry] = {}
        with file.reading():
            self._data = file.hdf5["data"]
            for extent in extents:
                self._read_table(extent)

    def _read_table(self, extent: Extent) -> None:
        offset = extent.offset + extent.table_size
        table = self._data[extent.offset : offset].data
        if zlib.crc32(table) != extent.table_crc32:
            raise ValueError("a table of arrays fails its checksum")
        for name, dtype, shape, encoding, size, crc32 in json.loads(zlib.decompress(table)):
            self._entries[name] = _Entry(
                np.dtype(dtype), tuple(shape), encoding, offset, size, crc32
            )
            offset += size

    def _scan(self, name: str, target: np.ndarray | None) -> None:
        entry = self._entries[name]
        crc32 = 0
        with self._file.reading():
            for start in range(0, entry.size, PIECE_BYTES):
                stop = min(start + PIECE_BYTES, entry.size)
                piece = self._data[entry.offset + start : entry.offset + stop]
                crc32 = zlib.crc32(piece.data, crc32)
                if target is not None:
                    target[start:stop] = piece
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
            self._scan(name, bytes_of(target))
            return
        stored = np.empty(entry.size, np.uint8)
        self._scan(name, stored)
        bytes_of(target)[:] = np.frombuffer(zlib.decompress(stored.data), np.uint8)
