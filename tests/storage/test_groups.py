"""Each small unit's group holds its own arrays, whatever the units before it had."""

import zlib
from contextlib import closing

import h5py
import numpy as np
import pytest

from draftmpi.storage.bundles import Plain
from draftmpi.storage.groups import Groups

NAMES = ["top", "a/x", "a/y", "a/z", "a/deep/x", "b/x", *(f"many/{n}" for n in range(12))]
# Empty, in the template, too large for it, and too large for a dataset's header.
SHAPES = [(), (0,), (3, 0), (4,), (2, 2), (511,), (512,), (9000,)]


def random_array(random):
    shape = SHAPES[random.integers(len(SHAPES))]
    values = random.integers(1, 9, shape) * (random.random(shape) < random.choice([0.1, 1]))
    return np.asarray(values, random.choice(["i8", "f8", "u1"]))


def changing_units(count):
    random, arrays = np.random.default_rng(1), {}
    for _ in range(count):
        for name in random.choice(NAMES, random.integers(8)).tolist():
            change = random.integers(4)
            if name not in arrays or change == 0:
                arrays[name] = random_array(random)
            elif change == 1:
                del arrays[name]
            else:
                arrays[name] = np.asarray(arrays[name] + 1)
        yield dict(arrays)


def write(path, units):
    with h5py.File(path, "w", libver=("v110", "v110")) as file, closing(Groups(file)) as groups:
        return [
            groups.put(
                f"units/{n}", {k: Plain(a.dtype, a.shape, a.tobytes()) for k, a in unit.items()}
            )
            for n, unit in enumerate(units)
        ]


def datasets(group, prefix=""):
    for name, member in group.items():
        if isinstance(member, h5py.Group):
            yield from datasets(member, f"{prefix}{name}/")
        else:
            yield prefix + name, member


def test_units_come_back_as_their_arrays_change_their_values_shapes_and_types(tmp_path):
    units = list(changing_units(120))
    checksums = write(tmp_path / "results.h5", units)
    with h5py.File(tmp_path / "results.h5") as file:
        for n, unit in enumerate(units):
            found, crc32 = dict(datasets(file[f"units/{n}"])), 0
            assert found.keys() == unit.keys()
            for name in sorted(unit):
                np.testing.assert_array_equal(found[name][...], unit[name], strict=True)
                crc32 = zlib.crc32(name.encode() + unit[name].tobytes(), crc32)
            assert checksums[n] == crc32


@pytest.mark.parametrize(
    ("name", "is_shared"), [("edges", True), ("blocks/time", True), ("blocks/sum", False)]
)
def test_what_the_unit_before_has_too_takes_no_room(name, is_shared, tmp_path):
    same = {"edges/age": np.arange(5), "blocks/time": np.arange(1000)}
    write(tmp_path / "results.h5", [same | {"blocks/sum": np.array([n])} for n in range(2)])
    with h5py.File(tmp_path / "results.h5") as file:
        assert (file[f"units/0/{name}"] == file[f"units/1/{name}"]) == is_shared
