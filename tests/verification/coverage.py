"""Do the 95% intervals hold the truth 95% of the time?

    python -m tests.verification.coverage [--runs 400] [--seed 1]

Each case is many small independent runs. Each run is analysed alone, and its intervals are held
against the value of all runs pooled. A run that gives no interval counts as a miss.

Runs to a target are held against those of fixed length, in which no stopping can have made a bias.
The spread of their estimates must lie between the target and half of it, and their mean within 3
standard errors of the truth.
"""

import argparse
import itertools
import logging
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import draftmpi
from draftmpi_analysis import AnalysisWarning, read_run, table

ACCEPTED = {"fixation": (0.92, 0.98), "spectrum": (0.90, 0.99)}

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
# Name: the model, replicas per run, and the target's quantity and relative error. A loose target is
# the harder test, since a bias from stopping grows as the square of the error.
TARGETS = {
    "draft, T_fix to 5%": (DRAFT, 1, "T_fix", 0.05),
    "drift, T_fix to 10%": (DRIFT, 1, "T_fix", 0.1),
    "draft, p_fix to 15%, 2 replicas": (DRAFT, 2, "p_fix", 0.15),
}
EDGES = [0.001, 0.025, 0.105, 0.305, 0.705, 1]
# Name: the table, its column, and its row.
QUANTITIES = {
    "p_fix": ("fixation", "pfix", 0),
    "T_fix": ("fixation", "tfix", 0),
    "f(0.025-0.105)": ("spectrum", "density", 1),
    "f(0.305-0.705)": ("spectrum", "density", 3),
}


def simulate(config):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run"
        if not draftmpi.run(config | {"spectrum": {"edges": EDGES}}, path, quiet=True).finished:
            sys.exit("the simulation was stopped early")
        run = read_run(path)
        return replace(run, units=[replace(unit, arrays=dict(unit.arrays)) for unit in run.units])


def rows_of(runs):
    """For each quantity, its row in the tables of the runs pooled."""
    tables = {name: table(runs, name).rows for name in ("fixation", "spectrum")}
    return {quantity: tables[name][index] for quantity, (name, _, index) in QUANTITIES.items()}


def report_coverage(name, rows, truth):
    """Prints the share of the runs whose interval holds, and returns the number out of range."""
    misses, line = 0, f"{name:32}"
    for quantity, (source, column, _) in QUANTITIES.items():
        value, own = truth[quantity][column], (one[quantity] for one in rows)
        share = np.mean([row[f"{column}_lower"] <= value <= row[f"{column}_upper"] for row in own])
        least, most = ACCEPTED[source]
        misses += not least <= share <= most
        line += f"{share:>15.1%}{' ' if least <= share <= most else '!'}"
    print(line, flush=True)
    return misses


def fixed_length(name, runs, seed):
    """The number of misses, and all units."""
    model, replicas, generations = CASES[name]
    time = {"burn_in": 700, "generations": generations, "sample_every": 5}
    whole = simulate(model | {"seed": seed, "replicas": runs * replicas, "time": time})
    starts = range(0, runs * replicas, replicas)
    rows = [rows_of(replace(whole, units=whole.units[at : at + replicas])) for at in starts]
    return report_coverage(name, rows, rows_of(whole)), whole


def to_target(name, runs, seed, truth):
    """The number of misses, and a line on the errors and the bias."""
    model, replicas, quantity, error = TARGETS[name]
    column = QUANTITIES[quantity][1]
    target = {"quantity": column, "relative_error": error, "max_generations": 10**7}
    config = model | {"seed": seed, "replicas": replicas, "target": target}
    rows = [rows_of(simulate(config | {"first_replica": run * replicas})) for run in range(runs)]
    true, true_se = truth[quantity][column], truth[quantity][f"{column}_se"]
    values, errors = (
        np.array([row[quantity][key] for row in rows]) for key in (column, f"{column}_se")
    )
    spread, bias = values.std(ddof=1) / true, values.mean() / true - 1
    bias_se = np.hypot(spread / np.sqrt(runs), true_se / true)
    reached = errors / values / error
    faults = [spread > error, spread < error / 2, abs(bias) > 3 * bias_se]
    line = (
        f"{name:32}{spread:>8.2%}{np.mean(reached <= 1):>12.1%}{np.mean(reached <= 1.25):>12.1%}"
        f"{bias:>+11.2%} ± {bias_se:.2%}{'!' if any(faults) else ''}"
    )
    return report_coverage(name, rows, truth) + sum(faults), line


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=400, help="independent runs of each case")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", AnalysisWarning)
    # Each run would warn that it is small, which it is meant to be.
    logging.getLogger("draftmpi").setLevel(logging.ERROR)

    print(f"coverage of 95% intervals over {arguments.runs} runs")
    print(f"{'':32}" + "".join(f"{name:>15} " for name in QUANTITIES))
    # A seed for each case, since cases of one model would otherwise share their histories.
    seeds = itertools.count(arguments.seed * (len(CASES) + len(TARGETS)))
    misses, wholes, lines = 0, {}, []
    for name in CASES:
        missed, wholes[name] = fixed_length(name, arguments.runs, next(seeds))
        misses += missed
    for name, (model, *_) in TARGETS.items():
        truth = rows_of([wholes[case] for case in CASES if CASES[case][0] is model])
        missed, line = to_target(name, arguments.runs, next(seeds), truth)
        misses, lines = misses + missed, [*lines, line]
    print(f"\n{'':32}{'spread':>8}{'on target':>12}{'within 1.25':>12}{'bias':>19}")
    print(*lines, f"{misses} out of range", sep="\n")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
