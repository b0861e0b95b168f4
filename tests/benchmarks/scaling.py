"""Memory and time for each clone from N = 10^5 to 10^7, beside the cost of cache misses alone.

    python -m tests.benchmarks.scaling

Each size runs as a job, is extended from its checkpoint, and must equal a run that never stopped.
"""

import sys
import tempfile
import time
from pathlib import Path

import draftmpi
from draftmpi_analysis import read_run
from tests.support.floors import floors
from tests.support.launching import own_stack
from tests.support.peak import own_bytes, peaks_in
from tests.support.toy_runs import saved_as
from tests.support.units import advanced, assert_same_arrays
from tests.support.workloads import Workload, machine

FIRST, MORE = 900, 100
GENOME_BYTES = 128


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


def _measure(size, idle):
    peak, results = _job(size)
    unit, held = _unit(size)
    assert_same_arrays(results, unit.summary())
    steps, started = 2 * 10**9 // size, time.perf_counter()
    unit.advance(steps)
    seconds = (time.perf_counter() - started) / steps
    clones = int(unit.population.world.census["clones"])
    predicted = draftmpi.check(_config(size, FIRST)).memory_bytes
    each, floor = held / clones, sum(floors(unit).values())
    print(
        f"| {size:.0e} | {clones} | {each:.0f} | {(peak - idle) / clones:.0f} "
        f"| {peak / 1e6:.0f} | {predicted / 1e6:.0f} "
        f"| {1e9 * seconds / clones:.1f} | {1e9 * floor / clones:.1f} |",
        flush=True,
    )
    return each < 2 * GENOME_BYTES and abs(predicted / peak - 1) < 0.25


def main():
    print(machine())
    print("| N | clones | bytes a clone | at peak | peak MB | predicted | ns a clone | its floor |")
    _unit(100)
    idle = _job(100)[0]
    met = [_measure(10**power, idle) for power in (5, 6, 7)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
