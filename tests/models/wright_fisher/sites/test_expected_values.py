"""Quick forms of tests/verification/sites.py, each also with a wrong parameter to notice."""

import pytest

from tests.support.agreement import misses
from tests.support.sites import markov, neutral, published

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::draftmpi_analysis.errors.AnalysisWarning"),
]


@pytest.mark.parametrize("mistake", [[], ["sites.mutation_rate=5e-8"]])
def test_against_slim(tmp_path, mistake):
    found = misses(published.against_slim(tmp_path, 8 if mistake else 24, mistake))
    assert bool(found) == bool(mistake), found


@pytest.mark.parametrize("mistake", [[], ["sites.regions.selected.effect=-0.03"]])
def test_against_good_and_others(mistake):
    row = published.interference_points()[2]
    found = misses(published.against_good(row, 1000, 32_000, mistake))
    assert bool(found) == bool(mistake), found


@pytest.mark.parametrize(
    ("size", "generations", "mistake"),
    [(20, 100_000, []), (200, 400_000, []), (20, 100_000, ["sites.regions.site.effect=0.05"])],
)
def test_one_site_against_its_markov_chain(size, generations, mistake):
    found = misses(markov.against_chain(size, generations, 2000, mistake))
    assert bool(found) == bool(mistake), found


@pytest.mark.parametrize(
    ("genome", "mistake"),
    [("crossovers", []), ("tracts", []), ("tracts", ["genome.tracts.mean_length=5000"])],
)
def test_neutral_samples_against_those_of_msprime(genome, mistake):
    ours = neutral.simulated(genome, 8 if mistake else 20, mistake, samples=4)
    found = misses(neutral.compare(genome, ours, published.stored_values(f"msprime_{genome}")))
    assert bool(found) == bool(mistake), found
