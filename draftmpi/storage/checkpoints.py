"""Checkpoint files: the state and summary of some units, each as far as it had come."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from draftmpi.storage.bundles import Bundle, Extent, SavedArrays
from draftmpi.storage.layout import OpenFile, UnitKey
from draftmpi.storage.writer import Writer


@dataclass(frozen=True)
class Part:
    """One rank's share of a unit in a file: named bundles, and fields for the file's index."""

    key: UnitKey
    bundles: dict[str, Bundle]
    fields: dict[str, Any]

    @property
    def size(self) -> int:
        return sum(bundle.size for bundle in self.bundles.values())


@dataclass(frozen=True, slots=True)
class CheckpointEntry:
    """A unit as one checkpoint holds it."""

    path: Path
    key: UnitKey
    steps_done: int
    rows_until: int  # the step at which its last segment of appended rows ends, or 0
    warnings: tuple[str, ...]
    summary: Extent
    state: tuple[Extent, ...]

    @contextmanager
    def open_state(self) -> Iterator[SavedArrays]:
        with OpenFile(self.path) as file:
            yield SavedArrays(file, self.state)

    def verify_summary(self) -> None:
        with OpenFile(self.path) as file:
            summary = SavedArrays(file, [self.summary])
            summary.verify(summary.names)


def checkpoint_entries(path: Path, index: dict[str, Any]) -> list[CheckpointEntry]:
    return [
        CheckpointEntry(
            path,
            (unit["point_key"], unit["replica"]),
            unit["steps_done"],
            unit.get("rows_until", 0),
            tuple(unit["warnings"]),
            Extent(*unit["summary"]),
            tuple(Extent(*extent) for extent in unit["state"]),
        )
        for unit in index["units"]
    ]


def _extents(parts: Sequence[Part], offset: int) -> Iterator[dict[str, Extent]]:
    for part in parts:
        extents = {}
        for name, bundle in part.bundles.items():
            extents[name] = bundle.extent(offset)
            offset += bundle.size
        yield extents


def _merged(units_by_rank: list[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Every rank of a team has a state, and only the first has anything else."""
    units: dict[UnitKey, dict[str, Any]] = {}
    for shares in units_by_rank:
        for share in shares:
            unit = units.setdefault((share["point_key"], share["replica"]), {})
            if "state" in share:
                unit.setdefault("state", []).append(share.pop("state"))
            unit |= share
    return list(units.values())


def write_parts(
    writer: Writer, path: Path, kind: str, documents: dict[str, Any], parts: Sequence[Part]
) -> dict[str, Any]:
    """All ranks call this with their parts. Rank 0 gives the documents, and gets the index."""
    ranks = writer.ranks
    sizes = ranks.allgather(sum(part.size for part in parts))
    extents = list(_extents(parts, sum(sizes[: ranks.rank])))
    shares = [
        {"point_key": part.key[0], "replica": part.key[1], **part.fields, **places}
        for part, places in zip(parts, extents, strict=True)
    ]
    index = documents.get("index", {}) | {"units": _merged(ranks.gather(shares))}

    def verify(partial: Path) -> None:
        with OpenFile(partial) as file:
            for extent in (extent for places in extents for extent in places.values()):
                saved = SavedArrays(file, [extent])
                saved.verify(saved.names)
            for name in documents:
                file.document(name)

    with writer.file(path, kind, sum(sizes), verify) as sink:
        sink.put_documents(documents | {"index": index})
        bundles = (bundle for part in parts for bundle in part.bundles.values())
        sink.stream("data", sizes, (buffer for bundle in bundles for buffer in bundle.buffers))
    return index
