"""Reading from a file system that can fail for a while, as NFS and Lustre do.

An errno is no proof of damage: only a checksum is. So the two have different errors.
"""

import errno
import io
import os
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from draftmpi.errors import DraftError, InputError

Value = TypeVar("Value")

RETRY_PAUSES = (0.05, 0.25, 1.0, 2.0)
# The user has to mend these, so trying again is of no use.
_REFUSALS = (errno.EACCES, errno.EPERM, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG)
_ABSENCES = (errno.ENOENT, errno.ENOTDIR)
LASTING_ERRORS = (*_REFUSALS, *_ABSENCES, errno.EEXIST, errno.EROFS)


class DamagedFileError(DraftError):
    """A file was read without a fault, and is cut short or fails a checksum."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(path, str(cause))
        self.path = path

    def __str__(self) -> str:
        return f"{self.path} is damaged ({self.args[1]})"


class UnreadableFileError(DraftError):
    """The file system fails to deliver a file, which may well be sound."""


class MissingFileError(UnreadableFileError):
    """A file has gone since its folder was listed."""


def read_error(path: Path, error: OSError) -> DraftError:
    message = f"{path}: cannot be read ({error.strerror})"
    if error.errno in _REFUSALS:
        return InputError(message)
    kind = MissingFileError if error.errno in _ABSENCES else UnreadableFileError
    return kind(f"{message}. It is left as it is: run again once the file system answers")


def retrying(action: Callable[[], Value]) -> Value:
    for pause in RETRY_PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno in LASTING_ERRORS:
                raise
        time.sleep(pause)
    return action()


def names_in(folder: Path) -> list[str]:
    """Empty if there is no such folder. `exists` and `glob` can take an error for absence."""
    try:
        return retrying(lambda: os.listdir(folder))  # noqa: PTH208
    except OSError as error:
        if error.errno in _ABSENCES:
            return []
        raise read_error(folder, error) from None


def set_aside(path: Path, reason: str) -> Path:
    taken = set(names_in(path.parent))
    names = (f"{path.name}.{reason}-{number}" for number in count(1))
    target = path.with_name(next(name for name in names if name not in taken))
    return retrying(lambda: path.rename(target))


class Source(io.RawIOBase):
    """A file to read. It retries, and keeps the error of a failed read, which HDF5 would lose.

    After that error it reads as empty, so call `check` before trusting or blaming its content.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._descriptor: int | None = None
        self._identity: tuple[int, int] | None = None
        self._position = 0
        # Not the exception itself, for the reason that `sink.Target` gives.
        self._failure: tuple[Any, ...] = ()
        self.size = 0
        try:
            retrying(lambda: self._read(bytearray(0)))
        except OSError as error:
            raise read_error(path, error) from None

    def _open(self) -> int:
        self._descriptor = os.open(self._path, os.O_RDONLY)
        found = os.fstat(self._descriptor)
        if self._identity not in (None, (found.st_size, found.st_mtime_ns)):
            raise FileNotFoundError(errno.ENOENT, "it was replaced meanwhile")
        self._identity, self.size = (found.st_size, found.st_mtime_ns), found.st_size
        return self._descriptor

    def _close_descriptor(self) -> None:
        if self._descriptor is not None:
            with suppress(OSError):
                os.close(self._descriptor)
        self._descriptor = None

    def _read(self, buffer: Any) -> int:
        try:
            descriptor = self._open() if self._descriptor is None else self._descriptor
            if not (len(buffer) and 0 <= self._position < self.size):
                return 0
            return os.preadv(descriptor, [buffer], self._position)
        except OSError:
            # A stale NFS handle stays stale, so the next attempt opens the file again.
            self._close_descriptor()
            raise

    def readinto(self, buffer: Any) -> int:
        length = 0
        try:
            if not self._failure:
                length = retrying(lambda: self._read(buffer))
        except OSError as error:
            self._failure = error.args
        self._position += length
        return length

    def read_at(self, position: int, size: int) -> bytes:
        """Leaves the file's position as it is, for a buffer that shares the file."""
        buffer, before, done = memoryview(bytearray(size)), self._position, 0
        self._position = position
        while done < size and (more := self.readinto(buffer[done:])):
            done += more
        self._position = before
        return buffer[:done].tobytes()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._close_descriptor()
        super().close()

    def check(self) -> None:
        if self._failure:
            raise read_error(self._path, OSError(*self._failure)) from None
