"""Events per second of the branching process, beside a plain Python loop of the same algorithm.

An event is a birth, a death or an outcrossing; proposals that thinning refuses are not counted.
Our side has every measurement on. The two sides take turns, and each one's best turn counts.
"""

import argparse
import random
import sys
import time

from draftmpi.kernels.branching.draws import BATCH, new_draws, refill_normals, refill_proposals
from draftmpi.kernels.compiler.decorators import kernel
from tests.support.branching_runs import point_of, start
from tests.support.branching_twin import follow_lineage

TARGET = 50
TURNS = 5
CASES = [(0.4, "communal"), (0.4, "infinitesimal"), (1.0, "communal"), (6.4, "communal")]


def seconds_per_event(run_some, seconds):
    """`run_some` returns how many events it made."""
    events, began = 0, time.process_time()
    while (spent := time.process_time() - began) < seconds:
        events += run_some()
    return spent / events


def compiled_runner(point):
    unit = start(point)
    unit.advance(1)

    def run_some():
        before = unit.summary()["events"][0]
        unit.advance(20_000)
        return unit.summary()["events"][0] - before

    return run_some


def compare(point, seconds):
    rng, ours = random.Random(1), compiled_runner(point)
    sides = (ours, lambda: follow_lineage(point, rng).events)
    turns = [[seconds_per_event(side, seconds) for side in sides] for _ in range(TURNS)]
    return [min(side) for side in zip(*turns, strict=True)]


@kernel
def _draw_batches(draws, batches, normals):
    drawn = 0
    for _ in range(batches):
        if normals:
            refill_normals(draws)
        else:
            refill_proposals(draws)
        drawn += draws.normals_left if normals else BATCH
    return drawn


def print_phases(seconds):
    draws = new_draws(1, 0, 0, 0)[0]
    _draw_batches(draws, 1, False)
    drift = {"background": {"sigma": 0}, "outcrossing": {"rate": 0}}
    # Lineages that end at once leave only their founding and their tallies.
    brief = start(point_of(0.4, horizon=1e-9))
    phases = {
        "random numbers, per proposal": lambda: _draw_batches(draws, 10_000, False),
        "normal numbers, per outcrossing": lambda: _draw_batches(draws, 10_000, True),
        "founding and tallies, per lineage": lambda: brief.advance(100_000) or 100_000,
        "an event at σ = r = 0, where no branch is mispredicted": compiled_runner(
            point_of(horizon=1000, **drift)
        ),
    }
    for name, run_some in phases.items():
        print(f"{1e9 * seconds_per_event(run_some, seconds):7.2f} ns  {name}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=0.5, help="of one turn")
    seconds = parser.parse_args().seconds
    print("σ = 0.05, s = 0, T = 1000\n r/σ  kernel         ns/event  Python ns/event  ratio")
    ratios = []
    for r_over_sigma, kind in CASES:
        # The cap only keeps one large lineage from holding up Python's turn.
        point = point_of(r_over_sigma, kernel=kind, horizon=1000, cap={"copies": 100_000})
        ours, python = compare(point, seconds)
        ratios.append(python / ours)
        print(
            f"{r_over_sigma:4}  {kind:13} {1e9 * ours:9.2f} {1e9 * python:16.0f} {ratios[-1]:6.1f}"
        )
    print_phases(seconds)
    print(f"lowest ratio {min(ratios):.1f}, target {TARGET}")
    return 0 if min(ratios) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
