"""Short forms of tests/verification/genealogies.py."""

import pytest

from tests.support.agreement import misses
from tests.support.genealogy import expected, twin

pytestmark = pytest.mark.slow


def test_rare_sex_has_the_trees_of_a_pedigree():
    assert not misses(expected.against_pedigree("rare_sex", 60_000))


def test_members_of_one_clone_coalesce_as_kingman_says():
    assert not misses(expected.against_kingman(200, 0, 100_000))
    assert misses(expected.against_kingman(200, 0, 30_000, ["population.size=100"]))


def test_the_twin_agrees_under_selection_crossovers_and_a_bottleneck():
    config = twin.SCENARIOS["sites, crossovers"]
    theirs = twin.twin_results(config, 120)
    assert not misses(twin.compare(twin.our_results(config, 120), theirs))
    assert misses(twin.compare(twin.our_results(config, 60, ["genome.crossovers=0.1"]), theirs))
