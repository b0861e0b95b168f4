"""What it costs to step a population from Python one generation at a time, at N = 16 000.

python -m tests.benchmarks.stepping [--rounds 40]
"""

import argparse
import sys
import time
from statistics import median

import draftmpi
from tests.benchmarks.sites import verdict
from tests.support.sites.workloads import VIRUS, purifying
from tests.support.workloads import MAIN_POINTS, machine

MAX_RATIO = 1.3
# Turns are short, since the machine's speed changes.
GENERATIONS = 200
# A config, and the generations after which it is timed.
CASES = {
    **{f"loci, {name}": (one.config(), 3 * one.burn_in // 2) for name, one in MAIN_POINTS.items()},
    "sites, purifying": (purifying(10**5).config(), 400),
    "sites, virus": (VIRUS.config(), 400),
}


def _seconds(pop, step):
    began = time.process_time()
    for _ in range(GENERATIONS // step):
        pop.evolve(step, quiet=True)
    return (time.process_time() - began) / GENERATIONS


def compare(config, untimed, rounds):
    """Twins take turns at the same generations, and swap roles, so that both do the same work."""
    first = draftmpi.Population(config, seed=1)
    first.evolve(untimed, quiet=True)
    twins, pairs = [first.copy(), first.copy()], []
    for _ in range(rounds):
        pairs.append((_seconds(twins[0], GENERATIONS), _seconds(twins[1], 1)))
        twins.reverse()
    whole, stepped = (1e6 * median(side) for side in zip(*pairs, strict=True))
    return whole, stepped, median(single / long for long, single in pairs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=40)
    rounds, missed = parser.parse_args().rounds, False
    print(machine())
    print(f"\n| genome | µs a generation | with evolve(1) | ratio | {MAX_RATIO} or less |")
    for label, (config, untimed) in CASES.items():
        whole, stepped, ratio = compare(config, untimed, rounds)
        is_met = ratio <= MAX_RATIO
        missed |= not is_met
        print(f"| {label} | {whole:.1f} | {stepped:.1f} | {ratio:.2f} | {verdict(is_met)} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
