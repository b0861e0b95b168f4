"""A unit's results depend on its seed and parameters, and on nothing else."""

import numpy as np
import pytest

from draftmpi.models.wright_fisher.lengths import MAX_BLOCKS, SERIES_LENGTH
from tests.support.units import (
    HeldState,
    advanced,
    advanced_by_team,
    assert_same_arrays,
    individuals,
    point_of,
    unit_of,
)

MEASURED = {"samples": {"size": 20, "times": [0, 7, 150]}, "spectrum": {"times": [3, 150]}}
OPTIONS = {
    "sweeps": {"focal": {"effects": [0, -0.01, 0.02]}},
    "purifying": {"background": {"kind": "purifying", "distribution": {"kind": "exponential"}}},
    "asexual": {"rate": 0, "size": 3000, "background": {"kind": "purifying", "effect": -0.05}},
    "strong": {"focal": {"effects": [0.5, -0.5]}},
    "everything": {
        "changes": [{"at": 20, "size": 50}, {"at": 40, "size": 2000, "over": 60}],
        "genome": {"chromosomes": [120, 80], "crossovers": 2},
        "focal": {"supply": 1},
        "background": {
            "fraction": 0.5,
            "supply": 2,
            "distribution": {"kind": "gamma", "shape": 0.5},
            "deleterious": {"fraction": 0.3},
        },
    },
}


@pytest.mark.parametrize("shards", [1, 3])
@pytest.mark.parametrize("name", OPTIONS)
def test_restarts_at_any_generation_change_nothing(name, shards):
    point = point_of(shards=shards, **OPTIONS[name], **MEASURED)
    unit = unit_of(point)
    for steps in (0, 1, 18, 1, 1, 6, 133, 352, 1, 87):
        unit.advance(steps)
        unit.summary()
        unit = unit_of(point, HeldState(unit.state()))
    straight = advanced(point, 600)
    assert unit.steps_done == 600
    assert_same_arrays(unit.summary(), straight.summary())
    assert_same_arrays(unit.state(), straight.state())


@pytest.mark.parametrize("name", OPTIONS)
def test_any_team_gives_the_same_sharded_population(name):
    point = point_of(shards=5, **OPTIONS[name], **MEASURED)
    saved = None
    for nodes in ("aa", "abcab", "abc", "aaaaa", "abba"):
        units = advanced_by_team(point, nodes, 42, saved)
        saved = HeldState(*(unit.state() for unit in units))
    alone = advanced(point, 210)
    assert_same_arrays(units[0].summary(), alone.summary())
    assert_same_arrays(saved.arrays, alone.state())


@pytest.mark.parametrize("shards", [1, 2])
def test_measuring_does_not_change_the_run(shards):
    plain = advanced(point_of(shards=shards), 200)
    time = {"burn_in": 3, "sample_every": 1}
    measured = advanced(point_of(shards=shards, time=time, **MEASURED), 200)
    assert np.array_equal(individuals(plain), individuals(measured))


def test_replicas_differ():
    first, second = (advanced(point_of(), 50, replica).summary() for replica in (0, 1))
    assert not np.array_equal(first["series/size"], second["series/size"])


def test_state_does_not_grow_with_the_run():
    unit = advanced(point_of(size=50, loci=64, time={"burn_in": 0, "sample_every": 10}), 100)

    def sizes():
        """Of each array, or of one of its rows. Those in use are saved, up to a fixed number."""
        state = {name: a for name, a in unit.state().items() if not name.startswith("shards/")}
        most = {"blocks": MAX_BLOCKS, "series": SERIES_LENGTH}
        rows = {name: most.get(name.partition("/")[0]) for name, a in state.items() if a.ndim}
        assert all(len(state[name]) <= limit for name, limit in rows.items() if limit)
        return {name: a.shape[bool(rows.get(name)) :] for name, a in state.items()}

    early = sizes()
    unit.advance(30000)
    assert sizes() == early
    summary = unit.summary()
    assert summary["blocks/generations"].sum() == summary["series/generations"].sum() == 30100
    assert summary["blocks/samples"].sum() == 3010
    assert len(set(summary["blocks/generations"][:-1])) == 1
