"""Shards are only storage: mates and mutants are drawn from the whole population."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tests.support.draws import matched
from tests.support.units import advanced, point_of, unit_of

LEVEL = 1e-4
NEUTRAL = {"background": {"kind": "none"}}


def pairings(items):
    if not items:
        yield []
    for mate in range(1, len(items)):
        for rest in pairings(items[1:mate] + items[mate + 1 :]):
            yield [(items[0], items[mate]), *rest]


@pytest.mark.parametrize("gametes", [(5, 7), (3, 0, 1, 2, 4), (1, 1, 1, 1, 1, 1, 1, 1)])
def test_pairs_between_shards_are_those_of_a_uniform_pairing(gametes):
    joins = list(itertools.combinations(range(len(gametes)), 2))
    shards = np.repeat(range(len(gametes)), gametes).tolist()
    ways = Counter(tuple(map(pairing.count, joins)) for pairing in pairings(shards))
    tables = sum(matched(gametes, 100_000))[:, *np.transpose(joins)]
    seen = Counter(map(tuple, tables.tolist()))
    assert seen.keys() == ways.keys()
    expected = np.array(list(ways.values())) * len(tables) / ways.total()
    assert stats.chisquare([seen[table] for table in ways], expected).pvalue > LEVEL


def test_large_numbers_of_pairs_have_the_right_means_and_covariances():
    gametes, repeats = 1000 * np.array([3, 1, 40, 7, 2, 9, 5]), 20_000
    first, second = np.triu_indices(len(gametes), 1)
    pairs = sum(matched(gametes, repeats))[:, first, second]
    everyone, ways = gametes.sum(), gametes[first] * gametes[second] * 1.0
    means = ways / (everyone - 1)
    # Two given pairs both form with a chance of 1/((G − 1)(G − 3)), unless they share a gamete.
    first_left, second_left = (
        gametes[shard] - (shard == first[:, None]) - (shard == second[:, None])
        for shard in (first, second)
    )
    together = ways[:, None] * first_left * second_left / ((everyone - 1) * (everyone - 3))
    covariance = together + np.diag(means) - np.outer(means, means)
    standard = np.linalg.solve(np.linalg.cholesky(covariance), (pairs - means).T)
    assert np.abs(standard.mean(axis=1)).max() < 4.5 / np.sqrt(repeats)
    assert np.abs(np.cov(standard) - np.eye(len(means))).max() < 4.5 * np.sqrt(2 / repeats)


@pytest.mark.parametrize("shards", [2, 13, 64, 257])
def test_every_rank_draws_its_part_of_the_same_table(shards):
    gametes = 2 * np.random.default_rng(shards).geometric(0.002, shards)
    sent, received = matched(gametes, 3)
    assert np.array_equal(sent, received.transpose(0, 2, 1))
    at_home = gametes - (sent + received).sum(axis=2)
    assert (at_home >= 0).all()
    assert not (at_home % 2).any()
    for own in (range(1), range(shards // 3, shards // 2 + 1), range(shards - 1, shards)):
        assert np.array_equal(matched(gametes, 3, own), (sent[:, own], received[:, own]))


@pytest.mark.parametrize(
    "gametes",
    [(68_000, 32_000), (30_000, *[9000, 10_000] * 6), [300] * 200],
    ids=["two", "one giant", "a pair or two in each lot"],
)
def test_shards_get_equal_offspring_for_one_traveller_a_pair(gametes):
    sent, received = (part.mean(axis=0).sum(axis=1) for part in matched(gametes, 200))
    assert gametes - sent + received == pytest.approx(np.mean(gametes), rel=0.02)
    at_home = np.square(gametes).sum() / sum(gametes)
    assert sent.sum() == pytest.approx((sum(gametes) - at_home) / 2, rel=0.01)


def test_mates_come_from_all_clones_alike_wherever_they_live():
    # Each of three shards starts as two clones, and each clone carries a marker of its own.
    sizes, matings, replicas = np.array([2, 3, 6, 4, 12, 13]), np.zeros((6, 6)), 1200
    point = point_of(40, 384, 3, 0.3, focal={"supply": 1e-9}, **NEUTRAL)
    for replica in range(replicas):
        population = unit_of(point, replica=replica).population
        for clone, size in enumerate(sizes):
            clones = population.shards[clone // 2].clones
            clones.sizes[clone % 2], clones.genomes[clone % 2, clone] = size, -1
        population.evolve(0)
        for shard in population.shards:
            for genome in shard.clones.genomes[np.flatnonzero(shard.clones.sizes)]:
                parents = np.flatnonzero(genome)
                matings[parents[0], parents[-1]] += 0.5 * (len(parents) == 2)
    pairs = np.triu_indices(len(sizes), 1)
    expected = replicas * 0.3 * np.outer(sizes, sizes)[pairs] / sizes.sum()
    assert stats.chi2.sf(((matings[pairs] - expected) ** 2 / expected).sum(), 15) > LEVEL


def test_mutants_fall_on_the_shards_by_their_individuals_after_mating(monkeypatch):
    # Balancing would move the mutants on before they are counted.
    monkeypatch.setattr(
        "draftmpi.models.wright_fisher.population.balanced", lambda shards, *_: shards
    )
    point, mutants, expected = point_of(3000, 1024, 3, 0.5, **NEUTRAL), 0, 0
    for replica in range(20):
        population = unit_of(point, replica=replica).population
        for shard, size in zip(population.shards, (100, 400, 2500), strict=True):
            shard.clones.sizes[0] = size
        population.evolve(0)
        shards = [shard.clones for shard in population.shards]
        alleles = [np.unpackbits(c.genomes.view(np.uint8), axis=1).sum(axis=1) for c in shards]
        mutants += np.array([c.sizes @ each for c, each in zip(shards, alleles, strict=True)])
        expected += 1024 * np.array([c.sizes.sum() for c in shards]) / population.size
    assert stats.chisquare(mutants, expected).pvalue > LEVEL


def test_asexual_shards_stay_balanced():
    point = point_of(5000, 200, 4, 0, background={"kind": "purifying", "mutation_rate": 0.002})
    population = advanced(point, 1600).population
    clones = [np.count_nonzero(shard.clones.sizes) for shard in population.shards]
    assert max(clones) < 0.35 * sum(clones)
