"""The file of a population that was saved from Python."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from draftmpi.errors import InputError
from draftmpi.storage.bundles import Extent, SavedArrays, pack
from draftmpi.storage.files import DamagedFileError
from draftmpi.storage.inputs import Inputs, put_inputs, read_inputs
from draftmpi.storage.layout import OpenFile
from draftmpi.storage.provenance import describe_job
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.writer import Writer

_KIND = "population"


class SavedPopulation(NamedTuple):
    description: dict[str, Any]
    inputs: Inputs
    state: SavedArrays
    rows: SavedArrays


def _is_population(path: Path) -> bool:
    """By its label alone."""
    try:
        with OpenFile(path) as file, file.reading():
            return file.hdf5.attrs.get("kind") == _KIND.encode()
    except (DamagedFileError, InputError):
        return False


def write_population(
    path: Path,
    description: dict[str, Any],
    inputs: Inputs,
    state: Mapping[str, np.ndarray],
    rows: Mapping[str, np.ndarray],
) -> None:
    """It replaces an earlier population, but no other file."""
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not (path.is_file() and _is_population(path)):
        raise InputError(
            f"{path} exists, and is no saved population; remove it, or choose a new name"
        )
    writer, first, second = Writer(Ranks(), False, path.parent), pack(state), pack(rows)
    index, size = (
        {"state": first.extent(0), "rows": second.extent(first.size)},
        first.size + second.size,
    )
    with writer.file(path, _KIND, size, lambda _: None) as sink:
        provenance = [describe_job(writer)]
        sink.put_documents({_KIND: description, "index": index, "provenance": provenance})
        put_inputs(sink, writer.ranks, inputs)
        sink.stream("data", [size], [*first.buffers, *second.buffers])


@contextmanager
def open_population(path: Path) -> Iterator[SavedPopulation]:
    refusal = InputError(f"{path} is no saved population; give a file that Population.save wrote")
    if not path.is_file():
        raise refusal if path.exists() else InputError(f"there is no file {path}")
    try:
        file = OpenFile(path)
    except DamagedFileError as error:
        raise (error if h5py.is_hdf5(path) else refusal) from None
    except InputError as error:
        # The advice for a foreign file is meant for a run's folder.
        raise (refusal if "--out" in str(error) else error) from None
    with file:
        with file.reading():
            if file.hdf5.attrs.get("kind") != _KIND.encode():
                raise refusal
        index = file.document("index")
        state, rows = (SavedArrays(file, [Extent(*index[name])]) for name in ("state", "rows"))
        yield SavedPopulation(file.document(_KIND), dict(read_inputs(file)), state, rows)
