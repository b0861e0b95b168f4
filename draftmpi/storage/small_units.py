"""Small units in results.h5: copies of their bundles, and groups of datasets for users' scripts.

Nearly all of a small dataset's cost is HDF5's own, and more ranks would not share it.
"""

import zlib
from functools import lru_cache
from typing import Any

import h5py
import numpy as np
from h5py import h5d, h5g, h5p, h5s, h5t

from draftmpi.storage import sparse
from draftmpi.storage.bundles import PIECE_BYTES, Bundle, bytes_of, unpack
from draftmpi.storage.sink import Sink

# A smaller dataset gains less from gzip than it costs.
_SMALLEST_COMPRESSED = 2**12
# HDF5 keeps up to 64 kB in a dataset's header, which saves a write.
_LARGEST_IN_HEADER = 60_000


@lru_cache(1024)
def _dataset_options(dtype: np.dtype, shape: tuple[int, ...], gzip: bool) -> tuple[Any, Any, Any]:
    options = h5p.create(h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    if gzip:
        options.set_chunk(shape)
        options.set_deflate(1)
    else:
        options.set_layout(h5d.COMPACT)
    options.set_fill_time(h5d.FILL_TIME_NEVER)
    return h5t.py_create(dtype, logical=True), h5s.create_simple(shape), options


def _create(group: Any, name: bytes, array: np.ndarray) -> None:
    # Measured numbers would hardly shrink.
    gzip = array.nbytes > _LARGEST_IN_HEADER or (
        array.nbytes >= _SMALLEST_COMPRESSED and sparse.is_sparse(bytes_of(array))
    )
    kind, space, options = _dataset_options(array.dtype, array.shape, gzip)
    dataset = h5d.create(group, name, kind, space, options)
    if gzip:
        dataset.write_direct_chunk((0,) * array.ndim, zlib.compress(array.data, 1))
    elif array.size:
        dataset.write(h5s.ALL, h5s.ALL, array, kind)


def _joined(bundles: list[Bundle]) -> dict[str, np.ndarray]:
    parts = list(map(unpack, bundles))
    arrays = {}
    for name in sorted({name for part in parts for name in part}):
        pieces = [part[name] for part in parts if name in part]
        arrays[name] = np.concatenate(pieces) if pieces[1:] else pieces[0]
    return arrays


class _Groups:
    """What the unit before has too, such as its bin edges, becomes a hard link to that."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._links = h5p.create(h5p.LINK_CREATE)
        self._links.set_create_intermediate_group(True)
        # By path below the unit: the content of the last that was written, and the group with it.
        self._last: dict[str, tuple[Any, Any]] = {}

    def put(self, path: str, arrays: dict[str, np.ndarray]) -> int:
        """Returns the checksum of the group."""
        tree: dict[str, Any] = {}
        crc32 = 0
        for name, array in arrays.items():
            *parents, leaf = name.split("/")
            branch, plain = tree, array.tobytes()
            for parent in parents:
                branch = branch.setdefault(parent, {})
            branch[leaf] = array.dtype, array.shape, plain
            crc32 = zlib.crc32(plain, zlib.crc32(name.encode(), crc32))
        self._fill(h5g.create(self._file.id, path.encode(), self._links), "", tree, arrays)
        return crc32

    def _fill(
        self, group: Any, prefix: str, tree: dict[str, Any], arrays: dict[str, np.ndarray]
    ) -> None:
        links = group.links
        for name, content in tree.items():
            path, member = prefix + name, name.encode()
            last, holder = self._last.get(path, (None, None))
            if content == last:
                links.create_hard(member, holder, member)
                continue
            self._last[path] = content, group
            if isinstance(content, dict):
                self._fill(h5g.create(group, member), f"{path}/", content, arrays)
            else:
                _create(group, member, arrays[path])


class SmallUnits:
    """Adds units to a file that one process has open. `flush` must follow the last."""

    def __init__(self, sink: Sink, with_groups: bool) -> None:
        assert sink.file is not None
        self._sink = sink
        self._groups = _Groups(sink.file) if with_groups else None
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
            self.flush()
        return fields

    def flush(self) -> None:
        if self._held:
            self._sink.stream(self._dataset, [self._size], [np.concatenate(self._held)])
            self._number, self._held, self._size = self._number + 1, [], 0
