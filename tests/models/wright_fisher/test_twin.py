"""The Wright-Fisher model agrees with its plain twin, and would not with a wrong parameter."""

import functools

import pytest

from tests.support.agreement import misses
from tests.support.twin_comparison import (
    SCENARIOS,
    arrays_that_miss,
    compare,
    model_sums,
    twin_sums,
)

TWIN_REPLICAS = 24
MODEL_REPLICAS = 64


@functools.cache
def twin(name):
    overrides = SCENARIOS[name].overrides
    return twin_sums(overrides, TWIN_REPLICAS, axes=model_sums(overrides, 1)[1])


@pytest.mark.parametrize(
    ("name", "shards"), [(name, shards) for name, one in SCENARIOS.items() for shards in one.shards]
)
def test_the_model_agrees_with_its_twin(name, shards):
    overrides = [*SCENARIOS[name].overrides, f"population.shards={shards}"]
    comparisons = compare(model_sums(overrides, MODEL_REPLICAS)[0], twin(name))
    assert len(comparisons) > 40
    assert misses(comparisons) == []


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_wrong_parameter_is_noticed(name):
    scenario = SCENARIOS[name]
    model, _ = model_sums([*scenario.overrides, *scenario.mistake], MODEL_REPLICAS)
    assert set(scenario.noticed_in.split()) <= arrays_that_miss(compare(model, twin(name)))
