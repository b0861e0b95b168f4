"""One population of 10^6 on two ranks beside the unsharded run, and what the shards exchange.

python -m tests.benchmarks.shards [--generations 20000] [--repeats 5]

The jobs take short turns. Two unrelated populations of half the size show what two cores can give.
"""

import argparse
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from tests.support.draws import matched
from tests.support.launching import own_stack
from tests.support.peak import peaks_in
from tests.support.toy_runs import saved_as
from tests.support.turns import in_turns
from tests.support.units import ThreadTeam, advanced_by_team
from tests.support.workloads import Workload, machine

LARGE, TINY = Workload(0.6, size=10**6, burn_in=0), Workload(0.6, size=100, burn_in=0)
HALF = Workload(0.6, size=LARGE.size // 2, burn_in=0)
TARGET = 1.7
CORE_SECONDS_A_TURN = 1.0


def _race(generations, *entries):
    """Seconds and peak bytes a rank of each workload, with a rank for each shard or replica."""
    with tempfile.TemporaryDirectory() as folder:
        starts, turns = [], []
        for index, (workload, shards, replicas) in enumerate(entries):
            keys = workload.config(generations, shards) | {"seed": 1, "replicas": replicas}
            config, out = saved_as(Path(folder, f"{index}.yaml"), keys), Path(folder, str(index))
            command = (shards * replicas, "run", config, "--out", out)
            starts.append(partial(own_stack().start, *command, model="tests.support.peak"))
            turns.append(CORE_SECONDS_A_TURN / (shards * replicas))
        seconds, outputs = in_turns(starts, turns)
        return seconds, [max(peaks_in(output)) for output in outputs]


class _CountingTeam(ThreadTeam):
    calls = summed = sent = 0

    def allreduce_sum(self, values):
        self.calls += 1
        self.summed += values.nbytes
        super().allreduce_sum(values)

    def alltoallv(self, send, send_counts, receive, receive_counts):
        self.calls += 1
        self.sent += 8 * (sum(send_counts) - send_counts[self.rank])
        super().alltoallv(send, send_counts, receive, receive_counts)


def _traffic(nodes, generations=300):
    point = LARGE.point(shards=len(nodes))
    units = advanced_by_team(point, nodes, generations, team_type=_CountingTeam)
    teams = [unit.population.team for unit in units]
    calls, summed, sent = np.mean([(t.calls, t.summed, t.sent) for t in teams], 0) / generations
    print(
        f"{len(nodes)} ranks on {len(set(nodes))} nodes: {calls:.2f} collectives, "
        f"{summed:.0f} bytes summed, {sent:.0f} sent"
    )


def _matchmaking(size, shards, repeats=200):
    """The one part of a generation whose work on each rank grows with the number of shards."""
    gametes = [2 * round(LARGE.point().rate * size / shards / 2)] * shards
    matched(gametes, 1, own=range(1))
    started = time.perf_counter()
    matched(gametes, repeats, own=range(shards // 3, shards // 3 + 1))
    seconds = (time.perf_counter() - started) / repeats
    print(f"N = {size:.0e} in {shards} shards: {1e3 * seconds:.3f} ms to draw one's pairs")


def _speedup(generations, repeats):
    # The first run may compile the kernels, those for a sampled generation too.
    _race(200, (TINY, 2, 1))
    idle_one, idle_two = _race(10, (TINY, 1, 1), (TINY, 2, 1))[1]
    speedups, ceilings = [], []
    for _ in range(repeats):
        seconds, peaks = _race(generations, (LARGE, 1, 1), (LARGE, 2, 1), (HALF, 1, 2))
        (one, two, unrelated), (whole, half, _) = seconds, peaks
        speedups.append(one / two)
        ceilings.append(one / unrelated)
        print(
            f"1 rank {one:.1f} s, 2 ranks {two:.1f} s: {one / two:.2f} times, unrelated halves "
            f"{one / unrelated:.2f}; peak a rank {whole / 1e6:.0f} and {half / 1e6:.0f} MB, "
            f"above a tiny job's {(whole - idle_one) / 1e6:.1f} and {(half - idle_two) / 1e6:.1f}",
            flush=True,
        )
    print(
        f"median {median(speedups):.2f} (target {TARGET}), unrelated halves {median(ceilings):.2f}"
    )
    return median(speedups)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--generations", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    print(machine())
    speedup = _speedup(arguments.generations, arguments.repeats)
    whole, half = (
        int(own_stack().finish(ranks, model="tests.support.resident")) for ranks in (1, 2)
    )
    print(
        f"the population takes {whole / 1e6:.1f} and {half / 1e6:.1f} MB a rank: {half / whole:.2f}"
    )
    print("each rank, each generation:")
    for nodes in ("aa", "ab", "abcd", "aaaabbbb", "abcdefgh"):
        _traffic(nodes)
    for size, shards in ((10**7, 16), (10**8, 128), (10**8, 1024), (10**9, 1024)):
        _matchmaking(size, shards)
    return int(speedup < TARGET)


if __name__ == "__main__":
    sys.exit(main())
