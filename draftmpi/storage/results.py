"""results.h5: the summary of every unit, as ordinary datasets."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5o, h5s

from draftmpi.storage.bundles import bytes_of
from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.layout import UnitKey, opened, read_document, translate_read_errors
from draftmpi.storage.ranks import Ranks
from draftmpi.storage.writer import Sink, Writer


def _checksum(arrays: Mapping[str, np.ndarray]) -> int:
    crc32 = 0
    for name in sorted(arrays):
        crc32 = zlib.crc32(bytes_of(arrays[name]).data, zlib.crc32(name.encode(), crc32))
    return crc32


def _read_group(file: h5py.File, name: str, crc32: int) -> dict[str, np.ndarray]:
    # h5py's high level costs several times more for each of these many small datasets.
    arrays: dict[str, np.ndarray] = {}

    def read(member: bytes, info: Any) -> None:
        if info.type == h5o.TYPE_DATASET:
            dataset = h5d.open(group, member)
            array = arrays[member.decode()] = np.empty(dataset.shape, dataset.dtype)
            dataset.read(h5s.ALL, h5s.ALL, array)

    if name in file:
        group = file[name].id
        h5o.visit(group, read, info=True)
    if _checksum(arrays) != crc32:
        raise ValueError(f"'{name}' fails its checksum")
    return arrays


@dataclass(frozen=True, slots=True)
class ResultsEntry:
    """A unit as results.h5 holds it: finished, but without the state to go on from."""

    path: Path
    key: UnitKey
    steps_done: int
    warnings: tuple[str, ...]
    group: str
    crc32: int

    def read_summary(self) -> dict[str, np.ndarray]:
        with opened(self.path) as file, translate_read_errors(self.path):
            return _read_group(file, self.group, self.crc32)


def read_results_index(path: Path) -> tuple[dict[str, Any], list[ResultsEntry]]:
    with opened(path) as file, translate_read_errors(path):
        index = read_document(file, "index")
        return index, [
            ResultsEntry(
                path,
                (unit["point_key"], unit["replica"]),
                unit["steps_done"],
                tuple(unit["warnings"]),
                unit["group"],
                unit["crc32"],
            )
            for unit in index["units"]
        ]


def verify_results(path: Path, checksums: Mapping[str, int]) -> None:
    with opened(path) as file, translate_read_errors(path):
        for group, crc32 in checksums.items():
            _read_group(file, group, crc32)


def _put_units(
    sink: Sink,
    ranks: Ranks,
    units: Sequence[tuple[str, CheckpointEntry | ResultsEntry]],
    rounds: int,
) -> dict[str, int]:
    """In each round every rank reads one summary, and all create the datasets of all."""
    checksums = {}
    for turn in range(rounds):
        group, arrays = "", {}
        if turn < len(units):
            group, arrays = units[turn][0], units[turn][1].read_summary()
            checksums[group] = _checksum(arrays)
        layout = [(name, array.dtype, array.shape) for name, array in arrays.items()]
        for owner_group, owner_layout in ranks.allgather((group, layout)):
            for name, dtype, shape in owner_layout:
                array = arrays[name] if owner_group == group else None
                sink.put(f"{owner_group}/{name}", dtype, shape, array)
    return checksums


def write_results(
    writer: Writer,
    path: Path,
    documents: dict[str, Any],
    units: Sequence[tuple[int, CheckpointEntry | ResultsEntry]],
) -> None:
    """All ranks call this. Rank 0 gives the documents, and each unit with its point's number."""
    ranks = writer.ranks
    named = [(f"units/point-{point:04}/replica-{unit.key[1]:04}", unit) for point, unit in units]
    readers = ranks if writer.parallel else Ranks()
    own = readers.scatter([named[rank :: readers.size] for rank in range(readers.size)])
    rounds = readers.broadcast(len(own))
    own_checksums: dict[str, int] = {}

    def verify(partial: Path) -> None:
        verify_results(partial, own_checksums)
        if ranks.leads:
            with opened(partial) as file, translate_read_errors(partial):
                for name in documents:
                    read_document(file, name)

    with writer.file(path, "results", 0, verify) as sink:
        own_checksums |= _put_units(sink, readers, own, rounds)
        checksums = {k: v for share in readers.gather(own_checksums) for k, v in share.items()}
        rows = [
            {
                "point_key": unit.key[0],
                "replica": unit.key[1],
                "steps_done": unit.steps_done,
                "warnings": unit.warnings,
                "group": group,
                "crc32": checksums[group],
            }
            for group, unit in named
        ]
        sink.put_documents(documents | {"index": documents.get("index", {}) | {"units": rows}})
