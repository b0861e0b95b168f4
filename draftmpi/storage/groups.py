"""The groups of datasets that small units have in results.h5, for users' scripts.

Nearly all of a small dataset's cost is HDF5's own, and more ranks would not share it. So as few as
possible are created: the others are linked to, or copied.
"""

import io
import zlib
from functools import lru_cache
from typing import Any, NamedTuple

import h5py
import numpy as np
from h5py import h5d, h5g, h5o, h5p, h5s, h5t

from draftmpi.storage import sparse
from draftmpi.storage.bundles import Plain

# A smaller dataset gains less from gzip, or from a hard link, than that costs.
_SMALLEST_COMPRESSED = 2**12
# HDF5 keeps up to 64 kB in a dataset's header, which saves a write.
_LARGEST_IN_HEADER = 60_000

_Tree = dict[bytes, "Plain | _Tree"]


@lru_cache(1024)
def _dataset_options(dtype: np.dtype, shape: tuple[int, ...], gzip: bool) -> tuple[Any, Any, Any]:
    options = h5p.create(h5p.DATASET_CREATE)
    options.set_obj_track_times(False)
    if gzip:
        options.set_chunk(shape)
        options.set_deflate(1)
    else:
        options.set_layout(h5d.COMPACT)
    return h5t.py_create(dtype, logical=True), h5s.create_simple(shape), options


class _Dataset(NamedTuple):
    """An open one that is not compressed."""

    id: Any
    kind: Any
    dtype: np.dtype
    shape: tuple[int, ...]

    @classmethod
    def create(cls, group: Any, name: bytes, array: Plain) -> "_Dataset":
        kind, space, options = _dataset_options(array.dtype, array.shape, False)
        return cls(h5d.create(group, name, kind, space, options), kind, array.dtype, array.shape)

    def write(self, data: bytes) -> None:
        if data:
            self.id.write(h5s.ALL, h5s.ALL, np.frombuffer(data, np.uint8), self.kind)


def _create(group: Any, name: bytes, array: Plain) -> None:
    plain = np.frombuffer(array.data, np.uint8)
    # Measured numbers would hardly shrink.
    if plain.size > _LARGEST_IN_HEADER or (
        plain.size >= _SMALLEST_COMPRESSED and sparse.is_sparse(plain)
    ):
        dataset = h5d.create(group, name, *_dataset_options(array.dtype, array.shape, True))
        dataset.write_direct_chunk((0,) * len(array.shape), zlib.compress(array.data, 1))
    else:
        _Dataset.create(group, name, array).write(array.data)


class _Template:
    """A group in memory. To fill its datasets and copy it takes half as long as to create them."""

    def __init__(self, file: Any, name: bytes) -> None:
        self.group = h5g.create(file, name)
        # They stay open. H5Ocopy takes the present values of such, since HDF5 1.10.1.
        self._datasets: dict[bytes, _Dataset] = {}

    def _remove(self, name: bytes) -> None:
        del self._datasets[name]
        self.group.unlink(name)

    def fill(self, arrays: dict[bytes, Plain]) -> None:
        for name in self._datasets.keys() - arrays.keys():
            self._remove(name)
        for name, array in arrays.items():
            dataset = self._datasets.get(name)
            if not (dataset and dataset.shape == array.shape and dataset.dtype == array.dtype):
                if dataset:
                    self._remove(name)
                dataset = self._datasets[name] = _Dataset.create(self.group, name, array)
            dataset.write(array.data)


@lru_cache(1024)
def _parts_of(name: str) -> tuple[bytes, list[bytes], bytes]:
    *parents, leaf = (whole := name.encode()).split(b"/")
    return whole, parents, leaf


class Groups:
    """What the unit before has too, such as its bin edges, becomes a hard link to that."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._links = h5p.create(h5p.LINK_CREATE)
        self._links.set_create_intermediate_group(True)
        self._memory = h5py.File(io.BytesIO(), "w", libver=file.libver)
        # Both by path below the unit. The last content that was written, and the group with it.
        self._last: dict[bytes, tuple[Any, Any]] = {}
        self._templates: dict[bytes, _Template] = {}

    def close(self) -> None:
        self._memory.close()

    def put(self, path: str, arrays: dict[str, Plain]) -> int:
        """Returns the checksum of the group."""
        tree: dict[bytes, Any] = {}
        crc32 = 0
        for name in sorted(arrays):
            (whole, parents, leaf), branch = _parts_of(name), tree
            for parent in parents:
                branch = branch.setdefault(parent, {})
            branch[leaf] = array = arrays[name]
            crc32 = zlib.crc32(array.data, zlib.crc32(whole, crc32))
        self._fill(h5g.create(self._file.id, path.encode(), self._links), b"", tree)
        return crc32

    def _fill(self, group: Any, prefix: bytes, tree: _Tree) -> None:
        links = group.links
        for name, content in tree.items():
            last, holder = self._last.get(path := prefix + name, (None, None))
            if content == last:
                links.create_hard(name, holder, name)
                continue
            self._last[path] = content, group
            if isinstance(content, Plain):
                _create(group, name, content)
            elif rest := self._copy_small(group, name, path, content):
                self._fill(h5g.open(group, name), path + b"/", rest)

    def _copy_small(self, parent: Any, name: bytes, path: bytes, tree: _Tree) -> _Tree:
        """Make a group with the small datasets of `tree`, and return the rest of that."""
        small = {
            member: content
            for member, content in tree.items()
            if isinstance(content, Plain) and len(content.data) < _SMALLEST_COMPRESSED
        }
        if path not in self._templates:
            self._templates[path] = _Template(self._memory.id, b"%d" % len(self._templates))
        (template := self._templates[path]).fill(small)
        h5o.copy(template.group, b".", parent, name)
        return {member: content for member, content in tree.items() if member not in small}
