"""What checkpoints cost at the default interval, and what thousands of small units cost.

    python -m tests.benchmarks.checkpoints [--largest 1e7] [--units 2000] [--writers serial,mpio]

A checkpoint is timed inside a job on two ranks, from the decision to save until work goes on.
The mpio writer needs DRAFTMPI_MPIO_PYTHON, the python of jobs/install_parallel_hdf5.sh.
"""

import argparse
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

from draftmpi.config.run import Checkpoint
from tests.support.launching import own_stack, parallel_stack
from tests.support.toy_runs import checkpoints, saved_as

TIMED = "tests.benchmarks.checkpoints"
TARGET = 0.01
# Per unit, four times the units may cost this much more before the growth counts as a fault.
MAX_GROWTH = 1.5


def _timed_command():
    """`draftmpi run`, and a line for each checkpoint of running units."""
    from draftmpi import cli
    from draftmpi.driver.job.coordinator import Coordinator

    done = Coordinator.checkpoint_done

    def timed(coordinator, decision, seconds):
        began = time.monotonic()
        done(coordinator, decision, seconds)
        if decision.is_whole and decision.save_running:
            print(f"checkpoint seconds: {seconds + time.monotonic() - began}", flush=True)

    Coordinator.checkpoint_done = timed
    return cli.main()


def _run(stack, writer, config, *options):
    """The job's seconds, those of each checkpoint, and the bytes of the last."""
    with tempfile.TemporaryDirectory() as folder:
        command = ["run", saved_as(Path(folder, "config.yaml"), config), "--out", folder]
        began = time.perf_counter()
        options = "--set", f"checkpoint.writer={writer}", *options
        with stack.start(2, *command, *options, model=TIMED) as job:
            assert job.wait(3600) in (0, 75), job.output
            times = [float(text) for text in re.findall(r"checkpoint seconds: (\S+)", job.output)]
        return time.perf_counter() - began, times, checkpoints(folder)[-1].stat().st_size


def _population(size, shards, replicas, generations):
    return {
        "seed": 1,
        "replicas": replicas,
        "population": {"size": size, "shards": shards},
        # Nearly every individual is soon a clone of its own, which makes the largest checkpoints.
        "outcrossing": {"rate": 0.5},
        "time": {"burn_in": 0, "generations": generations},
    }


def _share_of_interval(stack, writer, size, shards):
    config = _population(size, shards, 2 // shards, 10**9)
    seconds = 5 + size * 4e-6
    options = "--set", f"checkpoint.every_seconds={seconds / 10}", "--walltime", seconds
    _, times, size_on_disk = _run(stack, writer, config, *options)
    share = max(times) / Checkpoint().every_seconds
    print(
        f"{writer}, N = {size:g} in {shards} shard(s): {size_on_disk / 1e6:.1f} MB, median "
        f"{statistics.median(times):.3f} s, longest of {len(times)} {max(times):.3f} s, "
        f"{share:.3%} of the default interval",
        flush=True,
    )
    return share


def _growth_with_units(stack, writer, units):
    counts = 2, units // 4, units
    fixed, *seconds = (_run(stack, writer, _population(50, 1, n, 100))[0] for n in counts)
    few, many = ((total - fixed) / n for total, n in zip(seconds, counts[1:], strict=True))
    print(f"{writer}: {few * 1e3:.1f} ms a unit for {units // 4}, {many * 1e3:.1f} for {units}")
    return many / few


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--largest", type=float, default=1e7)
    parser.add_argument("--units", type=int, default=2000)
    parser.add_argument("--writers", default="serial,mpio")
    arguments = parser.parse_args()
    missed = False
    for writer in arguments.writers.split(","):
        stack = parallel_stack() if writer == "mpio" else own_stack()
        _run(stack, writer, _population(50, 2, 1, 10))
        for size, shards in ((16_000, 1), (int(arguments.largest), 2)):
            missed |= _share_of_interval(stack, writer, size, shards) >= TARGET
        missed |= _growth_with_units(stack, writer, arguments.units) > MAX_GROWTH
    return int(missed)


if __name__ == "__main__":
    sys.exit(_timed_command() if sys.argv[1:2] == ["run"] else main())
