"""Studies of very many tiny units: beside an earlier commit, as they grow, and in the planner.

    python -m tests.benchmarks.units [--only release|growth|sites|planner] [--commit 2240ce9]

Jobs and tables are whole commands on one rank, timed by the clock with their start-up. The two
sides of a ratio take turns.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

import draftmpi
from draftmpi.driver.job.active_unit import ActiveUnit
from draftmpi.driver.scheduling.memory import Demand
from draftmpi.driver.scheduling.planner import Planner, Task
from tests.support.launching import ROOT, Job, environment
from tests.support.toy_runs import saved_as
from tests.support.turns import in_turns
from tests.support.workloads import machine

LOCI = {
    "seed": 1,
    "population": {"size": 50, "loci": 32},
    "outcrossing": {"r_over_sigma": 0.6},
    "time": {"burn_in": 100, "generations": 320, "sample_every": 10},
}
SITES = {
    "seed": 1,
    "population": {"size": 50},
    "outcrossing": {"rate": 0.05},
    "sites": {"length": 1000, "mutation_rate": 1e-5},
    "time": {"generations": 20, "sample_every": 10},
}
TABLE = """
import re, sys
from draftmpi_analysis.cli import main
code = main()
print("peak", re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
sys.exit(code)
"""
GB = 10**9
RANKS, RANKS_PER_NODE, ROUND = 512, 64, 0.25


def row(name, value, low=0.0, high=np.inf, note=""):
    target = f"at least {low:g}" if low else f"at most {high:g}"
    is_met = low <= value <= high
    print(f"| {name} | {value:.3g} | {target}{'' if is_met else ': MISSED'} | {note} |", flush=True)
    return is_met


def _start(tree, *arguments):
    paths = os.pathsep.join([str(tree), f"{tree}/analysis"])
    command = ["env", "-C", tree, sys.executable, *arguments]
    return partial(Job, command, environment(PYTHONPATH=paths))


def studies(table, sides, turns):
    """For each tree, config and number of units: the seconds of the job and of the table, its peak
    memory, and the folder's bytes. The sides take turns of so many seconds."""
    with tempfile.TemporaryDirectory() as folder:
        jobs, tables, outs = [], [], [Path(folder, str(side)) for side in range(len(sides))]
        for (tree, config, units), out in zip(sides, outs, strict=True):
            path = saved_as(out.with_suffix(".yaml"), config | {"replicas": units})
            jobs.append(_start(tree, "-m", "draftmpi", "run", path, "--out", out))
            tables.append(_start(tree, "-c", TABLE, "table", out, table))
        (running, _), (analysing, outputs) = in_turns(jobs, turns), in_turns(tables, turns)
        peaks = [1024 * int(re.search(r"^peak (\d+)$", output, re.M)[1]) for output in outputs]
        sizes = [sum(file.stat().st_size for file in out.rglob("*.h5")) for out in outs]
    return np.column_stack([running, analysing, peaks, sizes])


def beside_release(arguments):
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        compact = LOCI | {"checkpoint": {"layout": "compact"}}
        # The first study compiles.
        for units in (5, arguments.units):
            sides = [(earlier, LOCI, units), (ROOT, LOCI, units), (ROOT, compact, units)]
            # Turns in proportion to their times, so that all three meet the same load to the end.
            then, *layouts = studies("fixation", sides, [1.5, 0.5, 0.33])
    for layout, now in zip(("groups", "compact"), layouts, strict=True):
        print(
            f"{layout}: {now[3] / units / 1e3:.0f} kB a unit, against {then[3] / units / 1e3:.0f}"
        )
        for at, (name, least) in enumerate([("units", 3), ("table fixation", 5)]):
            note = f"{then[at]:.1f} s against {now[at]:.1f} s"
            yield row(f"{units} {name}, times faster", then[at] / now[at], least, note=note)


def growth(arguments):
    config, table = (LOCI, "fixation") if arguments.genome == "loci" else (SITES, "diversity")
    studies(table, [(ROOT, config, 5)], [1])
    sides = [(ROOT, config, arguments.largest // part) for part in (10, 1)]
    few, many = studies(table, sides, [0.2, 2])
    print(f"{arguments.largest} units of {arguments.genome}: {many[3] / GB:.2f} GB on disk")
    for at, name in enumerate(["the job", f"table {table}"]):
        note = f"{few[at]:.1f} s and {many[at]:.1f} s"
        yield row(f"{name} with ten times the units", many[at] / few[at], high=12, note=note)
    yield row(f"GB of table {table}", many[2] / GB, high=1)


def beside_simulation(arguments):
    """All of a warm job but the steps of its units: making, saving and writing them."""
    advance, stepping = ActiveUnit.advance, [0.0]

    def timed(*all_three):
        began = time.perf_counter()
        advance(*all_three)
        stepping[0] += time.perf_counter() - began

    ActiveUnit.advance = timed
    with tempfile.TemporaryDirectory() as folder:
        for units in (5, arguments.units):
            shutil.rmtree(out := Path(folder, "out"), ignore_errors=True)
            stepping[0], began = 0.0, time.perf_counter()
            draftmpi.run(SITES | {"replicas": units}, out, quiet=True)
            rest = time.perf_counter() - began - stepping[0]
    ActiveUnit.advance = advance
    note = f"its steps take {1e3 * stepping[0] / units:.2f} ms"
    yield row("ms of a unit of sites beside its steps", 1e3 * rest / units, high=1, note=note)


def _work(planner, queue, left):
    """What one rank's report makes the coordinator do. Returns the time that that takes."""
    spent = 0.0
    for task in queue:
        step = task.demand.seconds / task.demand.steps
        steps = min(task.demand.steps - task.steps_done, int(left / step) + 1)
        left, began = left - steps * step, time.perf_counter()
        planner.advanced(task, task.steps_done + steps, steps * step, steps)
        if is_done := task.steps_done == task.demand.steps:
            planner.ended(task)
        spent += time.perf_counter() - began
        if not is_done or left <= 0:
            break
    return spent


def planning_seconds(points, replicas, largest_bytes, rounds):
    """Of each round, and the most units at work. They take 1 to 10 s, and memory in proportion."""
    demands = [
        Demand(1000, 1, seconds, int(largest_bytes * (0.5 + seconds / 20)))
        for seconds in np.geomspace(1, 10, points).tolist()
    ]
    tasks = (Task(at, one, demands[at]) for at in range(points) for one in range(replicas))
    planner = Planner(tasks, [(str(rank // RANKS_PER_NODE), 256 * GB) for rank in range(RANKS)])
    spent, most = [], 0
    while not planner.idle and len(spent) < rounds:
        running, began = planner.running, time.perf_counter()
        queues, _ = planner.offer(ROUND)
        assert planner.seconds_left > 0
        seconds = time.perf_counter() - began
        for task in running:
            queues[task.team[0]].insert(0, task)
        most = max(most, sum(map(bool, queues)))
        seconds += sum(_work(planner, queue, ROUND) for queue in queues)
        began = time.perf_counter()
        planner.close_round()
        for task in planner.worth_moving(0.2, ROUND):
            planner.put_back(task)
        spent.append(seconds + time.perf_counter() - began)
    return spent, most


def planning(arguments):
    for points in (10, 10_000):
        for memory, size in (("ample", GB // 10), ("short", 20 * GB)):
            spent, most = planning_seconds(points, 100_000 // points, size, arguments.rounds)
            note = f"longest of {len(spent)} {1e3 * max(spent):.1f} ms; {most} ranks at work"
            name = f"ms a round of planning, {points} points, {memory} memory"
            yield row(name, 1e3 * mean(spent), high=10, note=note)


PARTS = {
    "release": beside_release,
    "growth": growth,
    "sites": beside_simulation,
    "planner": planning,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--commit", default="2240ce9")
    parser.add_argument("--units", type=int, default=2000)
    parser.add_argument("--largest", type=int, default=100_000)
    parser.add_argument("--genome", choices=("sites", "loci"), default="sites", help="for growth")
    parser.add_argument("--rounds", type=int, default=500, help="of the planner")
    arguments = parser.parse_args()
    print(f"{machine()}\n| measure | value | target | |")
    parts = [PARTS[arguments.only]] if arguments.only else PARTS.values()
    results = [is_met for part in parts for is_met in part(arguments)]
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
