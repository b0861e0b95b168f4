"""One population of 10^6 on two ranks beside the unsharded run, and what the shards exchange.

python -m tests.benchmarks.shards [--generations 20000] [--repeats 3]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from tests.support.launching import own_stack
from tests.support.peak import peaks_in
from tests.support.toy_runs import saved_as
from tests.support.units import ThreadTeam, advanced_by_team
from tests.support.workloads import Workload, machine

LARGE, TINY = Workload(0.6, size=10**6, burn_in=0), Workload(0.6, size=100, burn_in=0)
TARGET = 1.7


def _run(workload, shards, generations):
    """Seconds and peak bytes a rank, with a rank for each shard."""
    with tempfile.TemporaryDirectory() as folder:
        config = saved_as(
            Path(folder, "run.yaml"), workload.config(generations, shards) | {"seed": 1}
        )
        started = time.perf_counter()
        arguments = ("run", config, "--out", Path(folder, "out"))
        output = own_stack().finish(shards, *arguments, model="tests.support.peak")
        return time.perf_counter() - started, max(peaks_in(output))


class _CountingTeam(ThreadTeam):
    calls = summed = sent = 0

    def total(self, values):
        self.calls += 1
        self.summed += values.nbytes
        super().total(values)

    def exchange(self, send, send_counts, receive, receive_counts):
        self.calls += 1
        self.sent += 8 * (sum(send_counts) - send_counts[self.rank])
        super().exchange(send, send_counts, receive, receive_counts)


def _traffic(shards, generations=300):
    point = LARGE.point(shards=shards)
    team = advanced_by_team(point, shards, generations, team_type=_CountingTeam)[0].population.team
    calls, summed, sent = (count / generations for count in (team.calls, team.summed, team.sent))
    print(f"{shards} ranks: {calls:.2f} collectives, {summed:.0f} bytes summed, {sent:.0f} sent")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--generations", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(machine())
    _run(TINY, 2, 10)
    speedups = []
    for _ in range(arguments.repeats):
        (one, whole), (two, half) = (_run(LARGE, k, arguments.generations) for k in (1, 2))
        speedups.append(one / two)
        print(
            f"1 rank {one:.1f} s, 2 ranks {two:.1f} s: {one / two:.2f} times; peak a rank "
            f"{whole / 1e6:.0f} and {half / 1e6:.0f} MB",
            flush=True,
        )
    print(f"median speed-up {median(speedups):.2f} (target {TARGET})")
    whole, half = (
        int(own_stack().finish(ranks, model="tests.support.resident")) for ranks in (1, 2)
    )
    print(
        f"the population takes {whole / 1e6:.1f} and {half / 1e6:.1f} MB a rank: {half / whole:.2f}"
    )
    print("each rank, each generation:")
    for shards in (2, 4, 8):
        _traffic(shards)
    return int(median(speedups) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
