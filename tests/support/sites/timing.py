"""`python -m tests.support.sites.timing WORKLOAD` is our side of the benchmark of sites.

WORKLOAD is the JSON of a `Workload`. The figures are printed as peer.slim prints them.
"""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

from draftmpi.models.base import Solo
from draftmpi.models.wright_fisher import start
from tests.support.agreement import point_of
from tests.support.peak import peak_bytes
from tests.support.sites.workloads import SLIM_CASE, Workload


def run(workload):
    """The seconds of CPU in the timed generations, and the results. Every measurement is on."""
    end = workload.generations
    measured = {
        "trajectories": {},
        "samples": {"size": 100, "times": [end]},
        "spectrum": {"times": [end]},
    }
    point = point_of(workload.config() | measured)
    began = time.process_time()
    unit = start(point, 1, 0, Solo(), None)
    if workload.untimed:
        unit.advance(workload.untimed)
        began = time.process_time()
    unit.advance(end - workload.untimed)
    unit.before_save()
    results = unit.summary()
    return time.process_time() - began, results


def main():
    workload = Workload(**json.loads(sys.argv[1]))
    # Loads the compiled kernels, which is no cost of a generation.
    run(replace(SLIM_CASE, size=10, length=1000, generations=100))
    # Linux then counts the peak from the present size.
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_bytes()
    seconds, results = run(workload)
    print(f"seconds a generation: {seconds / (workload.generations - workload.untimed)}")
    derived = [*results["diversity/derived"], *results["latest/derived"]][-1]
    print(f"derived alleles: {derived.sum()}")
    print(f"added bytes: {peak_bytes() - before}")


if __name__ == "__main__":
    main()
