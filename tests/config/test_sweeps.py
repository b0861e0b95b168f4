"""Sweeps, overrides and the resolved config."""

import pickle

import numpy as np
import pytest
import yaml

from draftmpi.config import load_config, parse_config
from draftmpi.errors import InputError

BASE = {"population": {"size": 1000}, "outcrossing": {"rate": 0.03}}
SWEPT = {"sweep": {"population.size": [100, "2e2"], "outcrossing.r_over_sigma": [0.2, 1]}}


def pairs(config):
    return [(point.population.size, point.r_over_sigma) for point in config.points]


def test_defaults():
    config = load_config(BASE)
    assert (config.model, config.seed, config.sweep) == ("wright_fisher", None, {})
    assert (config.replicas, config.first_replica) == (1, 0)
    assert (config.checkpoint.every_seconds, config.checkpoint.writer) == (600, "auto")


def test_every_combination_in_order_without_a_base_value():
    config = load_config(SWEPT)
    assert pairs(config) == [(100, 0.2), (100, 1), (200, 0.2), (200, 1)]
    assert repr(list(config.sweep.values())) == "[[100, 200], [0.2, 1.0]]"


def test_a_swept_key_displaces_its_base_value_and_its_alternative():
    assert load_config(BASE | SWEPT) == load_config(SWEPT)


def test_a_sweep_may_be_nested_and_hold_arrays():
    sweep = {
        "population": {"size": range(100, 300, 100)},
        "outcrossing.r_over_sigma": np.array([0.2, 1]),
    }
    assert load_config({"sweep": sweep}) == load_config(SWEPT)


def test_loading_leaves_the_mapping_as_it_was():
    source = {"population": {"size": np.int64(1000)}, "sweep": {"outcrossing.rate": [0.1]}}
    before = repr(source)
    load_config(source, ["population.size=10", "outcrossing.rate=0"])
    assert repr(source) == before


def test_a_mapping_that_holds_itself_is_refused():
    source = dict(BASE)
    source["time"] = source
    with pytest.raises(InputError, match="nesting"):
        load_config(source)


@pytest.mark.parametrize(
    "sweep",
    [
        {},
        SWEPT["sweep"],
        {"background.effect": [0.01]},
        {"background.kind": ["sweeps", "purifying", "none"]},
        {"background": [{"kind": "none"}, {"sigma": 0.1}], "focal.effects": [[0], [0, 0.1]]},
        {"genome": [None, {"crossovers": 1}]},
        {"genome.crossovers": [None, 1]},
        {"background.kind": ["sweeps", "purifying"], "background.sigma": [None]},
    ],
)
def test_resolved_and_pickled_configs_are_the_same_config(sweep):
    config = load_config(BASE | {"sweep": sweep, "replicas": 3, "first_replica": 6}).with_seed(7)
    text = yaml.safe_dump(config.resolved(), sort_keys=False)
    assert parse_config(text.encode(), "resolved") == config
    assert pickle.loads(pickle.dumps(config)) == config
    assert config.seed == 7


@pytest.mark.parametrize(
    ("sweep", "pattern"),
    [
        ("population.size: [100, 1e2]", "items 1 and 2 of 'population.size' give the same point"),
        ("time.generations: [10, 20]", "give the longest"),
        ("population.size: 100", "a list of one or more"),
        ("population.size: []", "a list of one or more"),
        ("population.szie: [100]", "Did you mean 'size'"),
        ("size: [100]", "belongs within the section 'population'"),
        ("population.size.x: [100]", "takes a value"),
        ("seed: [1, 2]", "use 'replicas'"),
        ("population.size: [100, 5]", r"at least 10 \(at the sweep point population.size = 5\)"),
        ("focal: [{}]\n  focal.supply: [1]", "lies within 'focal'"),
        ("focal: {supply: [1]}\n  focal.supply: [2]", "swept twice"),
        ("outcrossing.rate: [0]\n  outcrossing.r_over_sigma: [1]", "not both"),
    ],
)
def test_a_faulty_sweep_is_refused_at_its_line(sweep, pattern):
    text = f"population: {{size: 10}}\noutcrossing: {{rate: 0}}\nsweep:\n  {sweep}"
    with pytest.raises(InputError, match=f"a.yaml, line {len(text.splitlines())}: .*{pattern}"):
        parse_config(text.encode(), "a.yaml")


@pytest.mark.parametrize(
    ("extra", "pattern"),
    [
        (
            {"sweep": {"population.size": range(10, 9999), "population.loci": range(9, 9999)}},
            "limit is 10000",
        ),
        ({"replicas": 60_000, **SWEPT}, "limit of 100000 units"),
        (
            {"spectrum": {"times": range(1000)}, "sweep": {"population.size": range(10, 5000)}},
            "limit of 2000000 values",
        ),
        ({"sweep": {f"key{number}": [1] for number in range(5000)}}, "at most 32 keys"),
    ],
)
def test_limits_of_a_sweep(extra, pattern):
    with pytest.raises(InputError, match=pattern):
        load_config(BASE | extra)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["population.size=1e3"], [(1000, 0.2), (1000, 1)]),
        (["population={size: 50}"], [(50, 0.2), (50, 1)]),
        (["outcrossing.rate=0.03"], [(100, 0.6), (200, 0.6)]),
        (["sweep.population.size=[10, 20]"], [(10, 0.2), (10, 1), (20, 0.2), (20, 1)]),
        (["sweep.outcrossing.rate=[0.1]"], [(100, 2), (200, 2)]),
        (["sweep.population.size=null"], [(1000, 0.2), (1000, 1)]),
        (["sweep=null"], [(1000, 0.6)]),
        (["sweep={population.size: [30]}"], [(30, 0.6)]),
        (["sweep=null", "outcrossing.r_over_sigma=3"], [(1000, 3)]),
        (["population.size=10", "population.size = 020", "outcrossing.rate=0"], [(20, 0)]),
    ],
)
def test_an_override_has_the_last_word(overrides, expected):
    assert pairs(load_config(BASE | SWEPT, overrides)) == expected


def test_overrides_replace_alternatives_and_remove_keys():
    source = BASE | {"background": {"sigma": 0.1}, "genome": {"map": [[1, 0], [1024, 1]]}}
    point = load_config(source, ["background.effect=0.01", "genome.crossovers=2"]).points[0]
    assert (point.background.sigma, point.background.effect) == (None, 0.01)
    assert (point.genome.map, point.genome.crossovers) == (None, 2)
    assert load_config(source, ["genome=null", "background.sigma=null"]) == load_config(BASE)


def test_an_override_reaches_into_a_swept_section():
    source = BASE | {"sweep": {"background": [{"kind": "purifying"}, {"sigma": 0.1}]}}
    points = load_config(source, ["background.fraction=0.5"]).points
    assert [point.focal_loci for point in points] == [512, 512]


def test_the_model_decides_the_schema():
    config = load_config({"outcrossing": {"rate": 0.1}}, ["model=branching", "lineages=1e3"])
    assert config.points[0].steps == 1000
    assert load_config(config.resolved()) == config


@pytest.mark.parametrize(
    ("override", "pattern"),
    [
        ("seed", "KEY=VALUE"),
        ("seed=", "KEY=VALUE"),
        ("=1", "KEY=VALUE"),
        ("populaton.size=10", "Did you mean 'population'"),
        ("population.N=10", "Did you mean 'size'"),
        ("population.size=ten", "give a number"),
        ("population.size=[10", "not valid YAML"),
        ("population.size.x=1", "takes a value"),
        ("checkpoint.every=1", "every_seconds"),
        ("samples.size=3", "'samples.times' is missing"),
        ("sweep.population.size=[1]", "at least 10"),
    ],
)
def test_a_faulty_override_is_named(override, pattern):
    with pytest.raises(InputError, match=pattern) as caught:
        load_config(BASE, [override])
    assert str(caught.value).startswith(f"--set {override}: ")
