"""One file of a run. Only a checksum shows damage, and no error of the file system does."""

import errno
import io
import json
import os
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from h5py import h5d, h5o, h5s

from draftmpi_analysis.errors import AnalysisError, InputError

NEWEST_FORMAT = 3
RETRY_PAUSES = (0.05, 0.25, 1.0, 2.0)
_REFUSALS = (errno.EACCES, errno.EPERM, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG)
_SYMPTOMS = (OSError, LookupError, ValueError, TypeError, OverflowError, RuntimeError, zlib.error)

Arrays = dict[str, np.ndarray]
Value = TypeVar("Value")


class FormatTooNewError(InputError):
    """A later release wrote the file."""


class DamagedFileError(InputError):
    """A file is cut short, or fails a checksum."""


class UnreadableFileError(AnalysisError):
    """The file system fails to deliver a file, which may well be sound."""


def with_retries(path: Path, read: Callable[[], Value]) -> Value:
    """NFS and Lustre can fail for a moment. A missing file raises `FileNotFoundError`."""
    pauses = list(RETRY_PAUSES)
    while True:
        try:
            return read()
        except (FileNotFoundError, NotADirectoryError):
            raise FileNotFoundError(path) from None
        except OSError as error:
            message = f"{path}: cannot be read ({error.strerror})"
            if error.errno in _REFUSALS:
                raise InputError(message) from None
            if not pauses:
                raise UnreadableFileError(f"{message}; try again later") from None
        time.sleep(pauses.pop(0))


class _Source(io.FileIO):
    """Keeps the error of a failed read, since h5py would report it as it reports damage."""

    # Only the number. An exception would refer through its frames to HDF5's handle on this file,
    # which could then never be freed, and would crash the interpreter as it exits.
    failure: int | None = None

    def readinto(self, buffer: Any) -> int:
        try:
            return os.readv(self.fileno(), [buffer])
        except OSError as error:
            self.failure = self.failure or error.errno
            return 0

    def check(self) -> None:
        if self.failure:
            raise OSError(self.failure, os.strerror(self.failure))


def _checked(data: bytes, crc32: int, name: str) -> bytes:
    if zlib.crc32(data) != crc32:
        raise ValueError(f"{name} fails its checksum")
    return data


class RunFile:
    def __init__(self, path: Path, source: _Source, buffered: io.BufferedIOBase) -> None:
        self.path, self._source = path, source
        with self._reading():
            # A Python file needs no HDF5 lock, and stays whole if the job replaces it meanwhile.
            self._file = h5py.File(buffered, "r")

    def close(self) -> None:
        self._file.close()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _SYMPTOMS as error:
            self._source.check()
            damage = DamagedFileError(f"{self.path} is damaged, or no file of a run ({error})")
            raise damage from None
        self._source.check()

    def require_format(self) -> None:
        with self._reading():
            label = self._file.attrs.get("format")
            is_ours = isinstance(label, bytes) and label == b"draftmpi"
            version = int(self._file.attrs["format_version"]) if is_ours else 0
        if not is_ours:
            raise InputError(
                f"{self.path} is not a file of draftmpi; give a run's folder or its results.h5"
            )
        if version > NEWEST_FORMAT:
            raise FormatTooNewError(
                f"{self.path} has format {version}, newer than this release's {NEWEST_FORMAT}; "
                "upgrade draftmpi to read it"
            )

    def document(self, name: str) -> Any:
        with self._reading():
            dataset = self._file[name]
            return json.loads(_checked(bytes(dataset[0]), dataset.attrs["crc32"], name))

    def bundle(self, start: int, table_size: int, table_crc32: int) -> Arrays:
        with self._reading():
            data = self._file["data"]
            table = data[start : start + table_size].tobytes()
            rows = json.loads(zlib.decompress(_checked(table, table_crc32, "a table of arrays")))
            start += table_size
            body = data[start : start + sum(row[4] for row in rows)]
            arrays = {}
            for name, dtype, shape, encoding, size, crc32 in rows:
                stored, body = _checked(body[:size].tobytes(), crc32, name), body[size:]
                plain = zlib.decompress(stored) if encoding == "zlib" else stored
                arrays[name] = np.frombuffer(plain, dtype).reshape(shape).copy()
        return dict(sorted(arrays.items()))

    def group(self, group: str, expected_crc32: int) -> Arrays:
        names: list[bytes] = []
        arrays, crc32 = {}, 0

        def note(name: bytes, info: Any) -> None:
            if info.type == h5o.TYPE_DATASET:
                names.append(name)

        with self._reading():
            if group in self._file:
                location = self._file[group].id
                h5o.visit(location, note, info=True)
            # The low level is several times faster for so many small datasets.
            for name in sorted(names):
                dataset = h5d.open(location, name)
                arrays[name.decode()] = values = np.empty(dataset.shape, dataset.dtype)
                dataset.read(h5s.ALL, h5s.ALL, values)
                crc32 = zlib.crc32(values.reshape(-1).view(np.uint8).data, zlib.crc32(name, crc32))
            if crc32 != expected_crc32:
                raise ValueError(f"{group} fails its checksum")
        return arrays


def read_file(path: Path, read: Callable[[RunFile], Value]) -> Value:
    """After a fault of the file system, the file is opened again and `read` starts over."""

    def attempt() -> Value:
        with _Source(os.open(path, os.O_RDONLY)) as source, io.BufferedReader(source) as buffered:
            file = RunFile(path, source, buffered)
            try:
                file.require_format()
                return read(file)
            finally:
                file.close()

    return with_retries(path, attempt)
