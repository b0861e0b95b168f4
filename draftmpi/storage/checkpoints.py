"""Checkpoint files: the state and summary of some units, each as far as it had come."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from draftmpi.storage.bundles import Bundle, Extent, SavedArrays
from draftmpi.storage.layout import UnitKey, opened, read_document, translate_read_errors
from draftmpi.storage.writer import Writer


@dataclass(frozen=True)
class Part:
    """One rank's share of a unit. The first rank of a team adds the summary and warnings."""

    key: UnitKey
    steps_done: int
    state: Bundle
    summary: Bundle | None = None
    warnings: tuple[str, ...] = ()

    @property
    def bundles(self) -> list[Bundle]:
        return [self.state, self.summary] if self.summary else [self.state]

    @property
    def size(self) -> int:
        return sum(bundle.size for bundle in self.bundles)


@dataclass(frozen=True, slots=True)
class CheckpointEntry:
    """A unit as one checkpoint holds it."""

    path: Path
    key: UnitKey
    steps_done: int
    warnings: tuple[str, ...]
    summary: Extent
    state: tuple[Extent, ...]

    def read_summary(self) -> dict[str, np.ndarray]:
        with opened(self.path) as file:
            saved = SavedArrays(self.path, file, [self.summary])
            return {name: saved.read(name) for name in saved.names}

    @contextmanager
    def open_state(self) -> Iterator[SavedArrays]:
        with opened(self.path) as file:
            yield SavedArrays(self.path, file, self.state)


def _records(path: Path, index: dict[str, Any]) -> list[CheckpointEntry]:
    return [
        CheckpointEntry(
            path,
            (unit["point_key"], unit["replica"]),
            unit["steps_done"],
            tuple(unit["warnings"]),
            Extent(*unit["summary"]),
            tuple(Extent(*extent) for extent in unit["state"]),
        )
        for unit in index["units"]
    ]


def read_index(path: Path) -> tuple[dict[str, Any], list[CheckpointEntry]]:
    with opened(path) as file, translate_read_errors(path):
        index = read_document(file, "index")
        return index, _records(path, index)


def _rows(parts: Sequence[Part], offset: int) -> Iterator[dict[str, Any]]:
    for part in parts:
        row: dict[str, Any] = {"point_key": part.key[0], "replica": part.key[1]}
        row |= {"steps_done": part.steps_done, "state": [part.state.extent(offset)]}
        if part.summary:
            row["summary"] = part.summary.extent(offset + part.state.size)
            row["warnings"] = part.warnings
        offset += part.size
        yield row


def _merged(rows_by_rank: list[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    units: dict[UnitKey, dict[str, Any]] = {}
    for rows in rows_by_rank:
        for row in rows:
            unit = units.setdefault((row["point_key"], row["replica"]), {"state": []})
            unit |= row | {"state": unit["state"] + row["state"]}
    return list(units.values())


def write_checkpoint(
    writer: Writer, path: Path, documents: dict[str, Any], parts: Sequence[Part]
) -> list[CheckpointEntry]:
    """All ranks call this with their parts. Rank 0 gives the documents and gets the records."""
    ranks = writer.ranks
    sizes = ranks.allgather(sum(part.size for part in parts))
    rows = list(_rows(parts, sum(sizes[: ranks.rank])))
    index = documents.get("index", {}) | {"units": _merged(ranks.gather(rows))}

    def verify(partial: Path) -> None:
        with opened(partial) as file:
            for row in rows:
                for extent in filter(None, [*row["state"], row.get("summary")]):
                    saved = SavedArrays(partial, file, [extent])
                    saved.verify(saved.names)
            with translate_read_errors(partial):
                for name in documents:
                    read_document(file, name)

    with writer.file(path, "checkpoint", sum(sizes), verify) as sink:
        sink.put_documents(documents | {"index": index})
        bundles = (bundle for part in parts for bundle in part.bundles)
        sink.stream("data", sizes, (buffer for bundle in bundles for buffer in bundle.buffers))
    return _records(path, index)
