"""Epistasis against a program by individuals, and against the exact results for two sites.

`overrides` change the simulator's config alone, so a wrong parameter shows that a check can fail.
"""

import math

import numpy as np

from tests.support.agreement import Comparison, between, point_of, ratio, simulate
from tests.support.analysis_runs import quiet_table
from tests.support.genealogy import expected as trees
from tests.support.genealogy.reading import run_of
from tests.support.sites.published import stored_values

SYNERGY_RATES = {"synergy_sex": 0.5, "synergy_clonal": 0.01}
RANDOM = {"additive": None, "random_epistasis": {"random": 0.04}}


def _against_stored(case, found):
    stored = stored_values(case, "epistasis.csv")
    return [between(f"{case}: {name}", found[name], value) for name, value in stored.items()]


def synergy(case, generations, overrides=()):
    config = {
        "population": {"size": 500, "regulation": "poisson"},
        "outcrossing": {"rate": SYNERGY_RATES[case]},
        "sites": {
            "length": 80,
            "mutation_rate": 0.002,
            "regions": [{"name": "all", "first": 1, "last": 80, "effect": -0.005}],
        },
        "epistasis": {"quadratic": -40},
        "time": {"burn_in": 2000, "generations": generations},
    }
    (result,) = simulate(point_of(config, overrides), 1)
    found = {
        "derived": ratio(result["blocks/frequency"].sum(axis=1), result["blocks/samples"]),
        "sigma": ratio(result["blocks/sigma"], result["blocks/generations"]),
    }
    return _against_stored(case, found)


def random_term(case, generations, overrides=()):
    config = trees.CASES["additive"] | {
        "epistasis": RANDOM[case],
        "time": {"burn_in": 10_000, "generations": generations},
        "genealogy": {"every": 100},
    }
    run = run_of(point_of(config, overrides))
    found = trees.statistics(run)
    for table, name in (("fixation", "tfix"), ("population", "sigma")):
        (row,) = quiet_table(run, table)
        found[name] = row[name], row[f"{name}_se"]
    return _against_stored(case, found)


def _two_sites(size, rate, effects, joint, rates, **sections):
    regions = [
        {"name": name, "positions": [position], "effect": effect}
        for position, name, effect in zip((1, 2), "ab", effects, strict=True)
    ]
    return {
        "population": {"size": size},
        "outcrossing": {"rate": rate},
        "sites": {"length": 2, "regions": regions, **rates},
        "epistasis": {"interactions": [{"positions": [1, 2], "effect": joint}]},
    } | sections


def _frequencies(result, effects, joint):
    """By time: of each allele, and of the double mutant, which mean fitness gives away."""
    alleles = result["diversity/derived"][:, :2]
    both = (result["diversity/mean_fitness"] - alleles @ effects) / joint
    return np.column_stack([alleles, both])


# Size, outcrossing rate and crossovers. Without a genome the sites assort freely.
LINKAGES = {"weak linkage": (400_000, 0.25, None), "strong linkage": (4_000_000, 0.025, 0.5)}
_EFFECTS, _JOINT, _MUTATION, _FOUNDED = np.array([-1 / 32, -1 / 16]), 5 / 16, 1e-3, (0.3, 0.4)
# The haplotypes are 00, 10, 01 and 11.
_MEASURED = np.array([[0, 1, 0, 1], [0, 0, 1, 1], [0, 0, 0, 1]])


def _next_haplotypes(shares, recombining):
    shares = shares * np.exp([*_EFFECTS, _JOINT] @ _MEASURED)
    shares = shares / shares.sum()
    disequilibrium = shares[0] * shares[3] - shares[1] * shares[2]
    shares = shares - recombining * disequilibrium * np.array([1, -1, -1, 1])
    site = np.array([[1 - _MUTATION, _MUTATION], [_MUTATION, 1 - _MUTATION]])
    return np.kron(site, site) @ shares


def _recursion(size, recombining, generations):
    """The exact frequencies, and the errors that drift adds to first order in 1/N."""
    first, second = _FOUNDED
    shares = np.kron([1 - second, second], [1 - first, first])
    # Only the founders' disequilibrium is random.
    sign = np.array([1, -1, -1, 1])
    covariance = np.outer(sign, sign) * first * (1 - first) * second * (1 - second) / size
    for _ in range(generations):
        steps = shares + 1e-20j * np.eye(4)
        jacobian = np.array([_next_haplotypes(one, recombining).imag for one in steps]).T / 1e-20
        shares = _next_haplotypes(shares, recombining)
        drift = (np.diag(shares) - np.outer(shares, shares)) / size
        covariance = jacobian @ covariance @ jacobian.T + drift
        yield _MEASURED @ shares, np.sqrt(np.diag(_MEASURED @ covariance @ _MEASURED.T))


def recursion(linkage, overrides=(), shrunk=1, generations=40, every=5):
    size, rate, crossovers = LINKAGES[linkage]
    size //= shrunk
    config = _two_sites(
        size,
        rate,
        _EFFECTS.tolist(),
        _JOINT,
        {"mutation_rate": _MUTATION},
        genome=crossovers and {"crossovers": crossovers},
        start={"frequencies": dict(enumerate(_FOUNDED, 1))},
        time={"generations": generations, "sample_every": every},
    )
    (result,) = simulate(point_of(config, overrides), 1)
    found = _frequencies(result, _EFFECTS, _JOINT)
    recombining = rate * -math.expm1(-2 * (crossovers or math.inf)) / 2
    return [
        Comparison(f"{linkage}, time {time}: {name}", value, reference, se, slack=0)
        for time, exact in enumerate(_recursion(size, recombining, generations), 1)
        if time % every == 0
        for name, value, reference, se in zip(
            ("first", "second", "both"), found[time // every], *exact, strict=True
        )
    ]


# The cost of a single mutant, the mutation rate, and about twice the time to cross.
VALLEYS = {
    "flat": (0, 2e-6, 1200),
    "shallow": (1 / 256, 4e-6, 800),
    "deep": (1 / 16, 1.5e-5, 600),
}
_VALLEY_SIZE, _BENEFIT = 10**6, 1 / 8


def _no_double_mutant(cost, rate, generations):
    """The chance that none is alive, by generation, in the branching process of two types."""
    single, double, log_chance = 0.0, 1.0, 0.0
    for _ in range(generations):
        log_chance += _VALLEY_SIZE * math.log1p(-2 * rate * (1 - rate) * single - rate**2 * double)
        yield math.exp(log_chance)
        single, double = (
            -math.expm1(-math.exp(-cost) * ((1 - rate) * single + rate * double)),
            -math.expm1(-math.exp(_BENEFIT) * double),
        )


def valley(name, replicas, overrides=()):
    cost, rate, generations = VALLEYS[name]
    effects, joint, every = [-cost, -cost], _BENEFIT + 2 * cost, generations // 4
    rates = {"mutation_rate": rate, "back_mutation_rate": 0}
    time = {"generations": generations, "sample_every": every}
    point = point_of(_two_sites(_VALLEY_SIZE, 0, effects, joint, rates, time=time), overrides)
    doubles = [_frequencies(one, effects, joint)[1:, 2] for one in simulate(point, replicas)]
    found = (np.array(doubles) > 0.5 / _VALLEY_SIZE).mean(axis=0)
    exact = 1 - np.array([*_no_double_mutant(cost, rate, generations)])[every - 1 :: every]
    return [
        Comparison(
            f"{name} valley: a double mutant at time {number * every}",
            share,
            chance,
            math.sqrt(chance * (1 - chance) / replicas),
            slack=0,
        )
        for number, (share, chance) in enumerate(zip(found, exact, strict=True), 1)
    ]
