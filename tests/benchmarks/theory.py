"""Each expected survival curve in under 2 s on one core, and the solver's whole range in 20 s."""

import itertools
import os
import sys
import time

# BLAS reads these when numpy is first imported.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

from draftmpi_analysis.theory import Process, survival
from tests.support.theory_expected import survival_curves

LIMIT_SECONDS, RANGE_LIMIT_SECONDS = 2.0, 20.0
TIMES = (10, 100, 300, 1000, 3000)


def timed_survival(process, times):
    start = time.perf_counter()
    values = survival(process, times)
    return values, time.perf_counter() - start


def label(process):
    return (
        f"{process.r_over_sigma:6g} {process.s_over_sigma:6g} {process.kernel:14}{process.form:6}"
    )


def main():
    missed = False
    print("   r/σ    s/σ kernel        form   seconds  largest error")
    for process, times, expected, allowed in survival_curves():
        values, seconds = timed_survival(process, times)
        errors = np.abs(values / expected - 1)
        passed = seconds < LIMIT_SECONDS and np.all(errors < allowed)
        missed |= not passed
        print(f"{label(process)}{seconds:8.3f}  {errors.max():.3%}{'' if passed else '  MISSED'}")

    print("\n   r/σ    s/σ kernel        form   seconds  P_S(3000)")
    kernels = ("communal", "infinitesimal")
    for kernel, r, s in itertools.product(kernels, (0.01, 0.1, 1, 10, 100), (-0.04, 0, 0.04)):
        process = Process(r_over_sigma=r, s_over_sigma=s, kernel=kernel)
        values, seconds = timed_survival(process, TIMES)
        passed = seconds < RANGE_LIMIT_SECONDS
        missed |= not passed
        print(f"{label(process)}{seconds:8.3f}  {values[-1]:.4g}{'' if passed else '  MISSED'}")
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
