"""What `draftmpi check` forecasts, over what then happens, for every shipped and misleading config.

    python -m tests.benchmarks.forecasts [NAME]... [--seconds S] [--reports NAME...]

Times are those of the CPU. A config that would take over S seconds is run shortened, or with fewer
replicas. Its time is then that of the job, plus the remaining steps at the pace of the job's last
three quarters, against the forecast for the whole config. The other columns compare the shortened
run with its own forecast. A config whose kernels are not cached first gets a row for compiling.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from draftmpi.config import load_config
from draftmpi.driver.forecasting.forecast import forecast
from draftmpi.driver.forecasting.trial import Trial, try_out
from draftmpi.driver.reporting.quantities import show_bytes, show_duration
from draftmpi.driver.scheduling.memory import estimates_of
from tests.support.launching import ROOT, own_stack
from tests.support.workloads import machine

CONFIGS = [
    *sorted((ROOT / "configs").rglob("*.yaml")),
    *sorted((ROOT / "tests/data/inputs/forecasts").glob("*.yaml")),
]
WARNINGS = {
    "starved": "loci will run out",
    "focal_interfere": "focal loci will interfere",
    "tiny_n": "small population",
    "fixed_vanish": "recycled loci",
}
REPORTED = ["samples", "hard_sweep"]
FACTOR, MEMORY_ERROR = 2, 0.25
# A population needs about this long to reach its number of clones.
FEWEST_STEPS = 400


def _measure(*arguments):
    with own_stack().start(0, *arguments, model="tests.support.timed_job") as job:
        assert job.wait(None) == 0, job.output
        return json.loads(job.output.splitlines()[-1])


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _shortening(config, seconds):
    """Overrides that first drop replicas, and then steps."""
    share = seconds / forecast(config, 1, Trial()).core_seconds
    if share >= 1 or config.points[0].has_target:
        return []
    replicas = max(int(config.replicas * share), 1)
    point = config.points[0]
    share = max(share * config.replicas / replicas, FEWEST_STEPS / point.steps)
    if share >= 1:
        return [f"replicas={replicas}"]
    lengths = {"lineages": point.steps}
    if config.model != "branching":
        lengths = {"time.burn_in": point.time.burn_in, "time.generations": point.time.generations}
    return [f"replicas={replicas}", *(f"{key}={int(n * share)}" for key, n in lengths.items())]


def _whole_seconds(config, short, job):
    points = zip(config.points, short.points, job["step_seconds"], strict=True)
    remaining = sum((whole.steps - part.steps) * pace for whole, part, pace in points)
    replica = (job["seconds"] - job["start_seconds"]) / short.replicas + remaining
    return job["start_seconds"] + config.replicas * replica


def _table(config):
    if config.model == "branching":
        return ["survival"]
    if hasattr(config.points[0], "sites"):
        return ["spectrum"]
    # Without all loci, the table of a run that has no focal ones would be empty.
    return ["fixation", "--loci=all"]


class Row:
    def __init__(self, name):
        self.name, self.cells, self.misses = name, [], []

    def add(self, column, predicted, measured, show):
        ratio = predicted / measured
        is_met = (
            abs(ratio - 1) <= MEMORY_ERROR if "memory" in column else 1 / FACTOR <= ratio <= FACTOR
        )
        self.cells.append(f"{show(measured)} ({ratio:.2f}{'' if is_met else ' MISSED'})")
        self.misses += [] if is_met else [f"{self.name}: {column}"]

    def add_analysis(self, name, predicted, measured):
        self.add(f"{name} time", predicted.seconds, measured["seconds"], show_duration)
        self.add(f"{name} memory", predicted.memory_bytes, measured["peak_bytes"], show_bytes)


def _compare(path, options, out):
    config, row = load_config(path), Row(path.stem)
    overrides = _shortening(config, options.seconds)
    short = load_config(path, overrides)
    trial = try_out(config, estimates_of(config))
    settings = [f"--set={one}" for one in overrides]
    if trial.timings and not trial.timings.is_cached:
        cold = forecast(short, 1, trial)
        job = _measure("run", path, "--out", out.with_name("cold"), *settings)
        first = Row(f"{path.stem}, compiling")
        first.cells.append("")
        first.add("time", cold.seconds, job["seconds"], show_duration)
        first.add("memory", cold.memory_bytes, job["peak_bytes"], show_bytes)
        yield first
        trial = try_out(config, estimates_of(config))
    assert trial.factors, f"the trial of {path.name} failed"
    trial = Trial() if options.no_trial else trial
    whole, part = forecast(config, 1, trial), forecast(short, 1, trial)
    job = _measure("run", path, "--out", out, *settings)

    share = short.replicas * short.points[0].steps / (config.replicas * config.points[0].steps)
    row.cells.append(f"{share:.2%}" if overrides else "whole")
    row.add("time", whole.seconds, _whole_seconds(config, short, job), show_duration)
    row.add("memory", part.memory_bytes, job["peak_bytes"], show_bytes)
    row.add("disk", part.disk_bytes, bytes_in(out), show_bytes)
    if path.stem in options.reports or "all" in options.reports:
        before = bytes_in(out)
        row.add_analysis("report", part.report, _measure("analysis", "report", out))
        row.add("report disk", part.report.disk_bytes, bytes_in(out) - before, show_bytes)
    else:
        row.cells += [""] * 3
    row.add_analysis("table", part.table, _measure("analysis", "table", out, *_table(config)))
    if WARNINGS.get(path.stem, "") not in " ".join(whole.warnings):
        row.misses.append(f"{path.stem}: its warning")
    yield row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--seconds", type=float, default=2.5, metavar="S")
    parser.add_argument("--reports", nargs="*", default=REPORTED, metavar="NAME", help="or all")
    parser.add_argument("--no-trial", action="store_true", help="judge the formulas alone")
    options = parser.parse_args()
    if unknown := set(options.names) - {path.stem for path in CONFIGS}:
        parser.error(f"no config is named {', '.join(unknown)}")
    print(machine())
    print("What was measured, and in brackets the forecast over it.")
    print("| config | share run | time | memory | disk ", end="")
    print("| report: time | memory | disk | table: time | memory |")
    misses = []
    for path in CONFIGS:
        if path.stem in (options.names or [path.stem]):
            with tempfile.TemporaryDirectory() as folder:
                for row in _compare(path, options, Path(folder, "out")):
                    print(f"| {' | '.join([row.name, *row.cells])} |", flush=True)
                    misses += row.misses
    print(f"targets: a factor of {FACTOR}, and {MEMORY_ERROR:.0%} for memory")
    print(f"missed: {'; '.join(misses) or 'none'}")
    return int(bool(misses))


if __name__ == "__main__":
    sys.exit(main())
