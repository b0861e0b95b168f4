"""Genomes of sites against SLiM, a published table, the Markov chain, msprime and their twin."""

import sys

from tests.support.agreement import Comparison
from tests.support.checks import noticed, run_checks
from tests.support.sites import markov, neutral, published, twin_comparison
from tests.support.sites.restarts import Experiment

SHARDS = 3
IN_SHARDS = [f"population.shards={SHARDS}"]
# Generations at N = 10^4 for each point of Good et al..
INTERFERENCE_GENERATIONS = (4_000_000, 4_000_000, 2_000_000, 1_000_000, 2_000_000, 600_000)


def slim(folder):
    yield "whole", published.against_slim(folder / "whole", 600)
    yield "in shards", published.against_slim(folder / "shards", 150, IN_SHARDS)


def interference(_):
    points = list(zip(published.interference_points(), INTERFERENCE_GENERATIONS, strict=True))
    for title, overrides, share in (("whole", [], 1), ("in shards", IN_SHARDS, 6)):
        runs = (published.against_good(row, 10**4, n // share, overrides) for row, n in points)
        yield title, [one for run in runs for one in run]


def chain(_):
    for title, overrides, share in (("whole", [], 1), ("in shards", IN_SHARDS, 8)):
        lengths = 8_000_000 // share, 80_000 // share
        runs = (markov.against_chain(size, *lengths, overrides) for size in markov.CHAINS)
        yield title, [one for run in runs for one in run]


def coalescent(_):
    for genome in neutral.GENOMES:
        theirs = neutral.coalescent(genome, 3000)
        for title, overrides, replicas in (("whole", [], 200), ("in shards", IN_SHARDS, 30)):
            ours = neutral.simulated(genome, replicas, overrides)
            yield f"{genome}, {title}", neutral.compare(genome, ours, theirs)


def twin(folder):
    for name, scenario in twin_comparison.SCENARIOS.items():
        theirs = twin_comparison.twin_results(scenario, 1000)
        for title, overrides in (("whole", []), ("in shards", IN_SHARDS)):
            (own := folder / name / title).mkdir(parents=True)
            ours = twin_comparison.model_results(scenario, 1000, own, overrides)
            yield f"{name}, {title}", twin_comparison.compare(ours, theirs)
        wrong = twin_comparison.model_results(scenario, 1000, folder / name, scenario.mistake)
        found = twin_comparison.compare(wrong, theirs)
        yield f"{name}, with a wrong parameter", noticed(scenario, found)


def ranks(folder):
    experiment = Experiment(folder, generations=1500)
    runs = {f"{count} ranks": experiment.on_ranks(count) for count in (2, 3)}
    runs["4 kills"] = experiment.killed([1, 2, 3, 1], finish_on=2)
    differs = {name: found != experiment.expected for name, found in runs.items()}
    yield "byte for byte", [Comparison(f"differs: {name}", n, 0, 0) for name, n in differs.items()]


if __name__ == "__main__":
    sys.exit(run_checks(__doc__, slim, interference, chain, coalescent, twin, ranks))
