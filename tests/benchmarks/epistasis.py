"""What epistasis costs for each clone, and what its code costs the runs that have none.

python -m tests.benchmarks.epistasis [--only with|without] [--commit 8edb728] [--rounds 9]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from itertools import combinations
from statistics import median

import numpy as np

from tests.benchmarks import release, sites
from tests.support.agreement import point_of
from tests.support.launching import ROOT
from tests.support.sites.workloads import VIRUS, purifying
from tests.support.units import advanced
from tests.support.workloads import MAIN_POINTS, machine

MAX_COST = 1.5
LEAST_POLYMORPHIC = 0.75
WARM_UP, TURN = 300, 100
LENGTH = 10**4


def _pairs(count):
    """A genome with so many neutral, common alleles, and 100 interactions that use them all."""
    positions = list(range(25, LENGTH, LENGTH // count))
    half = count // 2
    pairs = list(zip(positions[:half], positions[half:], strict=True))
    pairs += [pair for pair in combinations(positions, 2) if pair not in pairs][: 100 - half]
    config = purifying(LENGTH).config() | {"start": {"frequencies": dict.fromkeys(positions, 0.5)}}
    config["sites"]["regions"].append({"name": "interacting", "positions": positions})
    interactions = [{"positions": pair, "effect": (-1) ** n * 2e-4} for n, pair in enumerate(pairs)]
    return config, {"interactions": interactions}


def workloads():
    """The terms are weak, so that both sides keep alike populations. Their size costs nothing."""
    plain, (dense, interactions) = purifying(LENGTH).config(), _pairs(20)
    return {
        "loci, random": (MAIN_POINTS["r/σ = 0.6"].config(), {"random": 0.005}),
        "sites, random": (plain, {"random": 0.005}),
        "sites, quadratic": (plain, {"quadratic": -0.1}),
        "100 pairs among 20 sites": (dense, interactions),
        "100 pairs of 200 sites": _pairs(200),
        "all three, 20 sites": (dense, interactions | {"quadratic": -0.1, "random": 0.005}),
    }


def _seconds_per_clone(unit, generations):
    before, began = unit.summary()["blocks/clones"].sum(), time.process_time()
    unit.advance(generations)
    seconds = time.process_time() - began
    return seconds / (unit.summary()["blocks/clones"].sum() - before)


def with_epistasis(rounds):
    print(f"\n| workload | ns a clone without | with | ratio (range) | at most {MAX_COST} |")
    missed = []
    for name, (config, terms) in workloads().items():
        sides = (config, config | {"epistasis": terms})
        points = [point_of(side, ["time.generations=1e9"]) for side in sides]
        units = [advanced(point, point.time.burn_in + WARM_UP) for point in points]
        generations = TURN if "sites" in config else 10 * TURN
        turns = [[_seconds_per_clone(unit, generations) for unit in units] for _ in range(rounds)]
        ratios, (plain, epistatic) = [b / a for a, b in turns], 1e9 * np.median(turns, axis=0)
        is_met = median(ratios) <= MAX_COST
        print(
            f"| {name} | {plain:.1f} | {epistatic:.1f} | {median(ratios):.2f} "
            f"({min(ratios):.2f} to {max(ratios):.2f}) | {sites.verdict(is_met)} |",
            flush=True,
        )
        missed += [name] * (not is_met)
        if "start" in config:
            # The interacting region is the last before `other`.
            segregating = units[1].summary()["diversity/segregating"][:, -2]
            if segregating.mean() < LEAST_POLYMORPHIC * segregating[0]:
                missed.append(f"{name}: too few sites stayed polymorphic")
    return missed


def _sites_beside(earlier, name, workload):
    ours = [sys.executable, "-m", "tests.support.sites.timing", json.dumps(asdict(workload))]
    commands = [["env", "-C", earlier, f"PYTHONPATH={earlier}", *ours], ours]
    then, now = (one["seconds a generation"] for one in sites.side_by_side(commands, [0.1, 0.1]))
    print(f"| {name} | {1e6 * then:.1f} | {1e6 * now:.1f} | {then / now:.2f} |", flush=True)
    return then / now


def without_epistasis(commit, rounds):
    print(f"\n| workload | µs at {commit} | now | ratio, {release.MIN_RATIO} or more |")
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        ratios = {name: release.race(name, earlier, rounds) for name in MAIN_POINTS}
        for name, workload in (("purifying sites", purifying(LENGTH)), ("virus", VIRUS)):
            ratios[name] = _sites_beside(earlier, name, workload)
    return [name for name, ratio in ratios.items() if ratio < release.MIN_RATIO]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=("with", "without"))
    parser.add_argument("--commit", default="8edb728", help="the last without epistasis")
    parser.add_argument("--rounds", type=int, default=9)
    options = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(machine())
    missed = with_epistasis(options.rounds) if options.only != "without" else []
    missed += without_epistasis(options.commit, options.rounds) if options.only != "with" else []
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
