"""Small units in results.h5: copies of their bundles, and groups of datasets for users' scripts."""

from typing import Any, Self

import numpy as np

from draftmpi.storage.bundles import PIECE_BYTES, Bundle, Plain, unpack
from draftmpi.storage.groups import Groups
from draftmpi.storage.sink import Sink


def _joined(bundles: list[Bundle]) -> dict[str, Plain]:
    *rows, arrays = parts = list(map(unpack, bundles))
    for name in {name for part in rows for name in part}:
        pieces = [part[name] for part in parts if name in part]
        shape = sum(piece.shape[0] for piece in pieces), *pieces[0].shape[1:]
        arrays[name] = Plain(pieces[0].dtype, shape, b"".join(piece.data for piece in pieces))
    return arrays


class SmallUnits:
    """Adds units to a file that one process has open. All are there once the context ends."""

    def __init__(self, sink: Sink, with_groups: bool) -> None:
        assert sink.file is not None
        self._sink = sink
        self._groups = Groups(sink.file) if with_groups else None
        self._number = len(sink.file.get("bundles", ()))
        self._held: list[np.ndarray] = []
        self._size = 0

    @property
    def _dataset(self) -> str:
        return f"bundles/{self._number:06}"

    def add(self, group: str, bundles: list[Bundle]) -> dict[str, Any]:
        """The unit's rows come first, and its summary last. Returns the fields of its entry."""
        extents = []
        for bundle in bundles:
            extents.append(bundle.extent(self._size))
            self._held += bundle.buffers
            self._size += bundle.size
        fields: dict[str, Any] = {"dataset": self._dataset, "bundles": extents}
        if self._groups:
            fields |= {"group": group, "crc32": self._groups.put(group, _joined(bundles))}
        if self._size >= PIECE_BYTES:
            self._flush()
        return fields

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if self._groups:
            self._groups.close()
        if error is None:
            self._flush()

    def _flush(self) -> None:
        if self._held:
            self._sink.stream(self._dataset, [self._size], self._held)
            self._number, self._held, self._size = self._number + 1, [], 0
