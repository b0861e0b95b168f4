"""What genealogies cost: at one locus, as a tree sequence beside SLiM, and at N = 10^7.

SLIM=/path/to/slim python -m tests.benchmarks.genealogies [--only locus|slim|large]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import yaml

import draftmpi
from draftmpi_analysis import read_run
from tests.benchmarks.sites import MAX_RATIO_OF_ALLELES, side_by_side, verdict
from tests.support.launching import environment
from tests.support.peak import peaks_in
from tests.support.sites.workloads import VIRUS
from tests.support.units import advanced
from tests.support.workloads import MAIN_POINTS, Workload, machine

MAX_COST = 2.5
MIN_RATIO = 20
# Of the measured peak over the predicted one.
MEMORY_RANGE = (0.75, 1.15)
GENEALOGY = {"genealogy": {"sample_size": 10, "every": 50}}
# Each round condenses the log several times.
BURN_IN, ROUNDS, TURNS, GENERATIONS_A_TURN = 4000, 3, 10, 500
LARGE = Workload(0.6, size=10**7, burn_in=0, sections=GENEALOGY).config(generations=100)


def _round(units):
    """Seconds a generation of each. Turns are short, since the machine's speed changes."""
    seconds = [0.0] * len(units)
    for _ in range(TURNS):
        for index, unit in enumerate(units):
            began = time.process_time()
            unit.advance(GENERATIONS_A_TURN)
            unit.take_appended()
            seconds[index] += time.process_time() - began
    return [one / (TURNS * GENERATIONS_A_TURN) for one in seconds]


def one_locus():
    print(f"\n| N = 16 000 | µs a generation | with a genealogy | ratio | {MAX_COST} or less |")
    for label, workload in MAIN_POINTS.items():
        both = [replace(workload, burn_in=BURN_IN, sections=one) for one in ({}, GENEALOGY)]
        units = [advanced(one.point(), BURN_IN * 3 // 2) for one in both]
        rounds = [_round(units) for _ in range(ROUNDS)]
        without, recorded = (1e6 * median(side) for side in zip(*rounds, strict=True))
        ratio = median(second / first for first, second in rounds)
        is_met = ratio <= MAX_COST
        print(f"| {label} | {without:.1f} | {recorded:.1f} | {ratio:.2f} | {verdict(is_met)} |")
        if not is_met:
            yield label


def beside_slim(slim, generations):
    workload = replace(VIRUS, generations=generations)
    commands = [
        [sys.executable, "-m", "tests.support.genealogy.timing", generations],
        [slim, "-s", 1, "-d", "TREES=T", *workload.slim_arguments()],
    ]
    our, its = side_by_side(commands, [0.1, 0.1 * MIN_RATIO])
    seconds = [side["seconds a generation"] for side in (its, our)]
    alleles = [side["derived alleles"] for side in (its, our)]
    is_met = seconds[0] >= MIN_RATIO * seconds[1]
    print(f"\n| workload | its alleles | ours | its ms | our ms | ratio | {MIN_RATIO} or more |")
    print(
        f"| virus | {alleles[0]:.1f} | {alleles[1]:.1f} | {1e3 * seconds[0]:.1f} "
        f"| {1e3 * seconds[1]:.3f} | {seconds[0] / seconds[1]:.1f} | {verdict(is_met)} |"
    )
    if not is_met:
        yield "virus"
    if max(alleles) > MAX_RATIO_OF_ALLELES * min(alleles) or our["edges"] < 2 * workload.size:
        yield "virus: unlike work"


def large():
    """A whole job, with its last checkpoint."""
    with tempfile.TemporaryDirectory() as folder:
        config, out = Path(folder, "large.yaml"), Path(folder, "out")
        config.write_text(yaml.safe_dump(LARGE), encoding="utf-8")
        command = [sys.executable, "-m", "tests.support.peak", "run", config, "--out", out]
        began = time.monotonic()
        job = subprocess.run(command, env=environment(), capture_output=True, text=True)
        seconds = time.monotonic() - began
        assert not job.returncode, job.stderr
        assert read_run(out).units[0].arrays["genealogy/time"].tolist() == [50, 100]
    (peak,), predicted = peaks_in(job.stderr), draftmpi.check(LARGE).memory_bytes
    is_met = MEMORY_RANGE[0] <= peak / predicted <= MEMORY_RANGE[1]
    print("\n| N | seconds | peak MB | predicted | ratio | from {} to {} |".format(*MEMORY_RANGE))
    print(
        f"| 10^7 | {seconds:.0f} | {peak / 1e6:.0f} | {predicted / 1e6:.0f} "
        f"| {peak / predicted:.2f} | {verdict(is_met)} |"
    )
    if not is_met:
        yield "memory at N = 10^7"


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=("locus", "slim", "large"), action="append")
    parser.add_argument(
        "--generations", type=int, default=VIRUS.generations, help="fewer for a trial beside SLiM"
    )
    options = parser.parse_args()
    slim = shutil.which(os.environ.get("SLIM", "slim"))
    parts = {"locus": one_locus(), "slim": beside_slim(slim, options.generations), "large": large()}
    chosen = options.only or list(parts)
    if "slim" in chosen and slim is None:
        parser.error("set SLIM to the program slim of SLiM 5.2, or give --only locus --only large")
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(machine())
    missed = [label for name in chosen for label in parts[name]]
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
