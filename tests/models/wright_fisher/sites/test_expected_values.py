"""Quick forms of tests/verification/sites.py, each also with a wrong parameter to notice."""

import pytest

from tests.support.agreement import misses
from tests.support.sites import markov, neutral, published

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.errors.AnalysisWarning")


@pytest.mark.parametrize("mistake", [[], ["outcrossing.rate=0.01"]])
def test_against_slim(tmp_path, mistake):
    found = misses(published.against_slim(tmp_path, 24, mistake))
    assert bool(found) == bool(mistake), found


@pytest.mark.parametrize("mistake", [[], ["outcrossing.rate=0.2"]])
def test_against_good_and_others(mistake):
    row = published.interference_points()[2]
    found = misses(published.against_good(row, 1000, 32_000, mistake))
    assert len(found) == 2 * bool(mistake), found


@pytest.mark.parametrize(("size", "shards"), [(20, 1), (200, 1), (20, 3)])
def test_one_site_follows_its_markov_chain(size, shards):
    generations = 100_000 // shards
    assert misses(markov.against_chain(size, generations, [f"population.shards={shards}"])) == []


@pytest.mark.parametrize(
    "mistake", ["sites.regions.site.effect=0.07", "sites.back_mutation_rate=0.009"]
)
def test_the_markov_chain_notices_a_wrong_parameter(mistake):
    assert misses(markov.against_chain(20, 100_000, [mistake]))


@pytest.mark.parametrize(
    ("genome", "mistake"),
    [("crossovers", "genome.crossovers=0.08"), ("tracts", "genome.tracts.mean_length=20000")],
)
def test_neutral_samples_against_those_of_msprime(genome, mistake):
    theirs = published.stored_values(f"msprime_{genome}")
    assert misses(neutral.compare(genome, neutral.simulated(genome, 12), theirs)) == []
    assert misses(neutral.compare(genome, neutral.simulated(genome, 6, [mistake]), theirs))
