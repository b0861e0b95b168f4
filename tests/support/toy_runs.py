"""Configs for the toy model, and ways to compare and to damage runs."""

import sys
from pathlib import Path

import h5py
import yaml

import draftmpi
from draftmpi.config import load_config
from draftmpi.models.base import Solo
from draftmpi_analysis.reader import read_run
from tests.support import toy_model


def toy_config(step_microseconds=10, steps=40, shards=1, kilobytes=8, **more):
    return {
        "seed": 5,
        "replicas": 3,
        "population": {"size": step_microseconds, "loci": kilobytes, "shards": shards},
        "outcrossing": {"rate": 0.1},
        "time": {"burn_in": 0, "generations": steps},
    } | more


# With TOY_ROWS=4000, the first point's results are too large for bundles.
SMALL_AND_LARGE = toy_config(
    replicas=2,
    sweep={"outcrossing.rate": [0.1, 0.2], "time.generations": [120, 3]},
    sweep_together=["outcrossing.rate", "time.generations"],
)


def saved_as(path, config):
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def run_toy(config, out, **options):
    previous = sys.modules.get(toy_model.MODULE)
    sys.modules[toy_model.MODULE] = toy_model
    try:
        return draftmpi.run(config, out, **options)
    finally:
        del sys.modules[toy_model.MODULE]
        if previous:
            sys.modules[toy_model.MODULE] = previous


def run_one_step(config, out, *overrides):
    """The shortest job there is: its one round ends after one step."""
    overrides = [*overrides, "checkpoint.every_seconds=1e-9"]
    return run_toy(config, out, walltime=1e-3, overrides=overrides)


def _exactly(arrays):
    return {name: (a.dtype.str, a.shape, a.tobytes()) for name, a in arrays.items()}


def contents(path):
    """All that a run says of its units, comparable byte for byte."""
    units = read_run(path).units
    return [(u.point_key, u.replica, u.steps_done, _exactly(u.arrays)) for u in units]


def expected_contents(config):
    """The same from the toy model alone, without the driver or any file."""
    config = load_config(config)
    expected = []
    for point in config.points:
        for replica in range(config.first_replica, config.first_replica + config.replicas):
            unit = toy_model.ToyUnit(point, config.seed, replica, Solo(), None)
            unit.compute(point.steps)
            unit.before_save()
            expected.append((point.key(), replica, point.steps, _exactly(unit.summary())))
    return expected


def checkpoints(out):
    return sorted(Path(out).glob("checkpoints/*.h5"))


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def starts(log):
    """The toy's TOY_LOG: the step length, replica, first step and team size of each start."""
    lines = log.read_text().splitlines() if log.exists() else []
    return [tuple(map(int, line.split()[1:])) for line in lines]


def flip_byte(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 0xFF
    path.write_bytes(data)


def flip_in_dataset(path, name, fraction=0.5):
    """Damage to its values. HDF5 itself notices only where they are in the dataset's header."""
    with h5py.File(path) as file:
        dataset = file[name].id
        start = dataset.get_offset() or path.read_bytes().index(
            file[name][...].tobytes(), h5py.h5o.get_info(dataset).addr
        )
        offset = start + int(fraction * (dataset.get_storage_size() - 1))
    flip_byte(path, offset)
