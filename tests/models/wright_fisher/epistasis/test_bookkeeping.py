"""Epistasis against a recount of every individual, and through restarts, teams and genealogies."""

import numpy as np
import pytest

from draftmpi.models.wright_fisher.sites import consensus
from draftmpi.models.wright_fisher.sites import population as sites_population
from tests.support.site_units import CASES, EVENTS, alleles_of, effects_of, sites_point
from tests.support.units import (
    HeldState,
    advanced,
    advanced_by_team,
    assert_same_arrays,
    point_of,
    unit_of,
)

# Sites that start fixed (100), common (30) or rare, that events change, and that share partners.
INTERACTIONS = [
    {"positions": [5, 60], "effect": -0.15},
    {"positions": [5, 199], "effect": 0.1},
    {"positions": [30, 100], "effect": 0.05},
    {"positions": [30, 61, 190, 200], "effect": 0.2},
    {"positions": [1, 7], "effect": 0.3},
]
# More sites than fit in one word.
MANY = [{"positions": [n, 201 - n], "effect": (-1) ** n * n / 500} for n in range(1, 101)]
NEW_QUADRATICS = {15: -0.4, 70: 0.0, 90: -2.0}
MOVING = [{"at": at, "quadratic": c} for at, c in NEW_QUADRATICS.items()]
EXPERIMENT = CASES["experiment"] | {"events": [*EVENTS, *MOVING]}
FIXED_TERMS = {
    "interactions": CASES["experiment"] | {"epistasis": {"interactions": INTERACTIONS}},
    "many": CASES["tracts"] | {"epistasis": {"interactions": MANY}},
    "events alone": {"events": MOVING, "regulation": "poisson"},
    "both": EXPERIMENT | {"epistasis": {"interactions": INTERACTIONS, "quadratic": -1}},
}
ALL_TERMS = {"interactions": INTERACTIONS, "quadratic": -1, "random": 0.1}
POINTS = {
    "sites": lambda **more: sites_point(**EXPERIMENT, epistasis=ALL_TERMS, **more),
    # So rare a sex that shards must hand clones to each other.
    "clonal sites": lambda **more: sites_point(1500, rate=0.004, epistasis=ALL_TERMS, **more),
    "loci": lambda **more: point_of(epistasis={"random": 0.05}, **more),
}


def recount(unit, point, c):
    """Each individual's fitness, and its linear expansion."""
    alleles, effects = alleles_of(unit), effects_of(unit)
    z, frequencies = alleles @ effects, alleles.mean(axis=0)
    fitness, slopes = z + c * z**2, effects * (1 + 2 * c * z.mean())
    for one in point.epistasis.interactions if point.epistasis else ():
        fitness += one.effect * alleles[:, one.positions].all(axis=1)
        for site in one.positions:
            slopes[site] += one.effect * frequencies[[*set(one.positions) - {site}]].prod()
    return fitness, alleles @ slopes


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("name", FIXED_TERMS)
def test_fitness_and_its_variances_match_the_genomes(name, shards):
    point = sites_point(shards=shards, **FIXED_TERMS[name])
    unit, c, rows = unit_of(point), point.quadratics[0], []
    for time in range(0, 141, 5):
        unit.advance(min(time, 5))
        c = NEW_QUADRATICS.get(time, c) if point.has_quadratic else 0
        fitness, linear = recount(unit, point, c)
        sizes = np.concatenate([shard.clones.sizes for shard in unit.population.shards])
        identity = sizes @ (sizes - 1) / len(fitness) / (len(fitness) - 1)
        rows.append((fitness.mean(), fitness.var(), linear.var(), identity))
    summary, (means, *sampled) = unit.summary(), np.transpose(rows)
    np.testing.assert_allclose(summary["diversity/mean_fitness"], means, atol=1e-6)
    names = "fitness_variance", "additive_variance", "clone_identity"
    for observable, values in zip(names, sampled, strict=True):
        np.testing.assert_allclose(summary[f"blocks/{observable}"], values[1:], atol=1e-6)
    assert np.abs(sampled[0] - sampled[1]).max() > 1e-4


def test_the_random_deviate_comes_from_matings_alone_and_outlasts_new_effects():
    neutral = {"sites": {"length": 200, "mutation_rate": 0.002}, "epistasis": {"random": 0.2}}
    assert not advanced(sites_point(rate=0, **neutral), 30).summary()["blocks/sigma"].any()
    events = [{"every": 1, "position": 9, "effect": 0}, {"every": 1, "position": 8, "copies": 9}]
    summary = advanced(sites_point(2000, rate=1, events=events, **neutral), 30).summary()
    # All are newly drawn, after selection, so the variance is σe² within 3% in each generation.
    assert summary["blocks/fitness_variance"] == pytest.approx([0.04] * 6, rel=0.15)
    assert not summary["blocks/additive_variance"].any()
    assert not summary["blocks/clone_identity"].any()


def joined(unit, taken):
    summary = unit.summary()
    return summary | {n: np.concatenate([*(t[n] for t in taken), summary[n]]) for n in taken[0]}


@pytest.mark.parametrize("name", POINTS)
def test_neither_restarts_nor_teams_change_anything(name):
    point, saved, taken = POINTS[name](shards=4), None, []
    for nodes, steps in (("a", 0), ("aa", 15), ("abca", 1), ("a", 54), ("abb", 21), ("a", 49)):
        units = advanced_by_team(point, nodes, steps, saved)
        taken.append(units[0].take_appended())
        saved = HeldState(*(unit.state() for unit in units))
    alone = advanced(point, 140)
    assert_same_arrays(joined(units[0], taken), alone.summary())
    assert_same_arrays(saved.arrays, alone.state())


@pytest.mark.parametrize("name", ["sites", "loci"])
def test_a_genealogy_changes_nothing_else_and_survives_a_restart(name):
    point = POINTS[name](genealogy={"every": 25})
    unit = advanced(point, 80)
    taken = [unit.take_appended()]
    unit = unit_of(point, HeldState(unit.state()))
    unit.advance(50)
    traced, plain = advanced(point, 130).summary(), advanced(POINTS[name](), 130).summary()
    assert len(traced["genealogy/time"]) >= 4
    assert_same_arrays(joined(unit, taken), traced)
    assert_same_arrays({key: traced[key] for key in plain}, plain)


def test_the_consensus_is_only_storage(monkeypatch):
    point = POINTS["sites"](shards=2)
    monkeypatch.setattr(sites_population, "CONSENSUS_EVERY", 10**9)
    never = advanced(point, 150)
    monkeypatch.setattr(sites_population, "CONSENSUS_EVERY", 1)
    monkeypatch.setattr(consensus, "_SMALLEST_SAVING", 0)
    always = advanced(point, 150)
    assert len(always.population.consensus) > len(never.population.consensus)
    assert_same_arrays(always.summary(), never.summary())
