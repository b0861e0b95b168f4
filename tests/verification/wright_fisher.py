"""The Wright-Fisher model's expected values and closed forms, through mpirun and the tables."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

from tests.support.agreement import report
from tests.support.expected_values import cases, tabulated_cases

GENERATIONS = 600_000
# Shards are slow at these small sizes, where the overhead of a generation is most of its cost.
SHARDED_GENERATIONS = 100_000


def program(name):
    """From the environment of this interpreter if it is there, so that MPI is mpi4py's own."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which(name, path=path) or sys.exit(f"{name} is not installed")


def run(case, folder, options):
    # Ranks share the shards of one population, or else take a replica each.
    replicas = 2 if options.shards == 1 else 1
    generations = options.generations or (
        GENERATIONS if options.shards == 1 else SHARDED_GENERATIONS
    )
    config = case.config | {
        "seed": options.seed,
        "replicas": replicas,
        "population": case.config["population"] | {"shards": options.shards},
        "time": {"burn_in": 20_000, "generations": generations // replicas},
    }
    path, out = folder / "config.yaml", folder / "out"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    launcher = [program("mpirun"), "-n", str(options.ranks)]
    command = [*launcher, program("draftmpi"), "run", str(path), "--out", str(out)]
    finished = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if finished.returncode:
        sys.exit(f"{case.name}: exit code {finished.returncode}\n{finished.stderr}")
    return out


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shards", type=int, default=1, metavar="K")
    parser.add_argument("--largest-size", type=float, default=float("inf"), metavar="N")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--generations", type=int, help="measured at each point")
    parser.add_argument("--tabulated", action="store_true", help="leave out the closed forms")
    options = parser.parse_args()

    offered = tabulated_cases() if options.tabulated else cases().values()
    chosen = [case for case in offered if case.size <= options.largest_size]
    if not chosen:
        parser.error("--largest-size leaves no case; the smallest has N = 1000")
    missed, everything = 0, []
    for case in chosen:
        with tempfile.TemporaryDirectory() as folder:
            comparisons = case.check(run(case, Path(folder), options))
        missed += report(case.name, comparisons)
        everything += comparisons
    report(f"All cases, shards: {options.shards}", everything, every_row=False)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
