"""Test the Poisson samplers on 2^28 draws a mean, which reaches tails of 10^-7."""

import sys

from tests.support.draws import Fit, Poisson, poisson_batches

MEANS = (1e-6, 1e-4, 1e-2, 0.3, 1, 3, 6, 9.999, 10, 15.5, 31.99, 32, 1e3, 1e5, 1e7, 1e9)
LENGTH, BATCHES = 2**20, 2**8
LEVEL = 0.001 / len(MEANS)


def main():
    worst = 1.0
    for mean in MEANS:
        fit = Fit(Poisson(mean), LENGTH * BATCHES)
        for draws in poisson_batches("dense", [mean], LENGTH, BATCHES):
            fit.add(draws)
        print(f"mean {mean:<8g} p = {fit.p_value:.3f}", flush=True)
        worst = min(worst, fit.p_value)
    print(f"smallest p = {worst:.3g}; the level is {LEVEL:.1g}")
    return int(worst < LEVEL)


if __name__ == "__main__":
    sys.exit(main())
