"""What all files of a run have in common. docs/file-format.md is the specification."""

import io
import json
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import h5py

from draftmpi.errors import InputError
from draftmpi.storage.files import DamagedFileError, Source

FORMAT_NAME = b"draftmpi"
FORMAT_VERSION = 3
RESULTS = "results.h5"
CHECKPOINTS = "checkpoints"
NUMBERED_NAME = re.compile(r"(\d{6,})-(running|finished|rows|results)\.h5")
PARTIAL_PREFIX = ".draftmpi-partial-"
DESCRIPTION = ("config", "points", "provenance")

# A point's key and a replica's number.
UnitKey = tuple[str, int]

# h5py has no one class for a file that makes no sense.
_SYMPTOMS = (OSError, LookupError, ValueError, TypeError, OverflowError, RuntimeError, zlib.error)


def numbered_path(folder: Path, sequence: int, kind: str) -> Path:
    return folder / CHECKPOINTS / f"{sequence:06}-{kind}.h5"


def sequence_of(name: str) -> int:
    """Also of a file that was set aside, so that its number is not used again."""
    match = NUMBERED_NAME.match(name)
    return int(match[1]) if match else 0


@dataclass(frozen=True)
class Description:
    """What a run is to compute, and which jobs have worked on it."""

    config: dict[str, Any]
    points: list[dict[str, Any]]
    provenance: list[dict[str, Any]]

    @property
    def replicas(self) -> range:
        first = self.config["first_replica"]
        return range(first, first + self.config["replicas"])

    @property
    def plan(self) -> tuple[list[tuple[str, int, Any]], range, str | None]:
        """Equal for runs that have the same results."""
        ends = [(p["key"], p["steps"], p["parameters"].get("target")) for p in self.points]
        return ends, self.replicas, self.config["checkpoint"].get("layout")

    def units(self) -> Iterator[tuple[int, UnitKey, int]]:
        """Each unit's point, key and length, in the order of the sweep."""
        for number, point in enumerate(self.points):
            own = point.get("unit_steps", {})
            for replica in self.replicas:
                yield number, (point["key"], replica), own.get(str(replica), point["steps"])

    def documents(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in DESCRIPTION}


class OpenFile:
    """A file of a run. Use `hdf5` only within `reading`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offsets: dict[str, int | None] = {}
        with ExitStack() as stack:
            # Through a Python file, HDF5 takes no lock; many cluster file systems have none.
            self._source = stack.enter_context(Source(path))
            buffered = stack.enter_context(io.BufferedReader(self._source))
            with self.reading():
                self.hdf5 = stack.enter_context(h5py.File(buffered, "r"))
                name = self.hdf5.attrs.get("format")
                is_ours = isinstance(name, bytes) and name == FORMAT_NAME
                self.format_version = int(self.hdf5.attrs["format_version"]) if is_ours else 0
            if not is_ours:
                raise InputError(
                    f"{path} was not written by draftmpi; choose another folder for --out"
                )
            if self.format_version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format {self.format_version}, and this release reads up to "
                    f"{FORMAT_VERSION}; upgrade draftmpi"
                )
            self.close = stack.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Blame the file for an error only if the file system has reported none."""
        try:
            yield
        except _SYMPTOMS as error:
            self._source.check()
            raise DamagedFileError(self.path, error) from None
        self._source.check()

    def read_bytes(self, dataset: str, start: int, size: int) -> bytes:
        """A part of a dataset of bytes. HDF5 would take ten times as long over a small one."""
        if dataset not in self._offsets:
            self._offsets[dataset] = self.hdf5[dataset].id.get_offset()
        if (offset := self._offsets[dataset]) is None:
            # Someone has compressed the file, as with h5repack.
            return self.hdf5[dataset][start : start + size].tobytes()
        return self._source.read_at(offset + start, size)

    def document(self, name: str) -> Any:
        with self.reading():
            dataset = self.hdf5[name]
            text = bytes(dataset[0])
            if zlib.crc32(text) != dataset.attrs["crc32"]:
                raise ValueError(f"'{name}' fails its checksum")
            return json.loads(text)

    def description(self) -> Description:
        return Description(*map(self.document, DESCRIPTION))
