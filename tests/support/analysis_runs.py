"""Small simulated runs for the tests of the analysis, each made once per test process."""

import atexit
import shutil
import tempfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import draftmpi
from draftmpi_analysis import AnalysisWarning, read_run, table
from draftmpi_analysis.tables import cautions, load_study

_SHORT = {"burn_in": 1000, "generations": 3000, "sample_every": 10}
CONFIGS = {
    "sweep": {
        "replicas": 3,
        "population": {"size": 100, "loci": 128},
        "outcrossing": {"r_over_sigma": 0.2},
        "background": {"sigma": 0.1, "fraction": 0.5},
        "focal": {"effects": [0, -0.02, 0.03]},
        "time": _SHORT | {"burn_in": 1500},
        "sweep": {"population.size": [100, 200], "outcrossing.r_over_sigma": [0.2, 8]},
    },
    "drift": {
        "replicas": 4,
        "population": {"size": 100, "loci": 128},
        "outcrossing": {"rate": 1},
        "background": {"kind": "none"},
        "time": _SHORT | {"generations": 8000},
    },
    "genome": {
        "replicas": 2,
        "population": {"size": 150, "loci": 101},
        "outcrossing": {"rate": 0.5},
        "genome": {"chromosomes": [70, 31], "crossovers": 0.5, "windows": 5},
        "background": {
            "fraction": 0.3,
            "effect": 0.02,
            "distribution": {"kind": "exponential"},
            "supply": 5,
            "deleterious": {"fraction": 0.2},
        },
        "time": _SHORT,
        "spectrum": {"times": [0, 3000]},
        "samples": {"size": 24, "times": [0, 1500, 3000]},
    },
    "growth": {
        "population": {"size": 50, "loci": 64, "changes": [{"at": 10, "size": 500, "over": 50}]},
        "outcrossing": {"rate": 1},
        "background": {"kind": "none"},
        "time": {"burn_in": 500, "generations": 3000},
    },
    "drivers_only": {
        "population": {"size": 100, "loci": 64},
        "outcrossing": {"r_over_sigma": 1},
        "background": {"fraction": 1},
        "time": _SHORT,
    },
    "young": {
        "population": {"size": 5000, "loci": 64},
        "outcrossing": {"rate": 0},
        "background": {"kind": "none"},
        "time": {"burn_in": 200, "generations": 200, "sample_every": 10},
    },
}


def simulate(config, out, **changes):
    draftmpi.run({"seed": 1} | config | changes, out, quiet=True)
    return out


@cache
def folder(name):
    root = Path(tempfile.mkdtemp(prefix="draftmpi-tests-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return simulate(CONFIGS[name], root / name)


@cache
def record(name):
    return read_run(folder(name))


def quiet_table(source, name, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)
        return table(source, name, **options)


def topics(source):
    return cautions(load_study(source))


def with_arrays(run, change):
    """The run with each unit's arrays updated by `change(arrays)`."""
    units = [replace(unit, arrays={**unit.arrays, **change(unit.arrays)}) for unit in run.units]
    return replace(run, units=units)


def total(run, name):
    return np.sum([unit.arrays[f"blocks/{name}"].sum(axis=0) for unit in run.units], axis=0)


def in_burn_in(run):
    """The run as it was after the first stretch of its series, with its last unit not started."""

    def early(arrays):
        kept = {"blocks": 0, "series": 1, "samples": 0, "snapshots": 0}
        return {k: v[: kept[k.split("/")[0]]] for k, v in arrays.items() if k.split("/")[0] in kept}

    units = [replace(unit, steps_done=8) for unit in with_arrays(run, early).units]
    return replace(run, units=[*units[:-1], replace(units[-1], steps_done=0, arrays={})])
