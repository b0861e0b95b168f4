"""One large population on two ranks beside the unsharded run, and what the shards exchange.

python -m tests.benchmarks.shards [--only loci|virus] [--generations 20000] [--repeats 5]

The jobs take short turns. Two unrelated populations of half the size show what two cores can give.
"""

import argparse
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import draftmpi
from tests.support.draws import matched
from tests.support.launching import own_stack
from tests.support.peak import peaks_in
from tests.support.sites.workloads import VIRUS
from tests.support.toy_runs import saved_as
from tests.support.turns import in_turns
from tests.support.units import ThreadTeam, advanced_by_team
from tests.support.workloads import Workload, machine

LARGE, TINY = Workload(0.6, size=10**6, burn_in=0), Workload(0.6, size=100, burn_in=0)
HALF = Workload(0.6, size=LARGE.size // 2, burn_in=0)
VIRUS_SIZE, VIRUS_GENERATIONS = 10**7, 150
TARGET, MEMORY_TOLERANCE = 1.7, 0.25
MAX_SHARE_OF_MEMORY, MAX_COLLECTIVES, MAX_PAIRING_SECONDS = 0.6, 4.1, 0.01
CORE_SECONDS_A_TURN = 1.0


def _race(generations, *entries):
    configs = [one.config(generations, shards) | {"replicas": n} for one, shards, n in entries]
    return _race_configs(configs)


def _race_configs(configs):
    """Seconds and peak bytes a rank of each, with a rank for each shard or replica."""
    with tempfile.TemporaryDirectory() as folder:
        starts, turns = [], []
        for index, keys in enumerate(configs):
            ranks = keys["population"]["shards"] * keys.get("replicas", 1)
            config = saved_as(Path(folder, f"{index}.yaml"), keys | {"seed": 1})
            command = (ranks, "run", config, "--out", Path(folder, str(index)))
            starts.append(partial(own_stack().start, *command, model="tests.support.peak"))
            turns.append(CORE_SECONDS_A_TURN / ranks)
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
    return calls <= MAX_COLLECTIVES


def _matchmaking(size, shards, repeats=200):
    """The one part of a generation whose work on each rank grows with the number of shards."""
    gametes = [2 * round(LARGE.point().rate * size / shards / 2)] * shards
    matched(gametes, 1, own=range(1))
    started = time.perf_counter()
    matched(gametes, repeats, own=range(shards // 3, shards // 3 + 1))
    seconds = (time.perf_counter() - started) / repeats
    print(f"N = {size:.0e} in {shards} shards: {1e3 * seconds:.3f} ms to draw one's pairs")
    return seconds < MAX_PAIRING_SECONDS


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


def _virus_configs(size):
    keys = replace(VIRUS, generations=VIRUS_GENERATIONS).config() | {"trajectories": {}}
    return [keys | {"population": {"size": size, "shards": shards}} for shards in (1, 2)]


def _virus(repeats):
    _race_configs(_virus_configs(1000))
    configs, speedups = _virus_configs(VIRUS_SIZE), []
    forecasts = [
        draftmpi.check(keys, ranks=ranks).memory_bytes for ranks, keys in enumerate(configs, 1)
    ]
    for _ in range(repeats):
        (one, two), peaks = _race_configs(configs)
        speedups.append(one / two)
        print(f"virus: 1 rank {one:.1f} s, 2 ranks {two:.1f} s: {one / two:.2f} times", flush=True)
    met = {"the virus on two ranks": median(speedups) >= TARGET}
    for ranks, (peak, forecast) in enumerate(zip(peaks, forecasts, strict=True), 1):
        print(f"on {ranks}: peak a rank {peak / 1e6:.0f} MB, forecast {forecast / 1e6:.0f} MB")
        met[f"the forecast on {ranks}"] = abs(forecast / peak - 1) <= MEMORY_TOLERANCE
    return met


def _loci(generations, repeats):
    met = {"the speed-up": _speedup(generations, repeats) >= TARGET}
    whole, half = (
        int(own_stack().finish(ranks, model="tests.support.resident")) for ranks in (1, 2)
    )
    print(
        f"the population takes {whole / 1e6:.1f} and {half / 1e6:.1f} MB a rank: {half / whole:.2f}"
    )
    met["the memory"] = half <= MAX_SHARE_OF_MEMORY * whole
    print("each rank, each generation:")
    for nodes in ("aa", "ab", "abcd", "aaaabbbb", "abcdefgh"):
        met[f"collectives on {nodes}"] = _traffic(nodes)
    for size, shards in ((10**7, 16), (10**8, 128), (10**8, 1024), (10**9, 1024)):
        met[f"pairing {size:.0e} in {shards}"] = _matchmaking(size, shards)
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=("loci", "virus"))
    parser.add_argument("--generations", type=int, default=20_000, help="of the loci")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    print(machine())
    met = _loci(arguments.generations, arguments.repeats) if arguments.only != "virus" else {}
    met |= _virus(arguments.repeats) if arguments.only != "loci" else {}
    missed = [name for name, is_met in met.items() if not is_met]
    return f"under target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
