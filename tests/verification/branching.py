"""The simulated branching process against the solver and the closed forms.

Every value must lie within 4 standard errors, with no allowance for the solver's own error. Two
controls must fail, which shows that the comparison can tell the processes apart.
"""

import sys
from dataclasses import replace

import numpy as np

from tests.support.branching_comparison import LIMIT, Comparison
from tests.support.branching_runs import point_of

Z = {"z": [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1]}


def against_solver(kernel, r_over_sigma, s_over_sigma, lineages):
    focal = {"s_over_sigma": s_over_sigma}
    point = point_of(
        r_over_sigma, kernel=kernel, horizon=300, lineages=lineages, focal=focal, bubbles=Z
    )
    return f"{kernel}, r/σ = {r_over_sigma}, s/σ = {s_over_sigma}", Comparison(point)


def checks():
    """The name, the deviations, and whether they should be small."""
    for kernel in ("communal", "infinitesimal"):
        for case in ((0.4, 0, 6_000_000), (1, -0.1, 2_000_000), (2, 0.05, 1_000_000)):
            name, found = against_solver(kernel, *case)
            yield f"{name}: P_S", found.survival(), True
            yield f"{name}: p(n, 100)", found.copy_numbers(100, every=2), True
            yield f"{name}: Φ(z)", found.tunnelling(), True
            yield f"{name}: transform of ξ", found.xi_transform(), True
            if case[0] == 0.4:
                wrong = {"form": "weak"} if kernel == "communal" else {"kernel": "communal"}
                found.process = replace(found.process, **wrong)
                yield f"{name}: P_S, control with {wrong}", found.survival(), False

        strong = {"background": {"sigma": 0.5}, "bubbles": Z, "horizon": 20}
        found = Comparison(point_of(0.5, kernel=kernel, lineages=2_000_000, **strong))
        yield f"{kernel}, σ = 0.5, where b turns negative: P_S", found.survival(), True
        yield f"{kernel}, σ = 0.5: Φ(z)", found.tunnelling(), True

        for effect in (-0.01, 0.01):
            found = Comparison(point_of(4, kernel=kernel, horizon=120, focal={"effect": effect}))
            yield f"{kernel}, s = {effect}: ⟨n⟩ = exp(sT)", found.mean_copies(), True
            yield f"{kernel}, s = {effect}: ⟨ξ⟩ = r/(r − s)", found.mean_recombinants(), True
        found = Comparison(point_of(100, kernel=kernel, lineages=300_000))
        yield f"{kernel}, r/σ = 100: P_S = 1/(1 + T)", found.drift_survival(), True

    for r_over_sigma in (0.4, 1):
        found = Comparison(point_of(r_over_sigma, process="effective_clones", horizon=10))
        yield f"effective clones, r/σ = {r_over_sigma}: survival", found.survival(), True


def main():
    print("values  worst/se  check")
    misses = 0
    for name, deviations, should_agree in checks():
        worst = deviations[np.abs(deviations).argmax()]
        met = abs(worst) <= LIMIT if should_agree else abs(worst) > LIMIT
        misses += not met
        print(f"{len(deviations):6} {worst:+9.2f}  {name}{'' if met else '  MISSED'}", flush=True)
    print(f"{misses} missed")
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
