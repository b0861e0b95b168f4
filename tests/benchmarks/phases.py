"""The time of each phase of a generation beside its floor, and the instructions of the hot loops.

python -m tests.benchmarks.phases
"""

import os
import re
import sys
import tempfile
from statistics import median

PHASES = {
    "gametes": [
        "selection._expect_gametes",
        "selection.fill_poisson",
        "selection.list_poisson",
        "selection._note_parents",
        "selection._free_dead_clones",
    ],
    "allele counts": ["selection.count_alleles"],
    "fates": ["loci.supply.record_fates", "genomes.reset_fixed"],
    "mating": ["generation._pack", "mating.mate"],
    "mutation": ["loci.supply.choose_mutants", "generation.scatter_mutations", "genomes.mutate"],
    "census": ["generation.compact", "census.report_moments", "generation._conclude"],
}
NAMES = ("r/σ = 0.2", "r/σ = 0.6", "r/σ = 6.4", "purifying", "N = 10^6")
# Registers of AVX-512, of AVX2 and of ARM's NEON.
VECTOR_REGISTER = re.compile(r"%[yz]mm\d|\bv\d+\.(2d|16b)")


def main():
    from tests.support.floors import floors
    from tests.support.stopwatch import Stopwatch
    from tests.support.workloads import WORKLOADS, machine

    hot_steps = _hot_steps()
    stopwatch = Stopwatch("draftmpi.kernels.wright_fisher", PHASES)
    print(f"{machine()}\nµs a generation (floor)\n| workload | {' | '.join(PHASES)} | all |")
    for name in NAMES:
        unit = WORKLOADS[name].steady_unit()
        steps = 100 if WORKLOADS[name].size > 10**5 else 2000
        turns = [stopwatch.seconds(lambda u=unit, n=steps: u.advance(n)) for _ in range(9)]
        least = floors(unit)
        least["all"] = sum(least.values())
        cells = (
            f"{1e6 * median(turn[phase] for turn in turns) / steps:.1f} ({1e6 * floor:.1f})"
            for phase, floor in least.items()
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    counts = {
        step.__name__: sum(bool(VECTOR_REGISTER.search(line)) for line in _assembly(step))
        for step in hot_steps
    }
    print("vector instructions:", counts)
    return int(not all(counts.values()))


def _hot_steps():
    from draftmpi.kernels.wright_fisher import census, selection
    from draftmpi.kernels.wright_fisher.loci import counting, fates, recombination

    steps = (selection._expect_gametes, selection.fill_poisson, counting.add_clones)
    return (*steps, fates._scan, recombination._swap_alleles, census.report_moments)


def _assembly(step):
    return step.inspect_asm(step.signatures[0]).splitlines()


if __name__ == "__main__":
    # numba reads this on import, and the timed kernels must not reach the real cache.
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        sys.exit(main())
