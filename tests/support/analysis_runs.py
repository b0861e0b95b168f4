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
    "tracts": {
        "population": {"size": 100, "loci": 60, "regulation": "exact"},
        "outcrossing": {"rate": 1},
        "genome": {"tracts": {"count": 1, "mean_length": 5}, "windows": 4},
        "background": {"kind": "none"},
        "time": _SHORT,
        "samples": {"size": 30, "times": [1000, 3000]},
    },
    "one": {
        "population": {"size": 1, "loci": 8, "regulation": "exact"},
        "outcrossing": {"rate": 1},
        "background": {"effect": 0.01, "fraction": 0.5},
        "time": {"burn_in": 10, "generations": 200, "sample_every": 10},
        "samples": {"size": 2, "times": [200]},
    },
    "young": {
        "population": {"size": 5000, "loci": 64},
        "outcrossing": {"rate": 0},
        "background": {"kind": "none"},
        "time": {"burn_in": 200, "generations": 200, "sample_every": 10},
    },
}
# Markup of spreadsheets, HTML, VCF and matplotlib, and a letter that matplotlib's font lacks.
ODD_NAMES = ("=1+1, <b>$x^$;a=b", "_\N{CJK UNIFIED IDEOGRAPH-57FA} \\$")
SITES_CONFIGS = {
    # Its samples hold the whole population.
    "experiment": {
        "replicas": 3,
        "population": {"size": 60},
        "outcrossing": {"rate": 0.5},
        "genome": {
            "chromosomes": [700, 301],
            "map": [[1, 0], [300, 0.1], [1001, 2]],
            "windows": 7,
        },
        "sites": {
            "length": 1001,
            "mutation_rate": 2e-4,
            "regions": [
                {"name": ODD_NAMES[0], "first": 101, "last": 400, "effect": -0.02},
                {"name": ODD_NAMES[1], "positions": [1, 250, 701, 1001], "effect": 0.05},
            ],
        },
        "start": {"frequencies": {250: 0.5, 900: 1}},
        "events": [
            {"at": 50, "region": ODD_NAMES[1], "effect": 0.3},
            {"at": 60, "position": 701, "copies": 20},
            {"every": 100, "bottleneck": 20, "regrowth": 5},
        ],
        "trajectories": {"every": 5, "min_frequency": 0.1},
        "time": {"generations": 333, "sample_every": 20},
        "spectrum": {"times": [140]},
        "samples": {"size": 60, "times": [0, 140, 333]},
        "genealogy": {"times": [140, 333]},
    },
    "neutral": {
        "replicas": 3,
        "population": {"size": 40},
        "outcrossing": {"rate": 1},
        "sites": {"length": 400, "mutation_rate": 1e-3},
        "time": {"burn_in": 400, "generations": 5000, "sample_every": 10},
    },
    "long": {
        "replicas": 2,
        "population": {"size": 50},
        "outcrossing": {"rate": 0.5},
        "genome": {"tracts": {"count": 2, "mean_length": 1e6}},
        "sites": {"length": 10**8, "mutation_rate": 2e-9},
        "trajectories": {},
        "time": {"generations": 300},
        "samples": {"size": 21, "times": [300]},
    },
    "single": {
        "population": {"size": 1},
        "outcrossing": {"rate": 0},
        "sites": {"length": 1, "mutation_rate": 0.1},
        "trajectories": {"every": 1},
        "time": {"generations": 100, "sample_every": 10},
        "samples": {"size": 5, "times": [100]},
    },
}


def simulate(config, out, **changes):
    draftmpi.run({"seed": 1} | config | changes, out, quiet=True)
    return out


@cache
def folder(name):
    root = Path(tempfile.mkdtemp(prefix="draftmpi-tests-"))
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return simulate((CONFIGS | SITES_CONFIGS)[name], root / name)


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


def assert_drawable(charts):
    from draftmpi_analysis.output import style  # matplotlib is slow to import
    from draftmpi_analysis.report import drawing

    with style.styled():
        for chart in charts:
            for axes in drawing.draw(chart).axes:
                assert np.isfinite([axes.get_xlim(), axes.get_ylim()]).all()


def sampled_sites(unit, index):
    """The positions of a sample of sites, and [individual, site], unpacked bit by bit."""
    counts, size = unit.arrays["samples/sites"], unit.arrays["samples/size"][index]
    rows = range(sum(counts[:index]), sum(counts[: index + 1]))
    packed = unit.arrays["samples/genomes"]
    bits = [[packed[row, n // 8] >> (n % 8) & 1 for row in rows] for n in range(size)]
    return unit.arrays["samples/positions"][list(rows)], np.array(bits, dtype=int)


def in_burn_in(run):
    """The run as it was after the first stretch of its series, with its last unit not started."""

    def early(arrays):
        later = ("blocks", "samples", "snapshots", "diversity", "latest", "trajectories")
        kept = dict.fromkeys((*later, "substitutions"), 0) | {"series": 1}
        return {k: v[: kept[k.split("/")[0]]] for k, v in arrays.items() if k.split("/")[0] in kept}

    units = [replace(unit, steps_done=8) for unit in with_arrays(run, early).units]
    return replace(run, units=[*units[:-1], replace(units[-1], steps_done=0, arrays={})])
