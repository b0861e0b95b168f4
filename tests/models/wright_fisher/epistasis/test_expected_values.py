"""Quick forms of tests/verification/epistasis.py, some with a wrong parameter to notice."""

import pytest

from tests.support.agreement import misses
from tests.support.epistasis import expected, twins
from tests.support.sites.twin_comparison import model_results, twin_results

pytestmark = pytest.mark.slow

REPLICAS = 40


@pytest.mark.parametrize(
    ("name", "shards"), [("all, from genotypes", 3), ("all, from an earlier run", 1)]
)
def test_sites_agree_with_their_twin(tmp_path, name, shards):
    scenario = twins.SITES[name]
    model = model_results(scenario, REPLICAS, tmp_path, [f"population.shards={shards}"])
    comparisons = twins.compare_sites(model, twin_results(scenario, REPLICAS))
    assert len(comparisons) > 100
    assert misses(comparisons) == []


def test_loci_agree_with_their_twin():
    twin = twins.twin_of_loci(12)
    assert misses(twins.compare_loci(twin, 40, [])) == []
    assert misses(twins.compare_loci(twin, 40, twins.LOCI.mistake))


@pytest.mark.parametrize("mistake", [[], ["epistasis.quadratic=-34"]])
def test_synergy_against_a_program_by_individuals(mistake):
    found = misses(expected.synergy("synergy_sex", 4000, mistake))
    assert bool(found) == bool(mistake), found


@pytest.mark.parametrize("mistake", [[], ["genome.crossovers=10", "outcrossing.rate=0.1"]])
def test_two_sites_against_their_recursion(mistake):
    found = misses(expected.recursion("strong linkage", mistake, shrunk=10, generations=20))
    assert bool(found) == bool(mistake), found
