"""A unit that is rewound for another replica equals a new one."""

import gc
import weakref

import numpy as np
import pytest

import draftmpi
from draftmpi.config import load_config
from draftmpi.driver.job import brief_units
from draftmpi.models import wright_fisher
from draftmpi.models.base import Solo
from draftmpi.models.rewinding import Bookmark, CannotRewindError
from tests.support.toy_runs import contents
from tests.support.units import assert_same_arrays

TIME = {"time": {"burn_in": 0, "generations": 70, "sample_every": 2}}
SAMPLES = {"samples": {"size": 4, "times": [0, 30]}, "spectrum": {"times": [20]}}
LOCI = {"seed": 1, "population": {"size": 300, "loci": 64}, "outcrossing": {"rate": 0.3}} | TIME
DRAWN = {
    "name": "a",
    "first": 1,
    "last": 400,
    "effect": -0.02,
    "distribution": {"kind": "exponential"},
}
SITES = LOCI | {
    "population": {"size": 300},
    "sites": {"length": 500, "mutation_rate": 1e-3, "regions": [DRAWN]},
}
CASES = {
    "loci": LOCI | SAMPLES | {"genome": {"crossovers": 1}, "epistasis": {"random": 0.01}},
    "shards": LOCI | {"population": {"size": 300, "loci": 64, "shards": 3}},
    "sites": SITES | SAMPLES | {"trajectories": {"every": 5}},
    "experiment": SITES
    | {
        "start": {"frequencies": {7: 0.5, 9: 0.2}},
        "epistasis": {"interactions": [{"positions": [7, 9], "effect": 0.1}]},
        "events": [{"at": 0, "position": 3, "copies": 9}, {"at": 9, "region": "a", "effect": 0.01}],
    },
}


@pytest.mark.parametrize("name", CASES)
def test_a_reused_unit_equals_a_new_one(name):
    point = load_config(CASES[name]).points[0]
    reuse = wright_fisher.reusing(point, 1)
    for replica in (4, 0, 2):
        units = reuse(replica), wright_fisher.start(point, 1, replica, Solo(), None)
        for unit in units:
            unit.advance(point.steps)
            unit.before_save()
        for method in ("take_appended", "state", "summary"):
            assert_same_arrays(*(getattr(unit, method)() for unit in units))


@pytest.mark.parametrize("config", [LOCI, SITES])
def test_a_finished_unit_frees_its_memory_without_the_garbage_collector(config):
    gc.disable()
    try:
        unit = wright_fisher.start(load_config(config).points[0], 1, 0, Solo(), None)
        population = weakref.ref(unit.population)
        del unit
        assert population() is None
    finally:
        gc.enable()


def test_a_unit_that_draws_as_it_is_made_is_not_reused():
    background = {"kind": "purifying", "distribution": {"kind": "exponential"}}
    assert not wright_fisher.reusing(load_config(LOCI | {"background": background}).points[0], 1)


@pytest.mark.parametrize("held", [[{1}], [np.random.default_rng(1)], {"a": np.zeros(200)}])
def test_what_cannot_be_copied_is_refused(held):
    with pytest.raises(CannotRewindError):
        Bookmark(held, most_bytes=1000)


def test_a_job_gives_the_same_with_and_without_reuse(tmp_path, monkeypatch):
    config = CASES["sites"] | {"replicas": 6, "sweep": {"population.size": [20, 30]}}
    reused, reusing = [], wright_fisher.reusing
    monkeypatch.setattr(wright_fisher, "reusing", lambda *both: reused.append(1) or reusing(*both))
    for seconds in (0, 1000):
        monkeypatch.setattr(brief_units, "_BRIEF_SECONDS", seconds)
        monkeypatch.setattr(brief_units, "_REUSED_AFTER", 1)
        draftmpi.run(config, tmp_path / str(seconds))
        assert bool(reused) == bool(seconds)
    assert contents(tmp_path / "0") == contents(tmp_path / "1000")
