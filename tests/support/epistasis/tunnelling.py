"""Valleys that are crossed in a background of sweeps, beside what Φ(z) predicts.

Each valley is two sites on a chromosome of their own, with no crossover between them. Their double
mutant is as good as one of the sweeping alleles, so those measure its p_fix.
"""

import warnings
from typing import NamedTuple

import numpy as np

from draftmpi_analysis import theory
from draftmpi_analysis.tables.bubbles import drift_only_transform
from tests.support.agreement import point_of, ratio, simulate

SIZE, BENEFIT, VALLEYS = 5000, 0.03, 24
BACKGROUND_SITES = 10**7
BURN_IN, GENERATIONS = 2500, 6000
# Alleles that fix further apart than this fixed in turn, and not as one double mutant.
SHORTEST_SWEEP = 150


class Case(NamedTuple):
    rate: float
    # Beneficial mutations a generation.
    supply: float
    # So many that a sweeping allele is as free of the others as a valley is.
    morgans: float
    cost: float
    mutation_rate: float


RARE, FREQUENT = (0.01, 4.0, 300), (0.2, 0.6, 20)
CASES = {
    "rare, very deep": Case(*RARE, 0.2, 6e-4),
    "rare, deep": Case(*RARE, 0.02, 2e-4),
    "rare, shallow": Case(*RARE, 0.002, 7e-5),
    "frequent, deep": Case(*FREQUENT, 0.02, 7e-5),
    "frequent, shallow": Case(*FREQUENT, 0.002, 3e-5),
}


def config(case):
    last = 2 * VALLEYS
    length = last + BACKGROUND_SITES
    valleys = {"effect": -case.cost, "mutation_rate": case.mutation_rate}
    # The double mutant is also rid of the load of the two sites' mutations.
    joint = BENEFIT + 2 * case.cost - 2 * case.mutation_rate
    return {
        "population": {"size": SIZE},
        "outcrossing": {"rate": case.rate},
        "genome": {
            "chromosomes": [2] * VALLEYS + [BACKGROUND_SITES],
            "map": [[1, 0], [last + 1, 0], [length, case.morgans]],
        },
        "sites": {
            "length": length,
            "mutation_rate": case.supply / SIZE / BACKGROUND_SITES,
            "back_mutation_rate": 0,
            "regions": [
                {"name": "valleys", "first": 1, "last": last, **valleys},
                {"name": "sweeps", "first": last + 1, "last": length, "effect": BENEFIT},
            ],
        },
        "epistasis": {
            "interactions": [{"positions": [n, n + 1], "effect": joint} for n in range(1, last, 2)]
        },
        # After the burn-in, which outlasts a bubble and a sweep, valleys are crossed at one rate.
        "time": {"burn_in": BURN_IN, "generations": GENERATIONS, "sample_every": 1000},
    }


def _sums(result):
    positions, times = result["substitutions/position"], result["substitutions/time"]
    in_valley = positions <= 2 * VALLEYS
    fixed = np.full(2 * VALLEYS, np.inf)
    fixed[positions[in_valley] - 1] = times[in_valley]
    first, crossed = np.sort(fixed.reshape(-1, 2), axis=1).T
    counted = (crossed > 0) & (crossed <= GENERATIONS)
    return {
        "crossed": counted.sum(),
        "in turn": (counted & (first + SHORTEST_SWEEP < crossed)).sum(),
        "waited": crossed.clip(0, GENERATIONS).sum(),
        "sweeps": (~in_valley & (times > 0)).sum(),
        "gain": result["blocks/fitness_gain"].sum() / GENERATIONS,
    }


def measure(case, replicas, overrides=()):
    """Values with their errors. `time` is the mean wait for a double mutant that will fix."""
    found = [_sums(one) for one in simulate(point_of(config(case), overrides), replicas)]
    sums = {name: np.array([one[name] for one in found]) for name in found[0]}
    return {
        "crossed": (sums["crossed"].sum(), None),
        "time": ratio(sums["waited"], sums["crossed"]),
        "in turn": ratio(sums["in turn"], sums["crossed"]),
        "pfix": ratio(sums["sweeps"], case.supply * GENERATIONS),
        # The theory's σ² is the speed of the wave, to which the single mutants add nothing.
        "sigma": (sums["gain"].mean() ** 0.5, None),
    }


def predict(case, found):
    """The times 1/(2Nμ·Φ(μ·p_fix)), with the measured σ."""
    sigma, mutations = found["sigma"][0], 2 * SIZE * case.mutation_rate

    def process(effect):
        return theory.Process(
            r_over_sigma=case.rate / sigma,
            s_over_sigma=effect / sigma,
            sigma=sigma,
            offspring_variance=1,
        )

    with warnings.catch_warnings(action="ignore", category=theory.ValidityWarning):
        pfix = np.array([found["pfix"][0], float(theory.fixation_probability(process(BENEFIT)))])
        measured, solved = theory.bubble_transform(process(-case.cost), case.mutation_rate * pfix)
    undisturbed = drift_only_transform(np.zeros(1), BENEFIT)
    (drift,) = drift_only_transform(case.mutation_rate * undisturbed, -case.cost)
    transforms = {"measured p_fix": measured, "solved p_fix": solved, "no sweeps": drift}
    times = {name: 1 / (mutations * value) for name, value in transforms.items()}
    # Φ grows no faster than z, which bounds the error that p_fix brings.
    return times, times["measured p_fix"] * found["pfix"][1] / found["pfix"][0]
