"""The command line of a verification that has several checks."""

import argparse
import tempfile
import time
from pathlib import Path

from tests.support.agreement import Comparison, report
from tests.support.twin_comparison import arrays_that_miss


def noticed(scenario, comparisons):
    """Whether the comparisons with a wrong parameter miss in each array where they should."""
    found = arrays_that_miss(comparisons)
    names = scenario.noticed_in.split()
    return [Comparison(f"noticed in {name}", name in found, 1, 0) for name in names]


def run_checks(description, *functions):
    """Each function takes a folder, and yields titles with their comparisons."""
    checks = {check.__name__: check for check in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", choices=checks, action="append", help="run just these checks")
    parser.add_argument("--verbose", action="store_true", help="print the twin's comparisons too")
    options = parser.parse_args()
    missed = 0
    for name in options.only or checks:
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            for title, comparisons in checks[name](Path(folder)):
                missed += report(f"{name}: {title}", comparisons, options.verbose or name != "twin")
        print(f"{name} took {time.monotonic() - began:.0f} s", flush=True)
    return 1 if missed else 0
