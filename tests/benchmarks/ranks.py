"""How much faster a mixed sweep runs on two ranks than on one, start-up included.

    python -m tests.benchmarks.ranks [--generations 200000] [--repeats 3]

Two busy cores are often slower each than one alone. So two separate runs side by side show the
most that the machine allows.
"""

import argparse
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import draftmpi
from tests.support.launching import REAL, own_stack
from tests.support.toy_runs import contents, saved_as

TARGET = 1.85


def _sweep(generations):
    # Three units outweigh all others, so two ranks end together only if one of them is moved.
    return {
        "seed": 1,
        "replicas": 3,
        "population": {"size": 100},
        "outcrossing": {"r_over_sigma": 0.6},
        "time": {"burn_in": 0, "generations": generations},
        "sweep": {"population.size": [100, 2000, 64_000]},
    }


def _seconds(config, ranks, outs):
    began = time.perf_counter()
    with ExitStack() as running:
        jobs = [own_stack().start(ranks, "run", config, "--out", out, model=REAL) for out in outs]
        for job in list(map(running.enter_context, jobs)):
            assert job.wait(3600) == 0, job.output
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--generations", type=int, default=200_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outs = (Path(folder, str(number)) for number in count())
        config = saved_as(Path(folder, "config.yaml"), _sweep(arguments.generations))
        draftmpi.run(_sweep(10), next(outs), quiet=True)
        ratios = []
        for _ in range(arguments.repeats):
            first, second = next(outs), next(outs)
            one, two = _seconds(config, 1, [first]), _seconds(config, 2, [second])
            assert contents(first) == contents(second)
            ratios.append(one / two)
            print(f"1 rank {one:.1f} s, 2 ranks {two:.1f} s: {one / two:.2f} times", flush=True)
        apart = _seconds(config, 1, [next(outs), next(outs)])
    speedup = statistics.median(ratios)
    print(f"two separate runs at once take {apart:.1f} s: {2 * one / apart:.2f} times")
    print(f"median speed-up on 2 ranks: {speedup:.2f} (target {TARGET})")
    return int(speedup < TARGET)


if __name__ == "__main__":
    sys.exit(main())
