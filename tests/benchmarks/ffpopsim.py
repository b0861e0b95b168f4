"""Generations a second beside FFPopSim, taking turns on one core, with and without AVX-512.

python -m tests.benchmarks.ffpopsim [--main-points] [--rounds 7]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from statistics import geometric_mean, median

from tests.support import ffpopsim
from tests.support.launching import ROOT, environment
from tests.support.workloads import MAIN_POINTS, WORKLOADS, machine, without_avx512

MEAN_TARGET = 200
TARGETS = dict.fromkeys(MAIN_POINTS, 120) | {
    "N = 10^6": 120,
    "crossovers": 50,
    "exponential effects": 50,
    "purifying": 15,
}
TURN_SECONDS = 1


class Racer:
    def __init__(self, running, python, side, *arguments, tree=ROOT, **variables):
        """`tree` is the checkout whose code it runs."""
        command = [python, "-m", "tests.support.racer", side, *arguments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        process = subprocess.Popen(command, cwd=tree, env=environment(**variables), **pipes)
        self._process = running.enter_context(process)

    def answer(self):
        return json.loads(self._process.stdout.readline())

    def turn(self, seconds=TURN_SECONDS):
        os.sched_setaffinity(self._process.pid, {min(os.sched_getaffinity(0))})
        print(seconds, file=self._process.stdin, flush=True)
        return self.answer()


def race(name, rounds):
    with ExitStack() as running:
        folder = running.enter_context(tempfile.TemporaryDirectory())
        ours = Racer(running, sys.executable, "ours", name, f"{folder}/wide.npz")
        narrow = Racer(
            running, sys.executable, "ours", name, f"{folder}/narrow.npz", **without_avx512()
        )
        peer = Racer(running, ffpopsim.python(), "ffpopsim", json.dumps(ours.answer()))
        peer.answer(), narrow.answer()
        turns = [[racer.turn() for racer in (peer, ours, narrow)] for _ in range(rounds)]
    seconds, clones = (
        [median(t[side][part] for t in turns) for side in range(3)] for part in (0, 1)
    )
    ratios = [[turn[0][0] / turn[side][0] for turn in turns] for side in (1, 2)]
    print(
        f"| {name} | {clones[0]:.0f} | {clones[1]:.0f} | {1e6 * seconds[0]:.0f} "
        f"| {1e6 * seconds[1]:.1f} | {median(ratios[0]):.0f} "
        f"({min(ratios[0]):.0f} to {max(ratios[0]):.0f}) | {median(ratios[1]):.0f} |",
        flush=True,
    )
    return median(ratios[0]), median(ratios[1])


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--main-points", action="store_true", help="only the three values of r/σ")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    print(machine())
    print("| workload | its clones | ours | its µs | our µs | ratio (range) | without AVX-512 |")
    names = MAIN_POINTS if arguments.main_points else WORKLOADS
    ratios = {name: race(name, arguments.rounds) for name in names}
    wide, narrow = (geometric_mean(ratios[name][side] for name in MAIN_POINTS) for side in (0, 1))
    print(f"geometric mean of the three points: {wide:.0f}, and {narrow:.0f} without AVX-512")
    missed = [name for name, (ratio, _) in ratios.items() if ratio < TARGETS[name]]
    missed += ["the mean"] * (wide < MEAN_TARGET)
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
