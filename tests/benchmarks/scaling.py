"""Memory and time for each clone from N = 10^5 to 10^7, with the caches as they are and emptied.

    python -m tests.benchmarks.scaling

Each size runs as a job, is extended from its checkpoint, and must equal a run that never stopped.
Emptying the caches changes no instruction, so the growth that it removes is that of cache misses.
"""

import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

import draftmpi
from draftmpi_analysis import read_run
from tests.support.launching import own_stack
from tests.support.peak import own_bytes, peaks_in
from tests.support.toy_runs import saved_as
from tests.support.units import advanced, assert_same_arrays
from tests.support.workloads import Workload, machine

FIRST, MORE = 900, 100
SIZES = (10**5, 10**6, 10**7)
GENOME_BYTES = 128
TURNS, GENERATIONS_A_TURN = 40, 10
LARGER_THAN_ANY_CACHE = 2**28
TOLERATED_GROWTH = 1.15


def _config(size, generations):
    return Workload(0.6, size=size, burn_in=0).config(generations) | {"seed": 1}


def _job(size):
    """Peak bytes of a job and its restart, and the results."""
    with tempfile.TemporaryDirectory() as folder:
        out, peaks = Path(folder, "out"), []
        for generations in (FIRST, FIRST + MORE):
            config = saved_as(Path(folder, "run.yaml"), _config(size, generations))
            output = own_stack().finish(0, "run", config, "--out", out, model="tests.support.peak")
            peaks += peaks_in(output)
        return max(peaks), dict(read_run(out).units[0].arrays)


def _unit(size):
    """The unit, and the bytes that it takes."""
    before = own_bytes()
    unit = advanced(Workload(0.6, size=size, burn_in=0).point(), FIRST + MORE)
    return unit, own_bytes() - before


def _memory(size, idle):
    """The unit, and whether its memory is as it should be."""
    peak, results = _job(size)
    unit, held = _unit(size)
    assert_same_arrays(results, unit.summary())
    clones = int(unit.population.global_state.census["clones"])
    predicted = draftmpi.check(_config(size, FIRST)).memory_bytes
    print(
        f"| {size:.0e} | {clones} | {held / clones:.0f} | {(peak - idle) / clones:.0f} "
        f"| {peak / 1e6:.0f} | {predicted / 1e6:.0f} |",
        flush=True,
    )
    return unit, held / clones < 2 * GENOME_BYTES and abs(predicted / peak - 1) < 0.25


def _nanoseconds_a_clone(unit, filler):
    """`filler` is read before each generation. Only the generation is timed."""
    population, evolve, times = unit.population, unit.population.evolve, []

    def timed(until):
        filler.sum()
        started = time.perf_counter()
        evolve(until)
        times.append((time.perf_counter() - started) / population.global_state.census["clones"])

    unit.advance(3)
    with mock.patch.object(population, "evolve", timed):
        for _ in range(GENERATIONS_A_TURN):
            unit.advance(1)
    return 1e9 * np.mean(times)


def _growth_without_caches(units):
    """The largest size's time a clone, over the least of the smaller ones."""
    fillers = np.ones(0), np.ones(LARGER_THAN_ANY_CACHE // 8)
    turns = np.array(
        [
            [[_nanoseconds_a_clone(unit, filler) for filler in fillers] for unit in units]
            for _ in range(TURNS)
        ]
    )
    print("| N | ns a clone | with caches emptied |")
    for size, (warm, cold) in zip(SIZES, np.median(turns, axis=0), strict=True):
        print(f"| {size:.0e} | {warm:.1f} | {cold:.1f} |")
    warm, cold = np.median(turns[:, -1:] / turns[:, :-1], axis=0).max(axis=0)
    print(f"growth {warm:.2f}, with caches emptied {cold:.2f} (at most {TOLERATED_GROWTH})")
    return cold


def main():
    print(machine())
    print("| N | clones | bytes a clone | at peak | peak MB | predicted |")
    _unit(100)
    idle = _job(100)[0]
    units, met = zip(*(_memory(size, idle) for size in SIZES), strict=True)
    growth = _growth_without_caches(units)
    return int(not all(met) or growth > TOLERATED_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
