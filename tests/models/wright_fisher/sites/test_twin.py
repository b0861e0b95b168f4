"""A population of sites agrees with its plain twin, and would not with a wrong parameter."""

import functools

import pytest

from tests.support.agreement import misses
from tests.support.sites.twin_comparison import SCENARIOS, compare, model_results, twin_results
from tests.support.twin_comparison import arrays_that_miss

pytestmark = pytest.mark.slow

REPLICAS = 40
IN_SHARDS = ("events", "serial_passage")


@functools.cache
def twin(name):
    return twin_results(SCENARIOS[name], REPLICAS)


@pytest.mark.parametrize(
    ("name", "shards"), [(name, 3 if name in IN_SHARDS else 1) for name in SCENARIOS]
)
def test_the_model_agrees_with_its_twin(tmp_path, name, shards):
    model = model_results(SCENARIOS[name], REPLICAS, tmp_path, [f"population.shards={shards}"])
    comparisons = compare(model, twin(name))
    assert len(comparisons) > 100
    assert misses(comparisons) == []


def test_a_wrong_parameter_is_noticed(tmp_path):
    scenario = SCENARIOS["regions"]
    model = model_results(scenario, REPLICAS, tmp_path, scenario.mistake)
    assert set(scenario.noticed_in.split()) <= arrays_that_miss(compare(model, twin("regions")))
