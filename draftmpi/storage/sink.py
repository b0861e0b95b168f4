"""How datasets get into an open file: from all ranks through mpio, or through rank 0."""

import io
import json
import math
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5fd, h5p, h5s, h5t

from draftmpi.storage.bundles import PIECE_BYTES
from draftmpi.storage.files import retrying
from draftmpi.storage.ranks import Ranks

_SMALLEST_COMPRESSED = 2048
# Only a collective write gains from larger pieces.
_SERIAL_PIECE_BYTES = 2**20


class Target(io.FileIO):
    """Keeps a failed call from HDF5, which after one cannot close the file, and may crash."""

    # Only the number. An exception would refer through its frames to HDF5's handle on this file,
    # which could then never be freed, and would crash the interpreter as it exits.
    failure: int | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done = 0
        try:
            while done < len(view) and not self.failure:
                done += os.write(self.fileno(), view[done:])
        except OSError as error:
            self.failure = error.errno
        return len(view)

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        done = 0
        try:
            while done < len(view) and (more := os.readv(self.fileno(), [view[done:]])):
                done += more
        except OSError as error:
            self.failure = self.failure or error.errno
        return done

    def truncate(self, size: int | None = None) -> int:
        size = self.tell() if size is None else size
        try:
            os.ftruncate(self.fileno(), size)
        except OSError as error:
            self.failure = self.failure or error.errno
        return size

    def check(self) -> None:
        if self.failure:
            raise OSError(self.failure, os.strerror(self.failure))


@contextmanager
def writing_to(path: Path) -> Iterator[Target]:
    """An existing file. If the disk failed, that is the cause of whatever else was raised."""
    with Target(retrying(lambda: os.open(path, os.O_RDWR)), "r+") as target:
        try:
            yield target
        finally:
            target.check()


def _pieces(buffers: Iterable[np.ndarray], piece: np.ndarray) -> Iterator[np.ndarray]:
    """The same bytes, a `piece` at a time, which keeps far below MPI's limit on counts."""
    filled = 0
    for rest in buffers:
        while rest.size:
            taken = min(rest.size, piece.size - filled)
            piece[filled : filled + taken] = rest[:taken]
            rest, filled = rest[taken:], filled + taken
            if filled == piece.size:
                yield piece
                filled = 0
    if filled:
        yield piece[:filled]


def chunk_shape(shape: tuple[int, ...], itemsize: int) -> tuple[int, ...]:
    chunk = list(shape)
    for axis in range(len(chunk)):
        inner = itemsize * math.prod(chunk[axis + 1 :])
        chunk[axis] = max(1, min(chunk[axis], PIECE_BYTES // max(inner, 1)))
    return tuple(chunk)


class Sink:
    """An open file. All ranks make the same calls; under the serial writer only rank 0 has it."""

    def __init__(self, ranks: Ranks, file: h5py.File | None, target: Target | None = None) -> None:
        self._ranks = ranks
        self.file = file
        self._target = target
        self._links = h5p.create(h5p.LINK_CREATE)
        self._links.set_create_intermediate_group(True)
        self._collective = None
        if file is not None and target is None:
            self._collective = h5p.create(h5p.DATASET_XFER)
            self._collective.set_dxpl_mpio(h5fd.MPIO_COLLECTIVE)

    def _create(self, name: str, dtype: np.dtype, shape: tuple[int, ...], gzip: bool) -> Any:
        assert self.file is not None
        options = h5p.create(h5p.DATASET_CREATE)
        options.set_obj_track_times(False)
        if gzip:
            options.set_chunk(chunk_shape(shape, dtype.itemsize))
            options.set_deflate(1)
        else:
            options.set_fill_time(h5d.FILL_TIME_NEVER)
        kind, space = h5t.py_create(dtype, logical=True), h5s.create_simple(shape)
        return h5d.create(self.file.id, name.encode(), kind, space, options, self._links)

    def _write(self, dataset: Any, array: np.ndarray | None, row: int = 0) -> None:
        """Under mpio always collective: on NFS, HDF5 1.14 refuses independent writes."""
        space = dataset.get_space()
        if array is None:
            # A rank with nothing to write must still join in, or the others wait for ever.
            array, memory = np.empty(1, dataset.dtype), h5s.create_simple((1,))
            space.select_none()
            memory.select_none()
        else:
            memory = h5s.create_simple(array.shape)
            if array.shape != space.shape:
                space.select_hyperslab((row,) + (0,) * (array.ndim - 1), array.shape)
        dataset.write(memory, space, array, dxpl=self._collective)
        if self._target:
            self._target.check()

    def put(
        self,
        name: str,
        dtype: np.dtype,
        shape: tuple[int, ...],
        array: np.ndarray | None,
        row: int = 0,
    ) -> None:
        """Every rank names the dataset, and one gives its rows from `row` on. Row 0 creates it."""
        if self.file is None:
            return
        size = dtype.itemsize * math.prod(shape)
        if row:
            dataset = h5d.open(self.file.id, name.encode())
        else:
            dataset = self._create(name, dtype, shape, gzip=size >= _SMALLEST_COMPRESSED)
        if size:
            self._write(dataset, array, row)

    def remove(self, name: str) -> None:
        if self.file is not None and name in self.file:
            del self.file[name]

    def put_documents(self, documents: Mapping[str, Any]) -> None:
        """Store rank 0's values as JSON bytes: mpio has no variable-length strings."""
        texts = {name: json.dumps(value).encode() for name, value in documents.items()}
        heads = {name: (len(text), zlib.crc32(text)) for name, text in texts.items()}
        heads = self._ranks.broadcast(heads)
        if self.file is None:
            return
        for name, (length, crc32) in heads.items():
            array = np.array([texts[name]]) if self._ranks.is_root else None
            self.put(name, np.dtype(f"S{length}"), (1,), array)
            self.file[name].attrs["crc32"] = np.uint32(crc32)

    def stream(self, name: str, sizes: list[int], buffers: Iterable[np.ndarray]) -> None:
        """Store each rank's bytes after those of the ranks before it, in bounded memory."""
        buffer = np.empty(PIECE_BYTES if self._collective else _SERIAL_PIECE_BYTES, np.uint8)
        pieces = _pieces(buffers, buffer)
        if self.file is None:
            for piece in pieces:
                # A plain send may return early, and let pieces pile up on rank 0.
                self._ranks.comm.Ssend(piece, dest=0)
            return
        dataset = self._create(name, np.dtype(np.uint8), (sum(sizes),), gzip=False)
        if self._collective:
            first = sum(sizes[: self._ranks.rank])
            for start in range(0, max(sizes), PIECE_BYTES):
                self._write(dataset, next(pieces, None), first + start)
            return
        offset = 0
        for rank, size in enumerate(sizes):
            for piece in self._received(rank, size, buffer) if rank else pieces:
                self._write(dataset, piece, offset)
                offset += piece.size

    def _received(self, rank: int, size: int, buffer: np.ndarray) -> Iterator[np.ndarray]:
        for start in range(0, size, buffer.size):
            piece = buffer[: size - start]
            self._ranks.comm.Recv(piece, source=rank)
            yield piece
