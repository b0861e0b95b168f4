"""Where mutants are placed, and how many crossovers a mating has."""

import numba
import numpy as np
import pytest
from scipy import stats

from draftmpi.kernels.wright_fisher.mutation import place_mutants
from draftmpi.models.wright_fisher.linkage import genetic_map
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.models.wright_fisher.shard import empty_shard, new_mutations
from tests.support.units import point_of


@numba.njit
def place(clones, mutations, first, last, skip):
    place_mutants(clones, mutations, first, last, skip)


@pytest.mark.parametrize("hits", [1, 15, 16, 17, 60, 900])
@pytest.mark.parametrize("largest", [1, 3, 200])
def test_each_mutated_individual_gets_one_slot_in_place_of_its_clones(hits, largest):
    random, first, skip = np.random.default_rng(hits), 3, 1000
    clones = empty_shard(0, (1700, 16), False, Seeds(1, 0, 0), (None, None)).clones
    clones.sizes[:600] = random.integers(0, largest + 1, 600)
    clones.free[:1000], sizes = np.arange(600, 1600), clones.sizes.copy()
    individuals, mutations = np.sort(random.integers(sizes.sum(), size=hits)), new_mutations(1000)
    mutations.individuals[first : first + hits] = skip + individuals
    place(clones, mutations, first, first + hits, skip)

    owners, slots = np.repeat(np.arange(len(sizes)), sizes), {}
    expected, free = sizes.copy(), iter(range(600, 1600))
    for index, individual in enumerate(individuals, first):
        clone = owners[individual]
        assert mutations.sources[index] == slots.get(individual, clone)
        if individual not in slots:
            slots[individual] = clone if sizes[clone] == 1 else next(free)
            expected[clone] -= 1
            expected[slots[individual]] += 1
        assert mutations.slots[index] == slots[individual]
    assert np.array_equal(clones.sizes, expected)
    assert clones.counters["free_used"] == next(free) - 600


@pytest.mark.parametrize("crossovers", [0, 0.01, 3, 1000])
def test_the_number_of_crossovers_is_poisson(crossovers):
    chances = genetic_map(point_of(genome={"crossovers": crossovers}), True).crossover_chances
    expected = stats.poisson.cdf(np.arange(len(chances)), crossovers)
    np.testing.assert_allclose(chances, expected, atol=1e-11)
    assert chances[-17] == 1
