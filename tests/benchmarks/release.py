"""The paper's model beside an earlier commit, taking turns on one core.

python -m tests.benchmarks.release [--commit 2240ce9] [--rounds 15]
"""

import argparse
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from statistics import geometric_mean, median

from tests.benchmarks.ffpopsim import Racer
from tests.support.launching import ROOT
from tests.support.workloads import MAIN_POINTS, machine

# Two copies of one commit differ by a few percent.
MIN_RATIO = 0.95
# These hold against the default commit, which is release 0.2.0.
RELEASE, TARGETS = "2240ce9", {"the mean": 1.25, "purifying": 1.7}


def race(name, earlier, rounds):
    with ExitStack() as running:
        racers = [
            Racer(running, sys.executable, "ours", name, f"{earlier}/{side}.npz", tree=tree)
            for side, tree in enumerate((earlier, ROOT))
        ]
        for racer in racers:
            racer.answer()
        turns = [[racer.turn(seconds=0.2)[0] for racer in racers] for _ in range(rounds)]
    ratios = [then / now for then, now in turns]
    then, now = (1e6 * median(side) for side in zip(*turns, strict=True))
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"| {name} | {then:.1f} | {now:.1f} | {median(ratios):.2f} ({spread}) |", flush=True)
    return median(ratios)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    print(f"{machine()}\n| workload | its µs | our µs | ratio (range) |")
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        names = (*MAIN_POINTS, "purifying", "crossovers")
        ratios = {name: race(name, earlier, arguments.rounds) for name in names}
    ratios["the mean"] = geometric_mean(map(ratios.get, MAIN_POINTS))
    print(f"geometric mean of the three points: {ratios['the mean']:.2f}")
    targets = TARGETS if arguments.commit == RELEASE else {}
    missed = [name for name, ratio in ratios.items() if ratio < targets.get(name, MIN_RATIO)]
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
