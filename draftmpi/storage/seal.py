"""A checksum of a whole file, appended to it with a note. HDF5 ignores what follows its data.

Checking a seal takes one pass over the bytes, and checking each dataset a hundred times longer.
"""

import io
import json
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from draftmpi.storage.bundles import PIECE_BYTES
from draftmpi.storage.files import DamagedFileError, Source
from draftmpi.storage.sink import writing_to

_MAGIC = b"draftmpi"
# The length of the note, and the CRC-32 of the content and the note.
_TAIL = struct.Struct("<QI8s")


def _pieces(file: io.BufferedIOBase, size: int) -> Iterator[bytes]:
    file.seek(0)
    for start in range(0, size, PIECE_BYTES):
        yield file.read(min(PIECE_BYTES, size - start))


def add_seal(path: Path, note: Any = None) -> None:
    text, crc32 = json.dumps(note).encode(), 0
    source = Source(path)
    with io.BufferedReader(source) as file:
        for piece in _pieces(file, source.size):
            crc32 = zlib.crc32(piece, crc32)
        source.check()
    with writing_to(path) as target:
        target.seek(source.size)
        target.write(text + _TAIL.pack(len(text), zlib.crc32(text, crc32), _MAGIC))


def check_seal(path: Path, consume: Callable[[bytes], object]) -> Any:
    """Pass the content to `consume` in pieces, and return the note."""
    source = Source(path)
    with io.BufferedReader(source) as file:
        file.seek(max(source.size - _TAIL.size, 0))
        length, expected, magic = _TAIL.unpack(file.read().rjust(_TAIL.size))
        size, crc32 = source.size - _TAIL.size - length, 0
        source.check()
        if magic != _MAGIC or size < 0:
            raise DamagedFileError(path, "it has no seal")
        for piece in _pieces(file, size):
            source.check()
            crc32 = zlib.crc32(piece, crc32)
            consume(piece)
        text = file.read(length)
        source.check()
    if zlib.crc32(text, crc32) != expected:
        raise DamagedFileError(path, "it fails its checksum")
    return json.loads(text)
