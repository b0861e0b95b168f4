"""All that a unit of sites reports, against a recount of every individual."""

import numpy as np
import pytest

from draftmpi.models.wright_fisher.sites import consensus
from draftmpi.models.wright_fisher.sites import population as sites_population
from tests.support.site_units import CASES, alleles_of, effects_of, sites_point
from tests.support.units import HeldState, advanced, advanced_by_team, assert_same_arrays, unit_of


def history(point, generations):
    """The unit, and the allele frequencies and effects of every generation."""
    unit, frequencies, effects = unit_of(point), [], []
    for generation in range(generations + 1):
        unit.advance(min(generation, 1))
        alleles, census = alleles_of(unit), unit.population.global_state.census
        frequencies.append(alleles.mean(axis=0))
        effects.append(effects_of(unit))
        fitness = alleles @ effects[-1]
        assert len(alleles) == unit.population.size
        assert census["mean_unscaled_fitness"] == pytest.approx(fitness.mean(), abs=1e-7)
        assert census["sigma"] == pytest.approx(fitness.std(), abs=1e-7)
        for shard in unit.population.shards:
            rows = shard.clones.genomes[shard.clones.sizes > 0]
            assert ((np.diff(rows >> 36) < 0) | (rows[:, :-1] == 0) & (rows[:, 1:] == 0)).all()
            assert not shard.clones.genomes[:, -1].any()
    return unit, np.array(frequencies), np.array(effects)


def rows(summary, group, *columns):
    return list(zip(*(summary[f"{group}/{name}"].tolist() for name in columns), strict=True))


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("name", CASES)
def test_every_result_matches_the_genomes(name, shards):
    point = sites_point(shards=shards, **CASES[name])
    unit, frequencies, effects = history(point, 202)
    unit.before_save()
    summary, burn_in = unit.summary(), point.time.burn_in

    last_fixed, substitutions = frequencies[0] == 1, []
    for generation, now in enumerate(frequencies):
        for position in np.flatnonzero(now == ~last_fixed):
            last_fixed[position] ^= True
            substitutions.append((generation - burn_in, position, last_fixed[position]))
    assert substitutions or name == "asexual"
    assert rows(summary, "substitutions", "time", "position", "derived") == substitutions

    frequencies, effects = frequencies[burn_in:], effects[burn_in:]
    last_row, trajectories = np.zeros(201), []
    for time in range(0, len(frequencies), 3):
        now = frequencies[time]
        is_wanted = ((last_row > 0) | (now >= 0.2)) & ~((last_row == 1) & (now == 1))
        trajectories += [(time, p, effects[time, p], now[p]) for p in np.flatnonzero(is_wanted)]
        last_row[is_wanted] = now[is_wanted]
    assert rows(summary, "trajectories", "time", "position", "effect", "frequency") == trajectories

    region = np.full(201, 3)
    region[11:151], region[[5, 60, 61, 200]], region[161:181] = 0, 1, 2
    by_region, by_window = np.eye(4)[region], np.eye(16)[(np.arange(201) - 1) * 16 // 200]
    for group, times in (("diversity", range(0, len(frequencies), 5)), ("latest", [202 - burn_in])):
        nu = frequencies[times]
        expected = {
            "time": times,
            "derived": nu @ by_region,
            "pi": 2 * nu * (1 - nu) @ by_region,
            "segregating": ((nu > 0) & (nu < 1)) @ by_region,
            "window_derived": nu @ by_window,
            "window_pi": 2 * nu * (1 - nu) @ by_window,
            "mean_fitness": (nu * effects[times]).sum(axis=1),
        }
        for column, values in expected.items():
            np.testing.assert_allclose(summary[f"{group}/{column}"], values, atol=1e-7)
    nu = frequencies[5::5]
    assert np.array_equal(summary["blocks/saturated"].sum(0), (nu == 1).sum(0) @ by_region)
    in_gene = nu[:, region == 0]
    spectrum = np.histogram(in_gene[(in_gene > 0) & (in_gene < 1)], summary["edges/frequency"])[0]
    assert np.array_equal(summary["blocks/spectrum"].sum(axis=0)[0], spectrum)


def test_a_sample_holds_individuals_of_the_population_with_their_fixed_alleles():
    unit = advanced(sites_point(size=9, shards=2), 150)
    summary = unit.summary()
    last = slice(-summary["samples/sites"][-1], None)
    sample = np.zeros((11, 201), bool)
    bits = np.unpackbits(summary["samples/genomes"][last], axis=1, count=11, bitorder="little")
    sample[:, summary["samples/positions"][last]] = bits.T
    assert sample[:9].all(axis=0).any()
    assert not sample[9:].any()
    assert sorted(sample[:9].tolist()) == sorted(alleles_of(unit).tolist())
    positions = summary["samples/positions"][last]
    assert np.array_equal(summary["samples/effects"][last], effects_of(unit)[positions])


@pytest.mark.parametrize("name", CASES)
def test_the_consensus_is_only_storage(name, monkeypatch):
    point = sites_point(shards=2, **CASES[name])
    monkeypatch.setattr(sites_population, "CONSENSUS_EVERY", 10**9)
    never = advanced(point, 400)
    monkeypatch.setattr(sites_population, "CONSENSUS_EVERY", 1)
    monkeypatch.setattr(consensus, "_SMALLEST_SAVING", 0)
    always = advanced(point, 400)
    assert len(always.population.consensus) > len(never.population.consensus)
    assert_same_arrays(always.summary(), never.summary())


@pytest.mark.parametrize("stride", [1, 256, 2**16])
def test_sites_that_share_a_row_of_the_table_are_counted_apart(stride):
    frequencies = {1 + stride * n: (n % 9 + 1) / 10 for n in range(600)}
    sites = {"length": 600 * stride, "mutation_rate": 0}
    unit = unit_of(sites_point(50, 2, sites=sites, start={"frequencies": frequencies}))
    positions, counts = unit.population.count_alleles()
    assert dict(zip(positions, counts / 50, strict=True)) == frequencies
    rare = np.array([1, 1 + stride])
    positions, counts = unit.population.count_alleles(40, rare)
    expected = {site: share for site, share in frequencies.items() if share >= 0.8 or site in rare}
    assert dict(zip(positions, counts / 50, strict=True)) == expected


def test_lists_stay_short_however_much_has_fixed():
    unit = advanced(sites_point(size=20, sites={"length": 10**8, "mutation_rate": 1e-8}), 3000)
    assert len(unit.summary()["substitutions/time"]) > 2500
    assert unit.population.words < 250


def joined(summary, taken):
    return summary | {n: np.concatenate([*(t[n] for t in taken), summary[n]]) for n in taken[0]}


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("name", CASES)
def test_restarts_at_any_generation_change_nothing(name, shards):
    point, taken = sites_point(shards=shards, **CASES[name]), []
    unit = unit_of(point)
    for steps in (0, 1, 9, 5, 5, 20, 5, 19, 1, 87, 48):
        unit.advance(steps)
        unit.before_save()
        taken.append(unit.take_appended())
        unit = unit_of(point, HeldState(unit.state()))
    straight = advanced(point, 200)
    assert_same_arrays(joined(unit.summary(), taken), straight.summary())
    assert_same_arrays(unit.state(), straight.state())


@pytest.mark.parametrize("name", CASES)
def test_any_team_gives_the_same_sharded_population(name):
    point, saved, taken = sites_point(shards=5, **CASES[name]), None, []
    for nodes in ("aa", "abcab", "abc", "abba"):
        units = advanced_by_team(point, nodes, 42, saved)
        taken.append(units[0].take_appended())
        saved = HeldState(*(unit.state() for unit in units))
    alone = advanced(point, 168)
    assert_same_arrays(joined(units[0].summary(), taken), alone.summary())
    assert_same_arrays(saved.arrays, alone.state())


def test_measuring_does_not_change_the_run():
    quiet = {"trajectories": None, "samples": None, "spectrum": {}, "time": {"sample_every": 99}}
    plain = advanced(sites_point(**CASES["experiment"], **quiet), 200)
    assert np.array_equal(
        alleles_of(plain), alleles_of(advanced(sites_point(**CASES["experiment"]), 200))
    )
