"""How a file is written: by all ranks through mpio or by rank 0, and in either case atomically."""

import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from draftmpi.errors import DraftError
from draftmpi.storage.files import DamagedFileError, retrying
from draftmpi.storage.layout import FORMAT_NAME, FORMAT_VERSION, PARTIAL_PREFIX
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.sink import Sink, writing_to

# From 1.10 on, HDF5 checksums its own metadata. Newer features would shut out older libraries.
_HDF5_VERSIONS = ("v110", "v110")
_SPARE_BYTES = 2**16


def sync(path: Path) -> None:
    descriptor = retrying(lambda: os.open(path, os.O_RDONLY))
    try:
        # Never retried: after a failure Linux drops the data, and the next call succeeds.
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
    """All ranks make the same calls. `scratch` is on the file system of the files to write."""

    ranks: Ranks
    parallel: bool
    scratch: Path

    @contextmanager
    def file(
        self, path: Path, kind: str, least_bytes: int, verify: Callable[[Path], None]
    ) -> Iterator[Sink]:
        """The file appears under `path` only once it is whole and on the disk."""
        with self.partial_file(path, least_bytes) as partial:
            with self.opened(partial, kind, verify) as sink:
                yield sink
            self.publish(partial, path)

    @contextmanager
    def partial_file(self, path: Path, least_bytes: int) -> Iterator[Path]:
        """An empty file that is to become `path`. An error removes it."""
        partial = self.scratch / self.ranks.broadcast(PARTIAL_PREFIX + secrets.token_hex(6))
        try:
            if self.ranks.is_root:
                self._probe(partial, least_bytes)
            self.ranks.barrier()
            yield partial
        except BaseException as error:
            with suppress(OSError):
                partial.unlink()
            if not self._is_about_disk(error, partial):
                raise
            raise DraftError(
                f"cannot write {path} ({getattr(error, 'strerror', None) or error}). "
                "Earlier checkpoints are intact: make room or mend the disk, and run again"
            ) from None

    @contextmanager
    def opened(
        self, partial: Path, kind: str, verify: Callable[[Path], None], append: bool = False
    ) -> Iterator[Sink]:
        """Afterwards the file is closed and synced.

        MPI-IO can lose a write without a word, so after mpio each rank calls `verify` on it.
        """
        if self.parallel:
            yield from self._through_all(partial, kind, append)
            sync(partial)
            self.ranks.barrier()
            verify(partial)
        elif self.ranks.is_root:
            yield from self._through_root(partial, kind, append)
        else:
            yield Sink(self.ranks, None)
        self.ranks.barrier()

    def publish(self, partial: Path, path: Path) -> None:
        if self.ranks.is_root:
            retrying(lambda: partial.replace(path))
            sync(path.parent)
        self.ranks.barrier()

    def _is_about_disk(self, error: BaseException, partial: Path) -> bool:
        if isinstance(error, DamagedFileError):
            return error.path == partial
        # h5py reports some failures of MPI-IO as RuntimeError.
        return isinstance(error, OSError) or (self.parallel and isinstance(error, RuntimeError))

    def _probe(self, partial: Path, least_bytes: int) -> None:
        """Meet the usual troubles here, where the system names them better than MPI-IO would."""
        retrying(lambda: partial.touch(exist_ok=False))
        usage = retrying(lambda: shutil.disk_usage(self.scratch))
        if usage.total and usage.free < least_bytes + _SPARE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _through_all(self, partial: Path, kind: str, append: bool) -> Iterator[Sink]:
        mode = "r+" if append else "w"
        file = h5py.File(partial, mode, driver="mpio", comm=self.ranks.comm, libver=_HDF5_VERSIONS)
        if not append:
            _label(file, kind)
        # Not closed after an exception: closing waits for ranks that will never come.
        yield Sink(self.ranks, file)
        file.close()

    def _through_root(self, partial: Path, kind: str, append: bool) -> Iterator[Sink]:
        mode = "r+" if append else "w"
        with writing_to(partial) as target:
            with h5py.File(target, mode, libver=_HDF5_VERSIONS) as file:
                if not append:
                    _label(file, kind)
                yield Sink(self.ranks, file, target)
            os.fsync(target.fileno())
