"""Named arrays as one run of checksummed bytes. docs/file-format.md has their layout."""

import json
import math
import struct
import zlib
from collections.abc import Callable
from functools import lru_cache

import numpy as np

# Gives the bytes of a dataset, from their start and their number.
ReadBytes = Callable[[int, int], bytes]

_WORD = 8
_LENGTH, _LONG, _CRC32 = struct.Struct("<I"), struct.Struct("<q"), struct.Struct("<I")


def checked(data: bytes, crc32: int, name: str) -> bytes:
    if zlib.crc32(data) != crc32:
        raise ValueError(f"{name} fails its checksum")
    return data


def _with_zeros(stored: bytes, size: int) -> np.ndarray:
    data, words = np.frombuffer(stored, np.uint8), np.zeros((-(-size // _WORD), _WORD), np.uint8)
    word_bits, rest = np.split(data, [-(-len(words) // 8)])
    filled = np.flatnonzero(np.unpackbits(word_bits))
    kept = np.unpackbits(rest[: len(filled)])
    kept[kept.view(bool).copy()] = rest[len(filled) :]
    words[filled] = kept.reshape(-1, _WORD)
    return words


@lru_cache(256)
def _heading(text: bytes) -> dict[str, tuple[int, np.dtype, list[int] | None]]:
    """Units mostly have the same, so it is parsed once."""
    rows = enumerate(json.loads(zlib.decompress(text)))
    return {name: (at, np.dtype(dtype), inner) for at, (name, dtype, inner) in rows}


class Bundle:
    """Only its table is read at first."""

    __slots__ = ("_body", "_numbers", "_read", "_table", "names")

    def __init__(self, read: ReadBytes, start: int, table_size: int, table_crc32: int) -> None:
        self._table = checked(read(start, table_size), table_crc32, "a table of arrays")
        self._read, self._body = read, start + table_size
        self._numbers = _LENGTH.size + _LENGTH.unpack_from(self._table)[0]
        self.names = _heading(self._table[_LENGTH.size : self._numbers])

    def array(self, name: str) -> np.ndarray:
        (at, dtype, inner), table = self.names[name], self._table
        column, place = _LONG.size * len(self.names), self._numbers + _LONG.size * at
        start = _LONG.unpack_from(table, place - _LONG.size)[0] if at else 0
        (end,), (rows,) = _LONG.unpack_from(table, place), _LONG.unpack_from(table, place + column)
        (crc32,) = _CRC32.unpack_from(table, self._numbers + 2 * column + _CRC32.size * at)
        stored = checked(self._read(self._body + start, end - start), crc32, name)
        shape = () if inner is None else (rows, *inner)
        size = dtype.itemsize * math.prod(shape)
        plain = bytearray(stored) if size == len(stored) else _with_zeros(stored, size)
        return np.ndarray(shape, dtype, plain)


def arrays_before_format_3(
    read: ReadBytes, start: int, table_size: int, table_crc32: int
) -> dict[str, np.ndarray]:
    table = checked(read(start, table_size), table_crc32, "a table of arrays")
    arrays, start = {}, start + table_size
    for name, dtype, shape, encoding, size, crc32 in json.loads(zlib.decompress(table)):
        stored, start = checked(read(start, size), crc32, name), start + size
        plain = zlib.decompress(stored) if encoding == "zlib" else stored
        arrays[name] = np.frombuffer(plain, dtype).reshape(shape).copy()
    return arrays
