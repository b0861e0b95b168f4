"""Does the slope's 95% interval hold the true exponent, in files as callers write them?

    python -m tests.verification.slopes [--runs 300] [--seed 1]

Each run writes a file of about 600 alleles, and reads it with the default options. A run that
gives no interval counts as a miss.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from draftmpi_analysis import AnalysisWarning, empirical_spectrum
from tests.support.called_variants import CALLERS

ACCEPTED = (0.90, 0.99)


def fits(caller, exponent, runs, rng):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)
        path = Path(folder) / "calls"
        for _ in range(runs):
            path.write_text(caller(rng, exponent))
            (row,) = empirical_spectrum(path).slopes
            yield row["slope"], row["slope_se"], row["slope_lower"] < exponent < row["slope_upper"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=300, help="files of each case")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    print(f"{'calls':34}exponent  mean slope  mean se  coverage of {arguments.runs}")
    misses = 0
    for number, (name, caller) in enumerate(CALLERS.items()):
        for exponent in (-1, -2):
            rng = np.random.default_rng([arguments.seed, number, -exponent])
            slope, se, share = np.nanmean([*fits(caller, exponent, arguments.runs, rng)], axis=0)
            misses += not ACCEPTED[0] <= share <= ACCEPTED[1]
            print(f"{name:34}{exponent:8}{slope:12.3f}{se:9.3f}{share:10.1%}", flush=True)
    print(f"{misses} outside {ACCEPTED[0]:.0%} to {ACCEPTED[1]:.0%}")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
