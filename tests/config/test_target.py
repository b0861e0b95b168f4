"""The schema of a target, and the lengths that follow from a pilot."""

import pytest

from draftmpi import InputError, Population
from draftmpi.config import load_config
from draftmpi.config.sections import Pilot

CONFIG = {
    "seed": 1,
    "population": {"size": 1000},
    "outcrossing": {"rate": 0.1},
    "target": {"relative_error": 0.02, "max_generations": 10**6},
}
PILOT = Pilot(burn_in=4000, correlation_time=100.0, variance=10.0)


def point_with(*overrides):
    return load_config(CONFIG, overrides).points[0]


def test_the_cap_is_the_longest_length_and_the_resolved_config_loads():
    config = load_config(CONFIG)
    assert (config.points[0].steps, config.points[0].time.burn_in) == (10**6, 0)
    assert point_with("time.burn_in=500").steps == 10**6
    assert load_config(config.resolved()) == config


def test_error_and_cap_keep_the_point_and_no_target_changes_its_history():
    point, other = point_with(), point_with("target.quantity=pfix")
    longer = point_with("target.relative_error=0.01", "target.max_generations=1e7")
    assert longer.key() == point.key() != other.key()
    assert point.stream_key() == other.stream_key() == point_with("target=null").stream_key()


@pytest.mark.parametrize(
    ("override", "replicas", "steps"),
    [
        ("seed=1", 1, 4000 + 62_500),
        ("seed=1", 4, 4000 + 12_500),
        ("target.relative_error=0.01", 4, 4000 + 50_000),
        ("target.relative_error=0.5", 1, 4000 + 3200),
        ("target.relative_error=0.5", 100, 4000 + 300),
        ("spectrum.times=[0, 90000]", 1, 4000 + 90_000),
        ("target.max_generations=5000", 1, 5000),
        ("target.max_generations=4999", 1, 3999),
        ("target.max_generations=3900", 1, 3900),
    ],
)
def test_the_length_follows_from_the_pilot(override, replicas, steps):
    assert point_with(override).steps_allowed(PILOT, replicas) == steps


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("time.generations=100", "a target sets the length"),
        ("time.burn_in=1e6", "the cap includes 'time.burn_in'"),
        ("target.relative_error=2", "target.relative_error"),
        ("target.relative_error=0", "target.relative_error"),
        ("target.max_generations=null", "max_generations"),
        ("focal.effects=[0.01]", "no focal locus has the effect 0; give one of 0.01"),
        ("background.fraction=1", "no focal locus"),
        ("population.changes=[{at: 5, size: 50}]", "needs a steady state"),
        ("samples={size: 2, times: [1e6]}", "past this cap"),
        ("sites={length: 100, mutation_rate: 1e-3}", "needs the recycled loci"),
        ("sweep.target.relative_error=[0.1, 0.2]", "give the same point"),
    ],
)
def test_what_a_target_cannot_do_is_refused(override, cause):
    with pytest.raises(InputError, match=cause):
        point_with(override)


def test_a_population_in_python_has_no_target():
    with pytest.raises(InputError, match="target=null"):
        Population(CONFIG)
