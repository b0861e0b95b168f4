"""The files of a run that are open, and reading from them while the file system may fail."""

import io
import os
import weakref
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import h5py

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.reader.files import DamagedFileError, RunFile, Source, Value, with_retries
from draftmpi_analysis.reader.recent import RecentArrays

_MAX_OPEN_FILES = 16
# h5py has no one class for a file that makes no sense.
_SYMPTOMS = (OSError, LookupError, ValueError, TypeError, OverflowError, RuntimeError, zlib.error)

_OpenFiles = dict[Path, tuple[RunFile, Source, ExitStack]]


def _close(files: _OpenFiles) -> None:
    while files:
        files.popitem()[1][2].close()


def _damage(path: Path, source: Source, error: Exception) -> DamagedFileError:
    source.check()
    return DamagedFileError(f"{path} is damaged, or no file of a run ({error})")


class RunFiles:
    """Keeps the last few files open. One that is open stays whole if a job replaces it."""

    def __init__(self) -> None:
        self.recent = RecentArrays()
        self._open: _OpenFiles = {}
        # Also at exit, where an HDF5 file that outlived its Python file would crash.
        weakref.finalize(self, _close, self._open)

    def close(self) -> None:
        _close(self._open)

    def _opened(self, path: Path) -> tuple[RunFile, Source, ExitStack]:
        if len(self._open) >= _MAX_OPEN_FILES:
            self._open.pop(next(iter(self._open)))[2].close()
        with ExitStack() as stack:
            source = stack.enter_context(Source(os.open(path, os.O_RDONLY)))
            size = os.fstat(source.fileno()).st_size
            try:
                # Through a Python file, HDF5 takes no lock; many cluster file systems have none.
                buffered = stack.enter_context(io.BufferedReader(source))
                file = RunFile(path, source, size, stack.enter_context(h5py.File(buffered, "r")))
            except InputError:
                raise
            except _SYMPTOMS as error:
                raise _damage(path, source, error) from None
            self._open[path] = file, source, stack.pop_all()
        return self._open[path]

    def _attempt(self, path: Path, read: Callable[..., Value], arguments: Sequence[Any]) -> Value:
        file, source, stack = self._open.get(path) or self._opened(path)
        try:
            try:
                value = read(file, *arguments)
            except _SYMPTOMS as error:
                raise _damage(path, source, error) from None
            source.check()
        except OSError:
            # A stale NFS handle stays stale, so the next attempt opens the file again.
            del self._open[path]
            stack.close()
            raise
        return value

    def read(self, path: Path, read: Callable[..., Value], *arguments: Any) -> Value:
        """`read` is a method of `RunFile`. After a fault of the file system it starts over."""
        return with_retries(path, partial(self._attempt, path, read, arguments))
