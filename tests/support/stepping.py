"""Small populations to step from Python, and what must hold for any of them."""

import numpy as np
import pytest

_TIME = {"burn_in": 7, "generations": 150, "sample_every": 8}
_SITES = {
    "length": 300,
    "mutation_rate": 3e-4,
    "regions": [
        {"name": "gene", "first": 51, "last": 200, "effect": -0.02, "share": 0.7}
        | {"distribution": {"kind": "exponential"}},
        {"name": "escape", "positions": [10, 250], "effect": 0.1},
    ],
}
_EVENTS = [
    {"at": 20, "region": "escape", "effect": -0.05},
    {"every": 15, "position": 250, "copies": 3},
    {"at": 30, "position": 60, "effect": 0.1},
    {"every": 50, "bottleneck": 25, "regrowth": 4},
]
_COMMON = {"seed": 3, "outcrossing": {"rate": 0.2}, "time": _TIME}
_SAMPLED = {"samples": {"size": 9, "times": [0, 40]}}
CONFIGS = {
    "sites": _COMMON
    | _SAMPLED
    | {
        "population": {"size": 60, "changes": [{"at": 12, "size": 90, "over": 25}]},
        "genome": {"crossovers": 2},
        "sites": _SITES,
        "start": {"frequencies": {10: 0.2, 299: 0.9}},
        "events": _EVENTS,
        "trajectories": {"every": 3},
        "genealogy": {"sample_size": 9, "times": [0, 5, 40]},
    },
    "sharded sites": _COMMON
    | {
        "population": {"size": 80, "shards": 3, "regulation": "poisson"},
        "sites": _SITES,
        "events": _EVENTS,
    },
    "loci": _COMMON
    | _SAMPLED
    | {
        "population": {"size": 100, "loci": 70},
        "focal": {"effects": [0, 0.03]},
        "background": {"fraction": 0.4, "deleterious": {"fraction": 0.2}},
        "genealogy": {"sample_size": 9, "every": 20, "positions": [3, 4, 66]},
    },
    "sharded loci": _COMMON
    | {"population": {"size": 40, "loci": 33, "shards": 2, "regulation": "exact"}},
    "interacting sites": _COMMON
    | {
        "population": {"size": 70, "shards": 2},
        "sites": _SITES,
        "start": {"frequencies": {10: 0.5, 60: 0.8}},
        "epistasis": {
            "quadratic": -0.5,
            "interactions": [
                {"positions": [10, 60], "effect": 0.07},
                {"positions": [1, 250, 300], "effect": -0.2},
            ],
        },
        "events": _EVENTS,
    },
    "random epistasis": _COMMON
    | {
        "population": {"size": 50},
        "sites": _SITES,
        "epistasis": {"random": 0.05},
        "events": [{"at": 10, "quadratic": -1}],
        "genealogy": {"every": 30},
    },
    "loci with random epistasis": _COMMON
    | {"population": {"size": 90, "loci": 40}, "epistasis": {"random": 0.05}},
}
PLAIN = {
    "seed": 1,
    "population": {"size": 100},
    "outcrossing": {"rate": 0},
    "sites": {"length": 1000, "mutation_rate": 0},
}


def assert_same(found, expected):
    assert sorted(found) == sorted(expected)
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


def assert_consistent(pop, config):
    """All views of the population agree with the genomes of all its individuals."""
    everyone = pop.sample(pop.size)
    positions, frequencies = pop.allele_frequencies()
    np.testing.assert_array_equal(everyone.positions, positions)
    np.testing.assert_array_equal(everyone.genotypes.mean(axis=0), frequencies)
    fitness, sizes = pop.fitness()
    np.testing.assert_array_equal(np.sort(np.repeat(fitness, sizes)), np.sort(everyone.fitness))
    assert pop.mean_fitness == pytest.approx(everyone.fitness.mean(), abs=1e-7)
    assert pop.sigma == pytest.approx(everyone.fitness.std(), abs=1e-6)
    epistasis, additive = config.get("epistasis", {}), everyone.genotypes @ pop.effects(positions)
    if epistasis.get("random"):
        return
    expected = additive + epistasis.get("quadratic", 0) * additive**2
    for interaction in epistasis.get("interactions", ()):
        derived = everyone.genotypes[:, np.isin(positions, interaction["positions"])].sum(axis=1)
        expected += interaction["effect"] * (derived == len(interaction["positions"]))
    np.testing.assert_allclose(everyone.fitness, expected, atol=1e-6)
