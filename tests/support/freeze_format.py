"""Make the frozen files of the present format: `python -m tests.support.freeze_format`.

Each run is finished, made longer, and stopped again. So it has a results.h5, finished units and
a running one. Once a format is released, its files must never be made again.
"""

import hashlib
import json
import shutil
import sys
from pathlib import Path

import draftmpi
from draftmpi.storage.layout import FORMAT_VERSION
from draftmpi_analysis.reader import read_run
from tests.support.launching import REAL, own_stack
from tests.support.toy_runs import saved_as

DATA = Path(__file__).parents[1] / "data"
FROZEN = DATA / f"format-{FORMAT_VERSION}"

_POPULATION = {
    "seed": 1,
    "replicas": 2,
    "population": {"size": 100, "loci": 64},
    "outcrossing": {"rate": 0.05},
    "time": {"burn_in": 20, "generations": 100, "sample_every": 10},
}
_LINEAGES = {
    "model": "branching",
    "seed": 1,
    "replicas": 2,
    "lineages": 1000,
    "outcrossing": {"rate": 0.05},
    "time": {"horizon": 100},
    "trajectories": {"reach": 20, "duration": 20},
}
_SHARDED = _POPULATION | {"replicas": 1, "population": {"size": 100, "loci": 64, "shards": 3}}
_SITES = {
    "seed": 1,
    "replicas": 2,
    "population": {"size": 100, "shards": 2},
    "outcrossing": {"rate": 0.05},
    "sites": {"length": 1000, "mutation_rate": 1e-5, "effects_file": "effects.csv"},
    "time": {"generations": 100, "sample_every": 10},
    "trajectories": {"every": 1},
    "epistasis": {"random": 0.01},
    "checkpoint": {"layout": "compact"},
}
# Each run's config, the ranks that write it, and what makes it longer.
RUNS = {
    "sharded": (_SHARDED, 2, "time.generations=4000"),
    "branching": (_LINEAGES, 0, "lineages=200000"),
    "sites": (_SITES, 0, "time.generations=4000"),
}


def fingerprint(path):
    units = []
    for unit in read_run(path).units:
        digest = hashlib.sha256()
        for name, array in sorted(unit.arrays.items()):
            digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        units.append([unit.point_key, unit.replica, unit.steps_done, digest.hexdigest()])
    return units


def _freeze(name, config, ranks, longer):
    out = Path(name)
    # Relative paths, since the command is stored in the files.
    command = ["run", saved_as(Path("config.yaml"), config), "--out", out]
    own_stack().finish(ranks, *command, model=REAL)
    stopped = own_stack().run(ranks, *command, "--set", longer, "--walltime", 0.001, model=REAL)
    assert stopped.code == 75, stopped.output
    assert not draftmpi.status(out).finished
    expected = {"results": fingerprint(out / "results.h5"), "folder": fingerprint(out)}
    (out / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
    shutil.rmtree(FROZEN / name, ignore_errors=True)
    shutil.copytree(out, FROZEN / name, ignore=shutil.ignore_patterns(".draftmpi-*"))


if __name__ == "__main__":
    from contextlib import chdir
    from tempfile import TemporaryDirectory

    if FROZEN.exists() and sys.argv[1:] != ["--replace"]:
        sys.exit(f"{FROZEN} exists; give --replace only if its format was never released")
    with TemporaryDirectory() as scratch, chdir(scratch):
        Path("effects.csv").write_text("position,effect\n7,0.05\n900,-0.05\n")
        for name, run in RUNS.items():
            _freeze(name, *run)
