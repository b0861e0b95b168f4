"""Do the 95% intervals hold the truth 95% of the time?

    python -m tests.verification.coverage [--runs 400] [--seed 1]

Each case is many small independent runs. Each run is analysed alone, and its intervals are held
against the value of all runs pooled. A run that gives no interval counts as a miss.
"""

import argparse
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import draftmpi
from draftmpi_analysis import AnalysisWarning, read_run, table

ACCEPTED = (0.90, 0.99)

DRAFT = {
    "population": {"size": 150, "loci": 64},
    "outcrossing": {"r_over_sigma": 0.2},
    "background": {"sigma": 0.1, "fraction": 0.6},
}
# Without a background the population remembers longest, and without sex all loci fix in cohorts.
DRIFT = {
    "population": {"size": 50, "loci": 64},
    "outcrossing": {"rate": 0},
    "background": {"kind": "none"},
}
# T_fix is near 100 in both. Name: the model, replicas per run, and generations per replica.
CASES = {
    "draft, 1 replica": (DRAFT, 1, 6000),
    "draft, 1 short replica": (DRAFT, 1, 1500),
    "draft, 4 replicas": (DRAFT, 4, 1000),
    "drift, 1 replica": (DRIFT, 1, 6000),
    "drift, 1 short replica": (DRIFT, 1, 1500),
    "drift, 4 replicas": (DRIFT, 4, 1000),
}
EDGES = [0.001, 0.025, 0.105, 0.305, 0.705, 1]
# Name: the table, its column, and its row.
QUANTITIES = {
    "p_fix": ("fixation", "pfix", 0),
    "T_fix": ("fixation", "tfix", 0),
    "f(0.025-0.105)": ("spectrum", "density", 1),
    "f(0.305-0.705)": ("spectrum", "density", 3),
}


def simulate(model, replicas, generations, seed):
    time = {"burn_in": 700, "generations": generations, "sample_every": 5}
    config = model | {
        "seed": seed,
        "replicas": replicas,
        "time": time,
        "spectrum": {"edges": EDGES},
    }
    with tempfile.TemporaryDirectory() as folder:
        if not draftmpi.run(config, Path(folder) / "run", quiet=True).finished:
            sys.exit("the simulation was stopped early")
        return read_run(Path(folder) / "run")


def coverage(everything, replicas):
    """For each quantity, the share of the runs of `replicas` units whose interval holds."""
    units = everything.units
    runs = [
        replace(everything, units=units[start : start + replicas])
        for start in range(0, len(units), replicas)
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)
        tables = {
            name: [table(run, name) for run in (everything, *runs)]
            for name in ("fixation", "spectrum")
        }
    shares = {}
    for quantity, (name, column, index) in QUANTITIES.items():
        pooled, *rows = (one.rows[index] for one in tables[name])
        held = [row[f"{column}_lower"] <= pooled[column] <= row[f"{column}_upper"] for row in rows]
        shares[quantity] = np.mean(held)
    return shares


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=400, help="independent runs of each case")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    print(f"coverage of 95% intervals over {arguments.runs} runs")
    print(f"{'':24}" + "".join(f"{name:>16}" for name in QUANTITIES))
    misses = 0
    for number, (name, (model, replicas, generations)) in enumerate(CASES.items()):
        # A seed for each case, since cases of one model would otherwise share their histories.
        seed = arguments.seed * len(CASES) + number
        everything = simulate(model, arguments.runs * replicas, generations, seed)
        shares = coverage(everything, replicas).values()
        misses += sum(not ACCEPTED[0] <= share <= ACCEPTED[1] for share in shares)
        print(f"{name:24}" + "".join(f"{share:>16.1%}" for share in shares), flush=True)
    print(f"{misses} outside {ACCEPTED[0]:.0%} to {ACCEPTED[1]:.0%}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
