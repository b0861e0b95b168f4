"""One file of a run. Only a checksum shows damage, and no error of the file system does."""

import errno
import io
import json
import os
import struct
import time
import zlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from h5py import h5d, h5o, h5s

from draftmpi_analysis.errors import AnalysisError, InputError
from draftmpi_analysis.reader.bundles import Bundle, ReadBytes, arrays_before_format_3, checked

NEWEST_FORMAT = 3
RETRY_PAUSES = (0.05, 0.25, 1.0, 2.0)
_REFUSALS = (errno.EACCES, errno.EPERM, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG)
_PIECE_BYTES = 2**22
# The end of results.h5: the length of a note, and the CRC-32 of all bytes up to its end.
_SEAL = struct.Struct("<QI8s")

Arrays = dict[str, np.ndarray]
Value = TypeVar("Value")


class FormatTooNewError(InputError):
    """A later release wrote the file.

    Examples
    --------
    >>> import shutil
    >>> import h5py
    >>> from draftmpi_analysis.reader import FormatTooNewError, read_run
    >>> with h5py.File(shutil.copy("runs/quickstart/results.h5", "later.h5"), "r+") as file:
    ...     file.attrs["format_version"] = 99
    >>> try:
    ...     read_run("later.h5")
    ... except FormatTooNewError:
    ...     print("upgrade first")
    upgrade first
    """


class DamagedFileError(InputError):
    """A file is cut short, or fails a checksum.

    Examples
    --------
    >>> import os
    >>> import shutil
    >>> from draftmpi_analysis.reader import DamagedFileError, read_run
    >>> os.truncate(shutil.copy("runs/quickstart/results.h5", "cut.h5"), 5000)
    >>> try:
    ...     read_run("cut.h5")
    ... except DamagedFileError:
    ...     print("copy it again")
    copy it again
    """


class UnreadableFileError(AnalysisError):
    """The file system fails to deliver a file, which may well be sound.

    Examples
    --------
    >>> import time
    >>> from draftmpi_analysis.reader import UnreadableFileError, read_run
    >>> try:
    ...     run = read_run("runs/quickstart")
    ... except UnreadableFileError:
    ...     time.sleep(60)
    ...     run = read_run("runs/quickstart")
    """


class MissingFileError(UnreadableFileError):
    """A file is not there, or has gone since its folder was listed."""


def with_retries(path: Path, read: Callable[[], Value]) -> Value:
    """NFS and Lustre can fail for a moment. A missing file raises `MissingFileError`."""
    pauses: Sequence[float] = RETRY_PAUSES
    while True:
        try:
            return read()
        except (FileNotFoundError, NotADirectoryError):
            raise MissingFileError(
                f"{path} has gone, as when a job replaces it; try again"
            ) from None
        except OSError as error:
            message = f"{path}: cannot be read ({error.strerror})"
            if error.errno in _REFUSALS:
                raise InputError(message) from None
            if not pauses:
                raise UnreadableFileError(f"{message}; try again later") from None
        time.sleep(pauses[0])
        pauses = pauses[1:]


class Source(io.FileIO):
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


def _read_exactly(source: Source, offset: int, start: int, size: int) -> bytes:
    """Less only at the end of the file, or after a failure."""
    data = b""
    try:
        while len(data) < size:
            more = os.pread(source.fileno(), size - len(data), offset + start + len(data))
            if not more:
                break
            data += more
    except OSError as error:
        source.failure = source.failure or error.errno
    return data


class RunFile:
    """Its methods are for `RunFiles.read`, which tells damage from a failing file system."""

    def __init__(self, path: Path, source: Source, size: int, hdf5: h5py.File) -> None:
        self._source, self._size, self._file = source, size, hdf5
        self._readers: dict[str, ReadBytes] = {}
        label = hdf5.attrs.get("format")
        if not (isinstance(label, bytes) and label == b"draftmpi"):
            raise InputError(
                f"{path} is not a file of draftmpi; give a run's folder or its results.h5"
            )
        self.version = int(hdf5.attrs["format_version"])
        if self.version > NEWEST_FORMAT:
            raise FormatTooNewError(
                f"{path} has format {self.version}, newer than this release's {NEWEST_FORMAT}; "
                "upgrade draftmpi to read it"
            )

    def format(self) -> int:
        return self.version

    def document(self, name: str) -> Any:
        dataset = self._file[name]
        return json.loads(checked(bytes(dataset[0]), dataset.attrs["crc32"], name))

    def is_sealed(self) -> bool:
        """Whether all of its bytes are as they were written."""
        read, crc32 = partial(_read_exactly, self._source, 0), 0
        size = self._size - _SEAL.size
        for start in range(0, size, _PIECE_BYTES):
            crc32 = zlib.crc32(read(start, min(_PIECE_BYTES, size - start)), crc32)
        return _SEAL.unpack(read(size, _SEAL.size).rjust(_SEAL.size))[1:] == (crc32, b"draftmpi")

    def _reader(self, name: str) -> ReadBytes:
        if name not in self._readers:
            dataset = self._file[name]
            # HDF5 takes ten times as long, but only it can read what h5repack has compressed.
            self._readers[name] = (
                (lambda start, size: dataset[start : start + size].tobytes())
                if (offset := dataset.id.get_offset()) is None
                else partial(_read_exactly, self._source, offset)
            )
        return self._readers[name]

    def bundle(self, dataset: str, extent: Sequence[int]) -> Arrays:
        if self.version < 3:
            return arrays_before_format_3(self._reader(dataset), *extent)
        bundle = Bundle(self._reader(dataset), *extent)
        return {name: bundle.array(name) for name in bundle.names}

    def bundle_names(self, dataset: str, extent: Sequence[int]) -> Mapping[str, object]:
        return Bundle(self._reader(dataset), *extent).names

    def array(self, dataset: str, extent: Sequence[int], name: str) -> np.ndarray | None:
        bundle = Bundle(self._reader(dataset), *extent)
        return bundle.array(name) if name in bundle.names else None

    def _values(self, group: str, name: str, crc32: int) -> tuple[np.ndarray, int]:
        # The low level is several times faster for so many small datasets.
        dataset = h5d.open(self._file.id, f"{group}/{name}".encode())
        values = np.empty(dataset.shape, dataset.dtype)
        dataset.read(h5s.ALL, h5s.ALL, values)
        plain = values.reshape(-1).view(np.uint8).data
        return values, zlib.crc32(plain, zlib.crc32(name.encode(), crc32))

    def dataset(self, group: str, name: str, crc32_before: int, crc32_after: int) -> np.ndarray:
        values, crc32 = self._values(group, name, crc32_before)
        if crc32 != crc32_after:
            raise ValueError(f"{group}/{name} fails its checksum")
        return values

    def group(self, group: str, expected_crc32: int) -> Arrays:
        names: list[str] = []
        arrays, crc32 = {}, 0

        def note(name: bytes, info: Any) -> None:
            if info.type == h5o.TYPE_DATASET:
                names.append(name.decode())

        if group in self._file:
            h5o.visit(self._file[group].id, note, info=True)
        for name in sorted(names):
            arrays[name], crc32 = self._values(group, name, crc32)
        if crc32 != expected_crc32:
            raise ValueError(f"{group} fails its checksum")
        return arrays
