"""`python -m tests.support.genealogy.timing` records the whole tree sequence of the virus workload.

The figures are printed as tests/support/sites/peer.slim prints them.
"""

import sys
import time
from dataclasses import replace

from tests.support.agreement import point_of
from tests.support.sites.workloads import VIRUS
from tests.support.units import advanced


def run(workload):
    """SLiM keeps the trees of the whole last generation, so that is our sample too."""
    end = workload.generations
    wanted = {"sample_size": workload.size, "times": [end]}
    began = time.process_time()
    unit = advanced(point_of(workload.config() | {"genealogy": wanted}), end)
    unit.state()
    results = unit.summary()
    return time.process_time() - began, results


def main():
    # Loads the compiled kernels, which is no cost of a generation.
    run(replace(VIRUS, size=10, generations=100))
    workload = replace(VIRUS, generations=int(sys.argv[1]))
    seconds, results = run(workload)
    print(f"seconds a generation: {seconds / workload.generations}")
    print(f"derived alleles: {results['diversity/derived'][-1].sum()}")
    print(f"edges: {len(results['genealogy_edges/time'])}")


if __name__ == "__main__":
    main()
