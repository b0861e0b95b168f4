"""Each generation's bookkeeping against a recount of every individual."""

from collections import Counter

import numba
import numpy as np
import pytest
from scipy import stats

from draftmpi.errors import SimulationError
from draftmpi.kernels.random.streams import new_lanes, new_stream
from draftmpi.kernels.wright_fisher import mating
from draftmpi.kernels.wright_fisher.loci import counting
from draftmpi.kernels.wright_fisher.loci.state import Counting
from draftmpi.kernels.wright_fisher.state import TILE
from tests.support.units import advanced, individuals, point_of, unit_of

LEVEL = 1e-4
NEUTRAL = {"background": {"kind": "none"}}
CASES = {
    "sweeps": {"focal": {"effects": [0, -0.01, 0.03]}},
    "asexual": {"rate": 0},
    "obligate sex": {"rate": 1, "size": 51},
    "long genome": {"loci": 2500, "size": 30},
    "many effects": {"focal": {"effects": np.linspace(-0.02, 0.02, 20).tolist()}},
    "fixed effect": {"background": {"effect": 0.02}},
    "listed": {"background": {"distribution": {"kind": "list", "values": [0.01, 0.05]}}},
    "mixed": {
        "background": {"fraction": 0.4, "deleterious": {"fraction": 0.4, "mutation_rate": 0.01}},
        "genome": {"crossovers": 3},
    },
}


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("name", CASES)
def test_census_and_fitness_match_the_genomes(name, shards):
    point = point_of(**({"size": 80} | CASES[name]), shards=shards)
    unit = unit_of(point)
    state = unit.population.global_state
    recycled = np.setdiff1d(np.arange(point.population.loci), state.genome.deleterious)
    for _ in range(150):
        unit.advance(1)
        genomes, census = individuals(unit), state.census
        counts = genomes.sum(axis=0)
        assert len(genomes) == unit.population.size
        counted = unit.population.count_alleles()
        assert np.array_equal(counts, np.pad(counted, (0, len(counts) - len(counted))))
        assert ((counts[recycled] > 0) & (counts[recycled] < len(genomes))).all()
        assert not counts[point.population.loci :].any()
        drive = genomes @ state.genome.effects.driver_score
        fitness = census["scale"] * drive + genomes @ state.genome.effects.unscaled_fitness
        assert census["sigma"] == pytest.approx(fitness.std(), abs=1e-9)
        mean = census["scale"] * census["mean_driver_score"] + census["mean_unscaled_fitness"]
        assert mean == pytest.approx(fitness.mean(), abs=1e-9)
        if point.background.sigma:
            assert census["scale"] == pytest.approx(0.05 / np.sqrt(max(drive.var(), 1)))


@pytest.mark.parametrize("shards", [1, 2])
def test_every_fate_is_exact_to_the_generation(shards):
    thresholds, z = np.array([0.01, 0.25, 0.5]), np.array([1e-12, 0.01])
    sections = {"passage": {"thresholds": list(thresholds)}, "bubbles": {"z": list(z)}}
    time = {"burn_in": 1, "sample_every": 7}
    unit = advanced(point_of(60, 40, shards, time=time, **NEUTRAL, **sections), 1)
    alleles = unit.population.loci.alleles
    born, bubbles = alleles.records["born"].copy(), alleles.bubble[:40].copy()
    reached = np.arange(3) < alleles.records["passed"][:, None]
    ended, passage_ages = [], np.zeros(3)
    for generation in range(2, 1500):
        unit.advance(1)
        counts, size = individuals(unit).sum(axis=0), unit.population.size
        fixed = unit.population.loci.scratch.fixed[0]
        for locus in range(40):
            if alleles.records["born"][locus] == generation:
                assert counts[locus] == 1
                is_fixed = fixed >> locus & 1
                ended.append((is_fixed, generation - born[locus], bubbles[locus]))
                passage_ages += is_fixed * ~reached[locus] * (generation - born[locus])
                born[locus], bubbles[locus], reached[locus] = generation, 0, False
            bubbles[locus] += counts[locus]
            passing = (counts[locus] / size >= thresholds) & ~reached[locus]
            passage_ages += passing * (generation - born[locus])
            reached[locus] |= passing
    is_fixed, ages, sizes = np.transpose(ended)
    lost = sizes[is_fixed == 0]
    summary = unit.summary()
    total = {name[7:]: a.sum(axis=0) for name, a in summary.items() if name.startswith("blocks/")}
    assert is_fixed.sum() > 20
    assert lost.max() > 2048, "the path for large bubbles must be taken"
    assert (total["introduced"], total["fixed"], total["lost"]) == (
        len(ended),
        is_fixed.sum(),
        len(lost),
    )
    assert total["fixation_age"] == ages[is_fixed == 1].sum()
    assert total["bubble_size"] == lost.sum()
    assert np.array_equal(total["passage_age"][0], passage_ages)
    assert np.array_equal(total["bubble_sizes"][0], np.histogram(lost, summary["edges/bubble"])[0])
    transform = -np.expm1(-np.outer(z, lost)).sum(axis=1)
    np.testing.assert_allclose(total["bubble_transform"][0], transform, rtol=1e-12)


def test_new_mutants_arise_on_average_backgrounds():
    # Mutants often share an individual here, and then each is part of the other's background.
    point = point_of(50, 100, background={"sigma": 0.1}, passage={"thresholds": [1e-6]})
    summary = advanced(point, 3000).summary()
    origins, alleles = summary["blocks/passage_origin"][:, 0], summary["blocks/passed"][:, 0]
    assert abs(origins.sum() / alleles.sum()) < 4 / np.sqrt(alleles.sum())


@numba.njit
def counted(genomes, work, listed, individuals):
    counts = np.zeros(64 * genomes.shape[1], np.int64)
    counting.add_clones(genomes, work, listed, individuals, len(genomes))
    counting.move_to_counts(work.digits, individuals, counts)
    return counts


@pytest.mark.parametrize("clones", [1, 16, 17, 33, 700])
@pytest.mark.parametrize("largest", [1, 40, 10**12])
def test_bit_sliced_counts(clones, largest):
    random = np.random.default_rng(clones)
    genomes = random.integers(-(2**63), 2**63, (clones + 1, 32))
    genomes[:, 0], genomes[-1] = -1, 0
    sizes = random.integers(1, largest + 1, clones)
    work = Counting(*np.zeros((2, clones + 32), np.int64), np.zeros((68, 32), np.int64))
    work.entries[:clones] = sizes * TILE + np.arange(clones)
    bits = np.unpackbits(genomes[:-1].view(np.uint8), axis=1, bitorder="little")
    assert np.array_equal(counted(genomes, work, clones, sizes.sum()), sizes @ bits)


@numba.njit
def paired(stream, lanes, count):
    gametes = np.arange(count)
    mating._pair_at_random(stream, lanes, gametes, np.zeros(32, np.int64))
    return gametes


def test_every_pairing_is_equally_likely():
    stream, lanes = new_stream(1, 0, 0), new_lanes(1, 0, 0)
    pairs = (paired(stream, lanes, 6).reshape(3, 2).tolist() for _ in range(15_000))
    seen = Counter(frozenset(map(frozenset, pairing)) for pairing in pairs)
    assert len(seen) == 15
    assert stats.chisquare(list(seen.values())).pvalue > LEVEL


@pytest.mark.parametrize("shards", [1, 4])
@pytest.mark.parametrize("rate", [0.002, 0.05, 0.9])
def test_the_outcrossing_rate_has_no_rounding_bias(rate, shards):
    unit, outcrossed, everyone = unit_of(point_of(50, 8, shards, rate, **NEUTRAL)), [], 0
    for _ in range(4000):
        unit.advance(1)
        outcrossed.append(sum(shard.clones.counters["gametes"] for shard in unit.population.shards))
        everyone += unit.population.size
    assert abs(sum(outcrossed) - rate * everyone) < 4 * np.sqrt(2 * rate * everyone)


def test_the_size_follows_steps_and_growth():
    changes = [{"at": 10, "size": 500}, {"at": 20, "size": 5 * 10**8, "over": 6}]
    sizes = advanced(point_of(10**6, rate=0, changes=changes), 50).summary()["series/size"]
    targets = np.array(
        [10**6] * 30 + [500] * 10 + [500 * 10**k for k in (1, 2, 3, 4, 5, 6, 6, 6, 6, 6)]
    )
    assert (np.abs(sizes - targets) < 4.5 * np.sqrt(targets) + 0.01 * targets).all()


def test_very_strong_selection_keeps_the_size_and_says_so():
    unit = advanced(point_of(2000, 3000, focal={"effects": [2, -2]}), 150)
    assert np.abs(unit.summary()["series/size"] / 2000 - 1).max() < 0.15
    assert any("very strong" in warning for warning in unit.warnings())


def test_running_out_of_loci_is_reported():
    unit = advanced(point_of(background={"supply": 50}), 100)
    summary = unit.summary()
    wanted = (summary["blocks/unmet"] + summary["blocks/introduced"])[:, 1].sum()
    assert abs(wanted - 50 * 80) < 4 * np.sqrt(50 * 80)
    assert any("ran out of free loci" in warning for warning in unit.warnings())
    assert not advanced(point_of(background={"supply": 1}), 100).warnings()


@pytest.mark.parametrize("shards", [1, 2])
def test_extinction_stops_the_run_with_its_cause(shards):
    unit = advanced(point_of(shards=shards), 5)
    for shard in unit.population.shards:
        shard.clones.sizes[:] = 0
    with pytest.raises(SimulationError, match="died out in generation 6"):
        unit.advance(1)


def test_a_population_makes_room_in_its_own_time_series():
    population = unit_of(point_of(20, 8, **NEUTRAL)).population
    population.evolve(2100)
    generations = population.global_state.series["generations"]
    assert generations.sum() == 2100
    assert set(generations[:262]) == {8}
