"""A unit's arrays on the disk. Each is read, and checked, only when it is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from draftmpi_analysis.reader.files import Arrays, RunFile
from draftmpi_analysis.reader.open_files import RunFiles


class Place(NamedTuple):
    """Where a bundle is."""

    path: Path
    dataset: str
    extent: Sequence[int]


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate(parts) if len(parts) > 1 else parts[0]


class _OnDisk(Mapping[str, np.ndarray]):
    __slots__ = ("_files",)

    _files: RunFiles

    def _names(self) -> Mapping[str, object]:
        raise NotImplementedError

    def _read(self, name: str) -> np.ndarray | None:
        raise NotImplementedError

    def __getitem__(self, name: str) -> np.ndarray:
        recent = self._files.recent
        if (array := recent.get(self, name)) is None:
            if (array := self._read(name)) is None:
                raise KeyError(name)
            recent.add(self, name, array)
        return array

    def __contains__(self, name: object) -> bool:
        return name in self._names()

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._names()))

    def __len__(self) -> int:
        return len(self._names())

    def __bool__(self) -> bool:
        return True


class BundledArrays(_OnDisk):
    """The bundles of the unit's rows come first. The last, its summary, has every name."""

    __slots__ = ("_places",)

    def __init__(self, files: RunFiles, places: Sequence[Place]) -> None:
        self._files, self._places = files, places

    def _names(self) -> Mapping[str, object]:
        path, dataset, extent = self._places[-1]
        return self._files.read(path, RunFile.bundle_names, dataset, extent)

    def _read(self, name: str) -> np.ndarray | None:
        parts = []
        for path, dataset, extent in self._places:
            if (part := self._files.read(path, RunFile.array, dataset, extent, name)) is not None:
                parts.append(part)
        return joined(parts) if parts else None


class GroupedArrays(_OnDisk):
    """`checksums` has that of the group up to the end of each array, in their order."""

    __slots__ = ("_checksums", "_group", "_path")

    def __init__(self, files: RunFiles, path: Path, group: str, checksums: dict[str, int]) -> None:
        self._files, self._path, self._group, self._checksums = files, path, group, checksums

    def _names(self) -> Mapping[str, object]:
        return self._checksums

    def _read(self, name: str) -> np.ndarray | None:
        before = 0
        for listed, after in self._checksums.items():
            if listed == name:
                return self._files.read(
                    self._path, RunFile.dataset, self._group, name, before, after
                )
            before = after
        return None


def read_bundles(files: RunFiles, places: Sequence[Place]) -> Arrays:
    """All arrays at once, from files of any format."""
    parts = [files.read(path, RunFile.bundle, *where) for path, *where in places]
    names = sorted({name for part in parts for name in part})
    return {name: joined([part[name] for part in parts if name in part]) for name in names}
