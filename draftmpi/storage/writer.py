"""How a file is written: by all ranks through mpio or by rank 0, and in either case atomically."""

import errno
import io
import json
import math
import os
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5fd, h5p, h5s, h5t

from draftmpi.errors import DraftError
from draftmpi.storage.bundles import PIECE_BYTES
from draftmpi.storage.layout import FORMAT_NAME, FORMAT_VERSION, PARTIAL_PREFIX, DamagedFileError
from draftmpi.storage.ranks import Ranks

# From 1.10 on, HDF5 checksums its own metadata. Newer features would shut out older libraries.
_HDF5_VERSIONS = ("v110", "v110")
_SMALLEST_COMPRESSED = 2048
_SPARE_BYTES = 2**16
# Only a collective write gains from larger pieces.
_SERIAL_PIECE_BYTES = 2**20


class _Disk(io.FileIO):
    """Keeps a failed write from HDF5, which after one cannot close the file, and may crash."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        done = 0
        try:
            while done < len(view) and not self.failure:
                done += super().write(view[done:])
        except OSError as error:
            self.failure = error
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return size or 0

    def check(self) -> None:
        if self.failure:
            raise self.failure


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


def _chunk_shape(shape: tuple[int, ...], itemsize: int) -> tuple[int, ...]:
    chunk = list(shape)
    for axis in range(len(chunk)):
        inner = itemsize * math.prod(chunk[axis + 1 :])
        chunk[axis] = max(1, min(chunk[axis], PIECE_BYTES // inner))
    return tuple(chunk)


class Sink:
    """An open file. All ranks make the same calls; under the serial writer only rank 0 has it."""

    def __init__(self, ranks: Ranks, file: h5py.File | None, disk: _Disk | None = None) -> None:
        self._ranks = ranks
        self._file = file
        self._disk = disk
        self._links = h5p.create(h5p.LINK_CREATE)
        self._links.set_create_intermediate_group(True)
        self._collective = None
        if file is not None and disk is None:
            self._collective = h5p.create(h5p.DATASET_XFER)
            self._collective.set_dxpl_mpio(h5fd.MPIO_COLLECTIVE)

    def _create(self, name: str, dtype: np.dtype, shape: tuple[int, ...], gzip: bool) -> Any:
        assert self._file is not None
        options = h5p.create(h5p.DATASET_CREATE)
        options.set_obj_track_times(False)
        if gzip:
            options.set_chunk(_chunk_shape(shape, dtype.itemsize))
            options.set_deflate(1)
        else:
            options.set_fill_time(h5d.FILL_TIME_NEVER)
        kind, space = h5t.py_create(dtype, logical=True), h5s.create_simple(shape)
        return h5d.create(self._file.id, name.encode(), kind, space, options, self._links)

    def _write(self, dataset: Any, array: np.ndarray | None, offset: int | None = None) -> None:
        space = dataset.get_space()
        if array is None:
            # A rank with nothing to write must still join in, or the others wait for ever.
            array, memory = np.empty(1, dataset.dtype), h5s.create_simple((1,))
            space.select_none()
            memory.select_none()
        else:
            memory = h5s.create_simple(array.shape)
            if offset is not None:
                space.select_hyperslab((offset,), array.shape)
        dataset.write(memory, space, array, dxpl=self._collective)
        if self._disk:
            self._disk.check()

    def put(
        self, name: str, dtype: np.dtype, shape: tuple[int, ...], array: np.ndarray | None
    ) -> None:
        """Every rank names the dataset, and one gives its `array`."""
        if self._file is None:
            return
        size = dtype.itemsize * math.prod(shape)
        gzip = size >= _SMALLEST_COMPRESSED
        dataset = self._create(name, dtype, shape, gzip)
        if gzip:
            self._write(dataset, array)
        elif size and array is not None:
            # A few bytes are not worth a meeting of all ranks, and need none without a filter.
            dataset.write(h5s.ALL, h5s.ALL, array)

    def put_documents(self, documents: Mapping[str, Any]) -> None:
        """Store rank 0's values as JSON bytes: mpio has no variable-length strings."""
        texts = {name: json.dumps(value).encode() for name, value in documents.items()}
        heads = {name: (len(text), zlib.crc32(text)) for name, text in texts.items()}
        heads = self._ranks.broadcast(heads)
        if self._file is None:
            return
        for name, (length, crc32) in heads.items():
            array = np.array([texts[name]]) if self._ranks.leads else None
            self.put(name, np.dtype(f"S{length}"), (1,), array)
            self._file[name].attrs["crc32"] = np.uint32(crc32)

    def stream(self, name: str, sizes: list[int], buffers: Iterable[np.ndarray]) -> None:
        """Store each rank's bytes after those of the ranks before it, in bounded memory."""
        room = np.empty(PIECE_BYTES if self._collective else _SERIAL_PIECE_BYTES, np.uint8)
        pieces = _pieces(buffers, room)
        if self._file is None:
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
            for piece in self._received(rank, size, room) if rank else pieces:
                self._write(dataset, piece, offset)
                offset += piece.size

    def _received(self, rank: int, size: int, room: np.ndarray) -> Iterator[np.ndarray]:
        for start in range(0, size, room.size):
            piece = room[: size - start]
            self._ranks.comm.Recv(piece, source=rank)
            yield piece


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some file systems cannot sync a folder.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):
            raise
    finally:
        os.close(descriptor)


def _label(file: h5py.File, kind: str) -> None:
    file.attrs["format"] = np.bytes_(FORMAT_NAME)
    file.attrs["format_version"] = FORMAT_VERSION
    file.attrs["kind"] = np.bytes_(kind)


@dataclass(frozen=True)
class Writer:
    """`scratch` is a folder on the same file system as the files to write."""

    ranks: Ranks
    parallel: bool
    scratch: Path

    @contextmanager
    def file(
        self, path: Path, kind: str, least_bytes: int, verify: Callable[[Path], None]
    ) -> Iterator[Sink]:
        """The file appears under `path` only once it is whole and on the disk.

        MPI-IO can lose a write without a word, so after mpio each rank calls `verify` on it.
        """
        name = self.ranks.broadcast(PARTIAL_PREFIX + secrets.token_hex(6))
        partial = self.scratch / name
        try:
            if self.ranks.leads:
                self._probe(partial, least_bytes)
            self.ranks.barrier()
            if self.parallel:
                yield from self._through_all(partial, kind)
                _sync(partial)
                self.ranks.barrier()
                verify(partial)
            elif self.ranks.leads:
                yield from self._through_one(partial, kind)
            else:
                yield Sink(self.ranks, None)
            self.ranks.barrier()
            if self.ranks.leads:
                partial.replace(path)
                _sync(path.parent)
            self.ranks.barrier()
        except BaseException as error:
            with suppress(OSError):
                partial.unlink()
            if not self._is_about_disk(error, partial):
                raise
            raise DraftError(
                f"cannot write {path} ({getattr(error, 'strerror', None) or error}). "
                "Earlier checkpoints are intact: make room or mend the disk, and run again"
            ) from None

    def _is_about_disk(self, error: BaseException, partial: Path) -> bool:
        if isinstance(error, DamagedFileError):
            return partial.name in str(error)
        # h5py reports some failures of MPI-IO as RuntimeError.
        return isinstance(error, OSError) or (self.parallel and isinstance(error, RuntimeError))

    def _probe(self, partial: Path, least_bytes: int) -> None:
        """Meet the usual troubles here, where the system names them better than MPI-IO would."""
        partial.touch(exist_ok=False)
        usage = shutil.disk_usage(self.scratch)
        if usage.total and usage.free < least_bytes + _SPARE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _through_all(self, partial: Path, kind: str) -> Iterator[Sink]:
        file = h5py.File(partial, "w", driver="mpio", comm=self.ranks.comm, libver=_HDF5_VERSIONS)
        _label(file, kind)
        # Not closed after an exception: closing waits for ranks that will never come.
        yield Sink(self.ranks, file)
        file.close()

    def _through_one(self, partial: Path, kind: str) -> Iterator[Sink]:
        with _Disk(partial, "r+") as disk:
            with h5py.File(disk, "w", libver=_HDF5_VERSIONS) as file:
                _label(file, kind)
                yield Sink(self.ranks, file, disk)
            disk.check()
            os.fsync(disk.fileno())
