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
        "exact_size.weigh_shard",
        "exact_size.draw_tile",
        "selection._expect_gametes",
        "selection.fill_poisson",
        "selection._free_dead_clones",
        "generation.choose_outcrossers",
    ],
    "allele counts": ["selection.count_alleles"],
    "fates": ["loci.supply.record_fates", "genomes.reset_fixed", "genomes.may_have_substitution"],
    "mating": ["generation._pack", "mating.mate"],
    "mutation": [
        "loci.supply.choose_mutants",
        "generation.scatter_mutations",
        "genomes.draw_changes",
        "genomes.mutate",
    ],
    "census": ["generation.compact", "census.report_moments", "generation._conclude"],
}
NAMES = ("r/σ = 0.2", "r/σ = 0.6", "r/σ = 6.4", "purifying", "N = 10^6")
MAX_OVER_FLOOR = 6
TRAJECTORIES_EVERY, HALFWAY = 10, 1000
# Registers of AVX-512, of AVX2 and of ARM's NEON.
VECTOR_REGISTER = re.compile(r"%[yz]mm\d|\bv\d+\.(2d|16b)")


def _units():
    """Each with its name, the generations of a turn, and those between two counts of alleles."""
    from tests.support.agreement import point_of
    from tests.support.sites.workloads import BACTERIUM, VIRUS, purifying
    from tests.support.units import advanced
    from tests.support.workloads import WORKLOADS

    for name in NAMES:
        yield name, WORKLOADS[name].steady_unit(), 100 if WORKLOADS[name].size > 10**5 else 1000, 1
    sites = {"10^6 sites": purifying(10**6), "virus": VIRUS, "bacterium": BACTERIUM}
    for name, workload in sites.items():
        point = point_of(workload.config() | {"trajectories": {"every": TRAJECTORIES_EVERY}})
        yield name, advanced(point, HALFWAY), 100, TRAJECTORIES_EVERY


def _row(stopwatch, name, unit, steps, counted_every):
    from tests.support.floors import floors

    turns = [stopwatch.seconds(lambda: unit.advance(steps)) for _ in range(7)]
    if counted_every > 1:
        # Sites are counted from Python, between the calls of the kernel.
        for turn in turns:
            turn["allele counts"] += turn["all"] - sum(turn[phase] for phase in PHASES)
    least = floors(unit, counted_every)
    least["all"] = sum(least.values())
    times = {phase: median(turn[phase] for turn in turns) / steps for phase in least}
    cells = (f"{1e6 * times[phase]:.1f} ({1e6 * floor:.1f})" for phase, floor in least.items())
    ratio = times["all"] / least["all"]
    print(f"| {name} | {' | '.join(cells)} | {ratio:.1f} |", flush=True)
    return ratio


def main():
    from tests.support.stopwatch import Stopwatch
    from tests.support.workloads import machine

    hot_steps = _hot_steps()
    stopwatch = Stopwatch("draftmpi.kernels.wright_fisher", PHASES)
    print(f"{machine()}\nµs a generation (floor)")
    print(f"| workload | {' | '.join(PHASES)} | all | times the floor, under {MAX_OVER_FLOOR} |")
    missed = [row[0] for row in _units() if _row(stopwatch, *row) >= MAX_OVER_FLOOR]
    counts = {
        step.__name__: sum(bool(VECTOR_REGISTER.search(line)) for line in _assembly(step))
        for step in hot_steps
    }
    print("vector instructions:", counts)
    missed += [f"{name} has no vectors" for name, count in counts.items() if not count]
    return f"under target: {', '.join(missed)}" if missed else 0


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
