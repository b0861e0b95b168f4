"""Set the Wright-Fisher model beside its twin, on every statistic that both record."""

import math
from dataclasses import dataclass, field

import numpy as np

from tests.support.agreement import Comparison, point_of, ratio, simulate
from tests.support.twin_results import run_twin

# With about a thousand comparisons, chance alone takes one past 4.5 errors in 1 run of 150.
ERRORS = 4.5
# Rarer events are too far from normal for a standard error to judge them.
FEWEST_EVENTS = 150

# Each array, and the one that it is divided by.
MEANS = {
    "generations": "size sigma s0 fitness_gain introduced lost fixed unmet window_introduced",
    "introduced": "passed",
    "window_introduced": "window_fixed",
    "window_fixed": "window_fixation_age",
    "fixed": "fixation_age fixation_origin",
    "passed": "passage_age passage_origin",
    "lost": "bubble_size bubble_transform",
    "samples": "absent saturated frequency window_heterozygosity "
    "fitness_variance additive_variance clone_identity",
    "effect_introduced": "effect_fixed effect_sum",
    "replicas": "segregating",
}
COUNTS = {"introduced", "lost", "fixed", "unmet", "absent", "saturated", "segregating", "passed"}
COUNTS |= {"window_introduced", "window_fixed", "effect_fixed", "bubble_transform"}
HISTOGRAMS = "spectrum snapshots fitness fixation_ages fixation_origins bubble_sizes"
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

SMALL = {
    "population": {"size": 100, "loci": 40},
    "outcrossing": {"rate": 0.1},
    "background": {"fraction": 0.6, "sigma": 0.12},
    "time": {"burn_in": 100, "generations": 400, "sample_every": 10},
    # Every new mutant has passed the first threshold.
    "passage": {"thresholds": [0.001, 0.035, 0.2, 0.7]},
    "bubbles": {"z": [0.002, 0.05, 1]},
}


@dataclass(frozen=True)
class Scenario:
    """Overrides of `SMALL`, and a mistake that each of the arrays in `noticed_in` must expose."""

    overrides: list
    mistake: list
    noticed_in: str
    shards: list = field(default_factory=lambda: [1])


SCENARIOS = {
    "sweeps": Scenario(
        ["focal.effects=[0, 0.03]"],
        ["background.sigma=0.16"],
        "s0 fitness_gain fixed fixation_age fixation_ages passed passage_age spectrum",
        shards=[1, 3],
    ),
    "nearly_asexual": Scenario(
        ["outcrossing.rate=0.01"],
        ["outcrossing.rate=0.1"],
        "fixation_origin fixation_origins passage_origin bubble_size bubble_sizes bubble_transform",
    ),
    "purifying": Scenario(
        ["background={kind: purifying, fraction: 0.6, effect: -0.04, mutation_rate: 0.01}"],
        ["background.mutation_rate=0.008"],
        "sigma frequency spectrum absent",
    ),
    "mixed": Scenario(
        [
            "background={fraction: 0.4, sigma: 0.1, distribution: {kind: exponential}}",
            "background.deleterious={fraction: 0.4, effect: -0.05, mutation_rate: 0.005}",
            "background.deleterious.distribution={kind: gamma, shape: 4}",
        ],
        ["background.distribution={kind: gamma, shape: 2}", "background.deleterious.effect=-0.1"],
        "effect_introduced frequency s0 fitness",
    ),
    "supply": Scenario(
        [
            "background={fraction: 0.5, supply: 1.5}",
            "background.distribution={kind: list, values: [0.02, 0.1], weights: [3, 1]}",
            "focal={effects: [0, -0.03], supply: 0.7}",
            "population.changes=[{at: 50, size: 40}, {at: 150, size: 160, over: 150}]",
            "spectrum.times=[100, 250, 400]",
        ],
        ["background.supply=1.1"],
        "introduced unmet absent",
        shards=[1, 2],
    ),
    "crossovers": Scenario(
        [
            "outcrossing.rate=0.8",
            "background={fraction: 0.75, effect: 0.06}",
            "genome={chromosomes: [30, 10], windows: 4}",
            "genome.map=[[1, 0], [20, 0.02], [30, 1], [40, 1.05]]",
        ],
        ["genome.crossovers=1.05"],
        "window_fixed window_fixation_age window_heterozygosity",
    ),
}


def _totals(result):
    blocks = {name: array for name, array in result.items() if name.startswith("blocks/")}
    totals = {name.removeprefix("blocks/"): array.sum(axis=0) for name, array in blocks.items()}
    snapshots = result.get("snapshots/spectrum", np.array([]))
    return totals | {"segregating": result["segregating"], "snapshots": snapshots}


def _stacked(replicas):
    stacked = {name: np.array([one[name] for one in replicas], float) for name in replicas[0]}
    return stacked | {"replicas": np.ones(len(replicas))}


def model_sums(overrides, replicas):
    """The sums of each replica along axis 0, and the axes of the arrays."""
    results = list(simulate(point_of(SMALL, overrides), replicas))
    return _stacked([_totals(result) for result in results]), results[0]


def twin_sums(overrides, replicas, axes):
    point, rng = point_of(SMALL, overrides), np.random.default_rng(1)
    return _stacked([run_twin(point, rng, axes) for _ in range(replicas)])


def _statistics(model):
    """Name, a function from sums to numerators and denominators, and whether those count events."""
    for below, names in MEANS.items():
        for name in set(names.split()) & set(model):
            for index in np.ndindex(model[name].shape[1:]):

                def terms(sums, name=name, below=below, index=index):
                    return sums[name][:, *index], sums[below][:, *index[: sums[below].ndim - 1]]

                yield f"{name} {list(index)}", terms, name in COUNTS

    for name in {*HISTOGRAMS.split(), "effect_introduced"} & set(model):
        for index in np.ndindex(model[name].shape[1:-1]):
            cumulative = model[name][:, *index].sum(axis=0).cumsum()
            if not cumulative.any():
                continue
            for end in {np.abs(cumulative / cumulative[-1] - q).argmin() + 1 for q in QUANTILES}:

                def tail(sums, name=name, index=index, end=end, cumulative=cumulative):
                    histogram = sums[name][:, *index]
                    is_lower = cumulative[end - 1] < cumulative[-1] / 2
                    part = histogram[:, :end] if is_lower else histogram[:, end:]
                    return part.sum(axis=1), histogram.sum(axis=1)

                yield f"{name} {list(index)} beyond edge {end}", tail, name != "fitness"


def compare(model, twin):
    """If the two are one model their replicas scatter alike, so the model's many give the error."""
    share = len(twin["replicas"]) / len(model["replicas"])
    comparisons = []
    for name, terms, is_count in _statistics(model):
        (above, below), (twin_above, twin_below) = terms(model), terms(twin)
        expected_events = share * (above.sum() if is_count else below.sum())
        if max(expected_events, twin_above.sum() * is_count) < FEWEST_EVENTS:
            continue
        value, se = ratio(above, below)
        reference, _ = ratio(twin_above, twin_below)
        combined = se * math.sqrt(1 + 1 / share) + 1e-9 * (abs(value) + 1e-3)
        comparisons.append(Comparison(name, value, reference, combined, ERRORS, slack=0))
    return sorted(comparisons, key=lambda one: one.name)


def arrays_that_miss(comparisons):
    return {one.name.split()[0] for one in comparisons if not one.agrees}
