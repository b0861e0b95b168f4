"""Genomes of sites: time and memory against their length, and time beside SLiM.

SLIM=/path/to/slim python -m tests.benchmarks.sites [--only length|slim|hard] [--generations G]

The jobs of one comparison take turns on one core, and each reports its own CPU time.
"""

import argparse
import json
import os
import re
import shutil
import sys
from dataclasses import asdict, replace
from functools import partial
from statistics import geometric_mean, median

from tests.support.launching import Job, environment
from tests.support.sites.workloads import BACTERIUM, MANY_ALLELES, VIRUS, purifying
from tests.support.turns import in_turns
from tests.support.workloads import machine

MAX_GROWTH = 1.5
MIN_RATIO, MIN_MEAN = 50, 100
# One run each. The cost follows the alleles carried, so a side with far fewer did other work.
MAX_RATIO_OF_ALLELES = 2
ROUNDS = 3
LENGTHS = {f"10^{power} sites": purifying(10**power) for power in (4, 5, 6, 7)}
RACES = dict(list(LENGTHS.items())[:3]) | {"virus": VIRUS, "bacterium": BACTERIUM}


def ours(workload):
    return [sys.executable, "-m", "tests.support.sites.timing", json.dumps(asdict(workload))]


def side_by_side(commands, turn_seconds):
    """The figures that each command prints, by their names."""
    _, outputs = in_turns([partial(Job, one, environment()) for one in commands], turn_seconds)
    pairs = (re.findall(r"^([a-z ]+): ([-+.e0-9]+)$", output, re.M) for output in outputs)
    return [{name: float(value) for name, value in found} for found in pairs]


def verdict(is_met):
    return "met" if is_met else "MISSED"


def by_length(shorten):
    commands = [ours(shorten(workload)) for workload in LENGTHS.values()]
    rounds = [side_by_side(commands, [0.1] * len(commands)) for _ in range(ROUNDS)]
    print(f"\n| genome | ms a generation | MB | growth of time | of memory | under {MAX_GROWTH} |")
    names, missed = ("seconds a generation", "added bytes"), []
    for row, label in enumerate(LENGTHS):
        seconds, size = (median(one[row][name] for one in rounds) for name in names)
        growth = [median(one[row][name] / one[0][name] for one in rounds) for name in names]
        is_met = max(growth) < MAX_GROWTH
        print(
            f"| {label} | {1e3 * seconds:.3f} | {size / 1e6:.1f} | {growth[0]:.2f} "
            f"| {growth[1]:.2f} | {verdict(is_met) if row else ''} |",
            flush=True,
        )
        missed += [f"growth to {label}"] * (not is_met)
    return missed


def race(slim, label, workload, target):
    """The ratio of the two times, and what was missed."""
    commands = [ours(workload), [slim, "-s", 1, *workload.slim_arguments()]]
    # Turns in the ratio of the target spread both sides over the same minutes.
    our, its = side_by_side(commands, [0.1, 0.1 * max(target, 5)])
    seconds = [side["seconds a generation"] for side in (its, our)]
    alleles = [side["derived alleles"] for side in (its, our)]
    ratio = seconds[0] / seconds[1]
    print(
        f"| {label} | {alleles[0]:.1f} | {alleles[1]:.1f} | {1e3 * seconds[0]:.1f} "
        f"| {1e3 * seconds[1]:.3f} | {ratio:.1f} | {target}: {verdict(ratio >= target)} |",
        flush=True,
    )
    is_unlike = max(alleles) > MAX_RATIO_OF_ALLELES * min(alleles)
    return ratio, [label] * (ratio < target) + [f"{label}: unlike work"] * is_unlike


def beside_slim(slim, shorten):
    races = [race(slim, label, shorten(workload), MIN_RATIO) for label, workload in RACES.items()]
    mean = geometric_mean(ratio for ratio, _ in races)
    print(f"| geometric mean | | | | | {mean:.1f} | {MIN_MEAN}: {verdict(mean >= MIN_MEAN)} |")
    return [label for _, missed in races for label in missed] + ["the mean"] * (mean < MIN_MEAN)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=("length", "slim", "hard"))
    parser.add_argument("--generations", type=int, metavar="G", help="a short trial, of no account")
    options = parser.parse_args()
    slim = shutil.which(os.environ.get("SLIM", "slim"))
    if options.only != "length" and slim is None:
        parser.error("set SLIM to the program slim of SLiM 5.2, or give --only length")

    def shorten(workload):
        if options.generations is None:
            return workload
        return replace(workload, generations=options.generations, untimed=0)

    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(machine())
    missed = by_length(shorten) if options.only in (None, "length") else []
    if options.only != "length":
        print("\n| workload | its alleles | ours | its ms | our ms | ratio | target |")
    if options.only in (None, "slim"):
        missed += beside_slim(slim, shorten)
    if options.only in (None, "hard"):
        missed += race(slim, "many alleles", shorten(MANY_ALLELES), 1)[1]
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
