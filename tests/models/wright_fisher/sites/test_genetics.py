"""Sizes, effects, founders and events are what the config says."""

import numpy as np
import pytest
from scipy import stats

from draftmpi.config.founders import Founders
from draftmpi.config.sites import SitesPoint
from draftmpi.models.wright_fisher import final_population
from tests.support.site_units import alleles_of, effects_of, sites_point
from tests.support.units import HeldState, advanced, point_of, unit_of

LEVEL = 1e-4


def genome(length=200, mutation_rate=0, regions=()):
    return {"sites": {"length": length, "mutation_rate": mutation_rate, "regions": regions}}


@pytest.mark.parametrize("shards", [1, 3])
def test_the_size_is_exactly_its_target_from_one_individual_on(shards):
    population = {"size": 1, "shards": shards, "changes": [{"at": 2, "size": 10**9, "over": 3}]}
    events = [{"at": 8, "every": 4, "until": 12, "bottleneck": 1000, "regrowth": 3}]
    point = sites_point(rate=0, population=population, events=events, **genome())
    passage = [10**3, 10**5, 10**7, 10**9]
    sizes = [1, 1, 10**3, 10**6, *[10**9] * 3, *passage, *passage, *[10**9] * 3]
    assert advanced(point, 18).summary()["series/size"].tolist() == sizes


def test_a_bottleneck_at_time_0_holds_for_the_founders():
    point = sites_point(events=[{"at": 0, "bottleneck": 4}], start={"frequencies": {9: 0.5}})
    assert alleles_of(unit_of(point))[:, 9].tolist().count(True) == 2
    assert unit_of(point).population.size == 4


@pytest.mark.parametrize("shards", [1, 3])
def test_the_papers_model_can_have_an_exact_size_and_tracts(shards):
    population = {"size": 9000, "loci": 200, "shards": shards, "regulation": "exact"}
    tracts = {"tracts": {"count": 2, "mean_length": 30}}
    point = point_of(rate=0.9, population=population, genome=tracts, focal={"effects": [2, -2]})
    unit = advanced(point, 40)
    assert set(unit.summary()["series/size"]) == {9000}
    assert not unit.warnings()


@pytest.mark.parametrize("shards", [1, 3])
def test_each_gamete_chooses_its_parent_by_fitness_across_tiles_and_shards(shards):
    # Fourteen free sites make more clones than a tile holds.
    effects = np.linspace(-1, 1, 14)
    regions = [{"name": "s", "positions": [p + 1], "effect": s} for p, s in enumerate(effects)]
    start = {"frequencies": dict.fromkeys(range(1, 15), 0.5)}
    point = sites_point(30_000, shards, 0.3, start=start, **genome(14, 0, regions))
    scores = []
    for replica in range(12):
        unit = unit_of(point, replica=replica)
        parents = alleles_of(unit, 14)[:, 1:]
        weights = np.exp(parents @ effects)
        expected = weights @ parents / weights.sum()
        unit.advance(1)
        seen = alleles_of(unit, 14)[:, 1:].mean(axis=0)
        scores.append((seen - expected) / np.sqrt(expected * (1 - expected) / 30_000))
    assert stats.kstest(np.ravel(scores), "norm").pvalue > LEVEL


def test_effects_follow_their_regions_and_differ_between_replicas():
    gamma = {"effect": -0.01, "distribution": {"kind": "gamma", "shape": 0.5}}
    listed = {"distribution": {"kind": "list", "values": [0.1, -0.2], "weights": [3, 1]}}
    regions = [
        {"name": "a", "first": 1, "last": 9000, "share": 2 / 3} | gamma,
        {"name": "b", "first": 9001, "last": 13_000} | listed,
        {"name": "c", "positions": [1, 9500], "effect": 0.5},
    ]
    point = sites_point(**genome(14_000, 0, regions))
    effects, other = (effects_of(unit_of(point, replica=n), 14_000) for n in (0, 1))
    selected = effects[2:9001][effects[2:9001] != 0]
    assert len(selected) == 5999 == unit_of(point).summary()["regions/selected"][0]
    assert stats.kstest(-selected / 0.02, stats.gamma(0.5).cdf).pvalue > LEVEL
    assert stats.binomtest(int((effects[9001:] == 0.1).sum()), 3999, 0.75).pvalue > LEVEL
    assert (effects[[1, 9500]] == 0.5).all()
    assert not effects[13_001:].any()
    assert abs(np.corrcoef(selected, other[2:9001][other[2:9001] != 0])[0, 1]) < 0.06


def test_each_site_mutates_at_the_rate_of_its_allele_however_high():
    regions = [
        {"name": "a", "first": 1, "last": 2, "mutation_rate": 0.25, "back_mutation_rate": 0.1},
        {"name": "b", "first": 3, "last": 4, "mutation_rate": 0, "back_mutation_rate": 0.2},
        {"name": "c", "first": 5, "last": 6, "mutation_rate": 0.01, "back_mutation_rate": 0},
    ]
    start = {"frequencies": {2: 1, 4: 1, 6: 1, 8: 1}}
    point = sites_point(200_000, 2, start=start, **genome(8, 0.05, regions))
    expected = np.array([0.25, 0.9, 0, 0.8, 0.01, 1, 0.05, 0.95])
    seen = alleles_of(advanced(point, 1), 8)[:, 1:].mean(axis=0)
    assert (np.abs(seen - expected) <= 4 * np.sqrt(expected * (1 - expected) / 200_000)).all()


def started_from(founders, monkeypatch, **options):
    monkeypatch.setattr(SitesPoint, "founders", lambda self, replica: founders)
    return unit_of(sites_point(**options))


@pytest.mark.parametrize(
    ("linkage", "chance"),
    [
        (None, lambda d: 0.5 + 0 * d),
        ({"crossovers": 2}, lambda d: -np.expm1(-4 * d / 199) / 2),
        ({"chromosomes": [50, 150], "crossovers": 0}, lambda d: (d >= 50) / 2),
        ({"map": [[1, 0], [101, 1], [200, 1]]}, lambda d: -np.expm1(-d.clip(max=100) / 50) / 2),
        # Either site may be the one that a tract covers, while none covers the other.
        (
            {"tracts": {"count": 20, "mean_length": 5}},
            lambda d: 2 * np.exp(-0.5) * -np.expm1(-0.5 * (1 - 0.8**d - 0.8 ** (200 - d))),
        ),
    ],
    ids=["free", "crossovers", "chromosomes", "map", "tracts"],
)
def test_sites_recombine_by_their_distance(linkage, chance, monkeypatch):
    two = Founders(*map(np.array, ([3], [0, 1, 200], [3, 1, 2, *range(4, 201)], [1, 1])))
    unit = started_from(two, monkeypatch, size=40_000, shards=2, rate=1, genome=linkage, **genome())
    unit.advance(1)
    alleles, distances = alleles_of(unit), np.array([1, 2, 10, 49, 50, 120, 199])
    seen = (alleles[:, 1 + distances] != alleles[:, [1]]).mean(axis=0)
    # Half of the pairs join the two founders, and a pair's offspring are one event.
    expected = chance(distances) / 2
    assert (np.abs(seen - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / 20_000)).all()


@pytest.mark.parametrize("shards", [1, 4])
def test_frequencies_start_exactly_and_in_linkage_equilibrium(shards):
    frequencies = {3: 0.1, 4: 0.5, 100: 0.75, 150: 1, 151: 0}
    unit = unit_of(sites_point(20_000, shards, start={"frequencies": frequencies}))
    alleles = alleles_of(unit)
    assert alleles.sum(axis=0)[list(frequencies)].tolist() == [2000, 10_000, 15_000, 20_000, 0]
    assert np.abs(np.corrcoef(alleles[:, [3, 4, 100]].T) - np.eye(3)).max() < 4 / np.sqrt(20_000)
    assert not len(unit.summary()["substitutions/time"])


@pytest.mark.parametrize("size", [60, 600])
def test_a_final_population_founds_another_with_its_effects(size, monkeypatch):
    source = advanced(sites_point(shards=2), 300, replica=5)
    unit = started_from(
        final_population(HeldState(source.state())), monkeypatch, size=size, shards=3
    )
    assert sorted(alleles_of(unit).tolist()) == sorted(alleles_of(source).tolist() * (size // 60))
    assert np.array_equal(effects_of(unit), effects_of(source))
    assert np.array_equal(unit.population.last_fixed, source.population.last_fixed)


def test_added_copies_go_to_individuals_that_lack_the_allele():
    events = [{"at": 0, "position": p, "copies": 30} for p in (1, 2, 3)]
    start = {"frequencies": {1: 0.25, 2: 0.75}}
    unit = unit_of(sites_point(shards=3, start=start, events=events))
    assert alleles_of(unit).sum(axis=0)[1:4].tolist() == [45, 60, 30]
    assert unit.summary()["substitutions/position"].tolist() == [2]


def test_a_new_mean_keeps_each_sites_multiple_of_it():
    events = [
        {"at": 2, "region": "gene", "effect": 0.04},
        {"at": 2, "region": "mixed", "effect": 1},
    ]
    unit = advanced(sites_point(events=events), 1)
    before = effects_of(unit)
    unit.advance(1)
    factors = np.ones(201)
    factors[11:60] = factors[62:151] = -2
    factors[161:181] = 1 / before[161:181]
    np.testing.assert_allclose(effects_of(unit), before * factors)
