"""Epistasis against a program by individuals, the twins, exact results and the paper's Φ(z)."""

import math
import sys

from tests.support.agreement import Comparison
from tests.support.checks import noticed, run_checks
from tests.support.epistasis import expected, tunnelling, twins
from tests.support.sites.restarts import Experiment
from tests.support.sites.twin_comparison import model_results, twin_results

IN_SHARDS = ["population.shards=3"]
SIDES = {"whole": [], "in shards": IN_SHARDS}
TUNNELLING_REPLICAS = {"rare": 24, "frequent": 12}
# Φ(z) takes the single mutant to stay rare and to leave its background as it is. With rare sex
# that holds only if it is gone long before a clone has had its day.
BEYOND_THEORY = ("rare, deep", "rare, shallow")


def stored(_):
    for title, overrides, generations in (("whole", [], 100_000), ("in shards", IN_SHARDS, 20_000)):
        runs = (expected.synergy(case, generations, overrides) for case in expected.SYNERGY_RATES)
        yield title, [one for run in runs for one in run]
    for case in expected.RANDOM:
        yield case, expected.random_term(case, 400_000)


def twin(folder):
    for name, scenario in twins.SITES.items():
        theirs = twin_results(scenario, 300)
        for title, overrides in (*SIDES.items(), ("wrong", scenario.mistake)):
            (own := folder / name / title).mkdir(parents=True)
            ours = model_results(scenario, 100 if title == "wrong" else 300, own, overrides)
            found = twins.compare_sites(ours, theirs)
            yield f"{name}, {title}", noticed(scenario, found) if title == "wrong" else found
    theirs = twins.twin_of_loci(100)
    yield "loci, whole", twins.compare_loci(theirs, 400, [])
    yield "loci, in shards", twins.compare_loci(theirs, 100, IN_SHARDS)
    yield "loci, wrong", noticed(twins.LOCI, twins.compare_loci(theirs, 100, twins.LOCI.mistake))


def recursion(_):
    for linkage in expected.LINKAGES:
        for title, overrides in SIDES.items():
            yield f"{linkage}, {title}", expected.recursion(linkage, overrides)


def valley(_):
    yield "whole", [one for name in expected.VALLEYS for one in expected.valley(name, 1000)]
    yield "in shards", expected.valley("deep", 150, IN_SHARDS)


def tunnel(_):
    predictions = "Φ with measured p_fix | with solved p_fix | without sweeps"
    print(f"\n| sex, valley | σ | p_fix | crossings | share in turn | time | {predictions} |")
    comparisons = []
    for name, case in tunnelling.CASES.items():
        found = tunnelling.measure(case, TUNNELLING_REPLICAS[name.partition(",")[0]])
        times, se = tunnelling.predict(case, found)
        (wait, error), predicted = found["time"], times["measured p_fix"]
        cells = [f"{found[key][0]:.3g}" for key in ("sigma", "pfix", "crossed", "in turn")]
        cells += [f"{wait:.0f} ± {error:.0f}", *(f"{value:.0f}" for value in times.values())]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        if name not in BEYOND_THEORY:
            comparisons.append(Comparison(name, wait, predicted, math.hypot(error, se)))
    yield "time to a double mutant", comparisons


def ranks(folder):
    interactions = [{"positions": [700, 8000], "effect": 0.04}]
    terms = {"interactions": interactions, "quadratic": -0.5, "random": 0.02}
    experiment = Experiment(folder, 1000, epistasis=terms)
    differs = experiment.killed([1, 3], finish_on=2) != experiment.expected
    yield "byte for byte", [Comparison("differs after kills on 1 and 3 ranks", differs, 0, 0)]


if __name__ == "__main__":
    sys.exit(run_checks(__doc__, stored, twin, recursion, valley, tunnel, ranks))
