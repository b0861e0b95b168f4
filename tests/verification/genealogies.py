"""Genealogies against pedigrees, Kingman's coalescent, msprime and a published table."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from tests.support.agreement import Comparison, misses, report
from tests.support.genealogy import expected, restarts, twin
from tests.support.sites.published import interference_points


def pedigree():
    for case in expected.CASES:
        yield case, expected.against_pedigree(case, 1_200_000)


def kingman():
    for rate in (0, 0.02, 1):
        yield f"r = {rate}", expected.against_kingman(200, rate, 1_000_000)


def linkage():
    for rate, crossovers in ((0.05, 0.5), (1, 0.02)):
        yield f"r = {rate}", expected.against_msprime(rate, crossovers, 800_000, 10_000)


def twins():
    for name, config in twin.SCENARIOS.items():
        theirs = twin.twin_results(config, 1500)
        yield name, twin.compare(twin.our_results(config, 1500), theirs)
        wrong = twin.our_results(
            config, 500, [f"outcrossing.rate={config['outcrossing']['rate'] / 2}"]
        )
        noticed = bool(misses(twin.compare(wrong, theirs)))
        yield f"{name}, with half the outcrossing", [Comparison("noticed", noticed, 1, 0)]


def interference():
    for number, row in enumerate(interference_points(), 1):
        yield f"point {number}", expected.against_good(row, 320)


def errors():
    yield "400 runs", expected.spread_of_errors(400, 5000)


def ranks():
    with tempfile.TemporaryDirectory() as folder:
        differs = restarts.differs_after_kills(Path(folder), [1, 3, 2, 1, 2])
    yield "4 kills", [Comparison("differs from an unbroken run", differs, 0, 0)]


CHECKS = {
    one.__name__: one for one in (pedigree, kingman, linkage, twins, interference, errors, ranks)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=CHECKS, action="append", help="run just these checks")
    missed = 0
    for name in parser.parse_args().only or CHECKS:
        began = time.process_time()
        for title, comparisons in CHECKS[name]():
            missed += report(f"{name}: {title}", comparisons)
        print(f"{name} took {time.process_time() - began:.0f} s", flush=True)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
