"""The unit of work: its bookkeeping, its restarts, its trajectories and its schema."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from draftmpi.kernels.branching.state import MAX_SAMPLE_TIMES, MAX_THRESHOLDS, Fate
from draftmpi.models import branching
from draftmpi.models.branching import process
from draftmpi.models.branching.trajectories import MAX_CLONES_PER_FRAME
from tests.support.branching_runs import SavedCopy, finished, point_of, start

RECORDED = {"reach": 150, "duration": 100}
VARIANTS = {
    "continuous": {"kernel": "infinitesimal", "trajectories": RECORDED, "cap": {"copies": 200}},
    "effective": {"process": "effective_clones", "horizon": 5, "cap": {"copies": 200}},
}


def assert_same(found, expected):
    assert found.keys() == expected.keys()
    for name, array in expected.items():
        assert (found[name].dtype, found[name].tobytes()) == (array.dtype, array.tobytes()), name


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(groups=st.lists(st.integers(0, 1500), min_size=1, max_size=5))
def test_results_do_not_depend_on_grouping_or_restarts(variant, groups):
    point = point_of(0.5, lineages=sum(groups) + 1, **VARIANTS[variant])
    unit = start(point)
    for steps in [*groups, 1]:
        unit = start(point, saved=SavedCopy(unit.state()))
        unit.advance(steps)
    assert unit.steps_done == point.steps
    assert_same(unit.summary(), finished(point).summary())


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_pause_within_a_lineage_changes_no_result(variant, monkeypatch):
    sections = VARIANTS[variant] | {"focal": {"effect": 0.05}}
    point = point_of(0.5, lineages=200, **sections)
    unbroken = start(point, seed=2)
    expected = [SavedCopy(unbroken.summary()).arrays]
    for _ in range(point.steps):
        unbroken.advance(1)
        expected.append(SavedCopy(unbroken.summary()).arrays)
    assert variant == "effective" or len(expected[-1]["trajectories/frame"])
    assert variant == "effective" or expected[-1]["trajectories/attempts"] > 1

    monkeypatch.setattr(process, "BATCHES_PER_CALL", 3)
    unit, pauses = start(point, seed=2), 0
    while (done := unit.steps_done) < point.steps:
        unit = start(point, seed=2, saved=SavedCopy(unit.state()))
        unit.advance_within(min(25, point.steps - done), seconds=0)
        pauses += unit.steps_done == done
        assert_same(unit.summary(), expected[unit.steps_done])
    assert pauses > 20


def test_a_tally_that_a_checkpoint_lacks_counts_only_the_lineages_that_it_saw():
    point = point_of(1, lineages=300)
    unit = start(point)
    unit.advance(100)
    older = {name: a for name, a in unit.state().items() if name != "xi/histogram"}
    for state in (older, None):
        unit = start(point, saved=SavedCopy(state or unit.state()))
        unit.advance(100)
    found = unit.summary()
    assert found["xi/histogram"].sum() == found["seen/xi/histogram/lineages"] == 200
    assert found["bubbles/histogram"].sum() == 300


def test_the_kernels_have_room_for_the_most_that_a_config_can_ask():
    most = {"time": {"horizon": 257, "samples": list(range(1, 257))}}
    most["passage"] = {"copies": list(range(2, 66))}
    point = point_of(1, **most)
    assert (len(point.sample_times), len(point.thresholds)) == (MAX_SAMPLE_TIMES, MAX_THRESHOLDS)
    for section, key in (("time", "samples"), ("passage", "copies")):
        with pytest.raises(ValidationError, match="at most"):
            point_of(1, **most | {section: most[section] | {key: [*most[section][key], 257]}})


def test_state_is_plain_and_does_not_grow_with_the_lineages():
    few, many = (finished(point_of(1, lineages=count)).state() for count in (1, 20_000))
    assert {name: a.shape for name, a in few.items()} == {name: a.shape for name, a in many.items()}
    assert all(a.flags.c_contiguous and a.dtype.kind in "iuf" for a in many.values())


def test_seeds_and_replicas_differ():
    point = point_of(1, lineages=100)
    units = [finished(point, seed, replica) for seed, replica in [(1, 0), (2, 0), (1, 1)]]
    assert len({unit.summary()["bubbles/moments"].tobytes() for unit in units}) == 3


@pytest.mark.parametrize("process", ["continuous", "effective_clones"])
@pytest.mark.parametrize("cap", [{"copies": 2}, {"copies": 40}, {"events": 1000}])
def test_capped_lineages_are_counted_everywhere(process, cap):
    unit = finished(point_of(1, process=process, lineages=5000, focal={"effect": 0.1}, cap=cap))
    found = unit.summary()
    fates = found["bubbles/histogram"].sum(axis=1)
    for group in ("bubbles", "xi", "recombinants"):
        assert found[f"{group}/histogram"].sum() == 5000
    assert found["capped"][-1] == fates[Fate.CAPPED] > 100
    surviving = found["copies/histogram"].sum(axis=1) + found["capped"]
    assert surviving[-1] == fates[1:].sum()
    assert np.all(np.diff(surviving) <= 0)
    assert np.all(found["passage/passed"] + found["passage/undecided"] >= surviving[-1])
    assert f"{fates[Fate.CAPPED]} of 5000 lineages were stopped" in unit.warnings()[0]


@pytest.mark.parametrize("process", ["continuous", "effective_clones"])
def test_the_cap_on_events_bounds_the_work_of_a_lineage(process):
    sections = {"focal": {"effect": 2}, "cap": {"events": 10_000}, "horizon": 10**7}
    found = finished(point_of(1, process=process, lineages=100, **sections)).summary()
    assert 50 * 10_000 < found["events"][0] < 100 * 10_300


@pytest.mark.parametrize("group", ["bubbles", "xi", "recombinants"])
def test_a_value_lies_between_the_edges_of_its_bin(group):
    unit = start(point_of(1))
    edges = unit.summary()["edges/count" if group == "recombinants" else "edges/size"]

    def sums():
        found = unit.summary()
        return found[f"{group}/histogram"].sum(axis=0), found[f"{group}/moments"][:, 0].sum()

    for _ in range(1500):
        counts, total = sums()
        unit.advance(1)
        later_counts, later_total = sums()
        (index,) = np.flatnonzero(later_counts - counts)
        assert edges[index] <= later_total - total < edges[index + 1]


def test_a_trajectory_shows_a_lineage_that_reached_the_size():
    point = point_of(0.5, lineages=5000, focal={"founder_fitness": 2}, trajectories=RECORDED)
    found = finished(point).summary()
    frame, copies = found["trajectories/frame"], found["trajectories/copies"]
    assert (found["trajectories/fitness"][frame == 0].tolist(), copies[0]) == ([2.0], 1)
    totals, clones = found["trajectories/frame_copies"], found["trajectories/frame_clones"]
    assert totals.max() >= 150 and 1 < clones.max() < MAX_CLONES_PER_FRAME
    assert np.array_equal(np.bincount(frame, copies, len(totals)), totals)
    assert np.array_equal(np.bincount(frame, minlength=len(totals)), clones)


def test_a_crowded_trajectory_keeps_the_largest_clones():
    wanted = {"reach": 5000, "duration": 60, "every": 5}
    sections = {"focal": {"effect": 0.2}, "cap": {"copies": 5000}, "trajectories": wanted}
    found = finished(point_of(10, lineages=100, **sections)).summary()
    assert found["trajectories/frame_copies"][-1] == 5000
    assert found["trajectories/frame_clones"].max() > MAX_CLONES_PER_FRAME
    assert np.bincount(found["trajectories/frame"]).max() == MAX_CLONES_PER_FRAME
    last = found["trajectories/copies"][-MAX_CLONES_PER_FRAME:]
    assert last[0] > last[-1] and np.all(np.diff(last) <= 0)


def test_recording_a_trajectory_changes_no_other_result():
    plain = finished(point_of(0.5, lineages=5000)).summary()
    recorded = finished(point_of(0.5, lineages=5000, trajectories=RECORDED)).summary()
    assert len(recorded["trajectories/frame"])
    assert_same({name: recorded[name] for name in plain}, plain)


def test_a_trajectory_that_was_never_found_is_reported():
    unit = finished(point_of(0.5, lineages=10, trajectories={"reach": 10**6}))
    assert "lower 'trajectories.reach'" in unit.warnings()[0]


def test_the_estimate_needs_no_numba():
    script = (
        "import sys; from draftmpi.models import branching; "
        "from draftmpi.config.branching import BranchingPoint as Point; "
        "branching.estimate(Point(outcrossing={'rate': 0.1})); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_estimate_follows_the_work_and_stays_finite():
    # Under drift the work grows with the horizon. Under strong draft all lineages end before it.
    for r_over_sigma, growth in ((6.4, 10), (0.2, 1)):
        short, long = (branching.estimate(point_of(r_over_sigma, horizon=h)) for h in (1e3, 1e4))
        assert long.seconds == pytest.approx(growth * short.seconds, rel=0.05)
    exploding = point_of(1, horizon=10**7, lineages=1, focal={"effect": 2})
    assert branching.estimate(exploding).seconds < 1


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"background": {"sigma": 0}}, "no σ to refer to"),
        ({"focal": {"effect": 0.1, "s_over_sigma": 1}}, "not both"),
        ({"focal": {"s_over_sigma": 100}}, "this gives s = 5"),
        ({"outcrossing": {"r_over_sigma": 10**4}}, "this gives r = 500"),
        ({"time": {"horizon": 10, "samples": [20]}}, "past the horizon"),
        ({"cap": {"copies": 10}, "passage": {"copies": [20]}}, "never reach 20"),
        ({"cap": {"copies": 10}, "trajectories": {}}, "never reach 1000"),
        ({"trajectories": {"every": 0.01}}, "1 to 2000 frames"),
        ({"process": "effective_clones", "kernel": "infinitesimal"}, "kernel: communal"),
        ({"process": "effective_clones", "trajectories": {}}, "process: continuous"),
        ({"process": "effective_clones", "horizon": 2.5}, "whole numbers"),
    ],
)
def test_contradictions_are_refused_with_their_cause(sections, cause):
    with pytest.raises(ValidationError, match=cause):
        point_of(1, **sections)


def test_more_lineages_are_the_same_point():
    assert point_of(1, lineages=10).key() == point_of(1, lineages=20).key() != point_of(2).key()
