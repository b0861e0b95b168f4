"""What all files of a run have in common. docs/file-format.md is the specification."""

import json
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py

from draftmpi.errors import DraftError, InputError

FORMAT_NAME = b"draftmpi"
FORMAT_VERSION = 1
RESULTS = "results.h5"
CHECKPOINTS = "checkpoints"
CHECKPOINT_NAME = re.compile(r"(\d{6,})-(running|finished)\.h5")
PARTIAL_PREFIX = ".draftmpi-partial-"

# A point's key and a replica's number.
UnitKey = tuple[str, int]

# h5py has no one class for a file that makes no sense.
_SYMPTOMS = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, zlib.error)


class DamagedFileError(DraftError):
    """A file is cut short, or fails a checksum."""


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

    def units(self) -> Iterator[tuple[int, int]]:
        """Each unit's point and replica, in the order of the sweep."""
        return ((point, replica) for point in range(len(self.points)) for replica in self.replicas)

    def documents(self) -> dict[str, Any]:
        return {"config": self.config, "points": self.points, "provenance": self.provenance}


@contextmanager
def translate_read_errors(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong in reading `path` into one error."""
    try:
        yield
    except PermissionError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except _SYMPTOMS as error:
        raise DamagedFileError(f"{path} is damaged ({error})") from None


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    # Through a Python file, HDF5 takes no lock; many cluster file systems have none to give.
    with translate_read_errors(path):
        raw = path.open("rb")
    with raw:
        with translate_read_errors(path):
            file = h5py.File(raw, "r")
        with file:
            with translate_read_errors(path):
                _check_format(path, file)
            yield file


def _check_format(path: Path, file: h5py.File) -> None:
    name = file.attrs.get("format")
    if not isinstance(name, bytes) or name != FORMAT_NAME:
        raise InputError(f"{path} was not written by draftmpi; choose another folder for --out")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade draftmpi"
        )


def read_document(file: h5py.File, name: str) -> Any:
    dataset = file[name]
    text = bytes(dataset[0])
    if zlib.crc32(text) != dataset.attrs["crc32"]:
        raise ValueError(f"'{name}' fails its checksum")
    return json.loads(text)


def read_description(path: Path) -> Description:
    with opened(path) as file, translate_read_errors(path):
        return Description(
            *(read_document(file, name) for name in ("config", "points", "provenance"))
        )
