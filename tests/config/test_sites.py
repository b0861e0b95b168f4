"""The schema of a genome of sites: its defaults, its refusals, and keys that reach into lists."""

import json
import pickle
from itertools import combinations

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from draftmpi.config import load_config, parse_config
from draftmpi.errors import InputError

TEXT = """\
population: {size: 1000}
outcrossing: {rate: 0.05}
sites:
  length: 9700
  mutation_rate: 2e-5
  regions:
    - {name: pol, first: 2085, last: 3000, effect: -0.01, distribution: {kind: gamma, shape: 0.5}}
    - {name: escape, positions: [1500, 700], effect: 0.2, mutation_rate: 1e-4}
    - {name: pol, first: 4000, last: 5096, effect: -0.01, back_mutation_rate: 0}
start: {frequencies: {1.5e3: 0.5, 700: 0.1}}
events:
  - {at: 500, region: escape, effect: -0.02}
  - {every: 100, bottleneck: 50, regrowth: 10}
time: {generations: 2000}
"""


def config(*overrides, text=TEXT):
    return parse_config(text.encode(), "a.yaml", overrides)


def point(*overrides):
    return config(*overrides).points[0]


def test_defaults_and_rates():
    one = point()
    assert (one.time.burn_in, one.exact_size, one.windows, one.trajectories) == (0, True, 16, None)
    assert one.sites.region_names == ["pol", "escape"]
    assert one.sites.regions[1].positions == (700, 1500)
    assert list(one.start.frequencies.items()) == [(700, 0.1), (1500, 0.5)]
    regions = [*one.sites.regions, None]
    assert [*map(one.sites.rates, regions)] == [(2e-5, 2e-5), (1e-4, 1e-4), (2e-5, 0), (2e-5, 2e-5)]
    assert point("sites.back_mutation_rate=0").sites.rates(regions[1]) == (1e-4, 0)
    assert point("population.size=1", "start=null", "events=null").population.size == 1


@pytest.mark.parametrize(
    ("override", "same_key", "same_stream"),
    [
        ("population.regulation=exact", True, True),
        ("start.frequencies={700: 0.1, '1_500': 0.5}", True, True),
        ("sites.regions.escape.positions=[700, 1500]", True, True),
        ("sites.regions.pol.share=1", True, True),
        ("trajectories={}", False, True),
        ("population.regulation=poisson", False, False),
        ("events.1.at=501", False, False),
    ],
)
def test_what_the_digests_depend_on(override, same_key, same_stream):
    assert (point(override).key() == point().key()) == same_key
    assert (point(override).stream_key() == point().stream_key()) == same_stream


def test_the_digests_are_frozen():
    assert (point().key(), point().stream_key()) == (
        "76e0096e627b5c8b",
        0xB9435E0D138FAEAB85797124BAA0F72,
    )


@pytest.mark.parametrize(
    ("old", "new", "line", "pattern"),
    [
        ("last: 5096", "last: 9701", 9, r"item 3\): position 9701 lies past .* from 1 to 9700"),
        ("first: 4000", "first: 0", 9, "count from 1"),
        ("first: 4000", "first: 6000", 9, "swap them"),
        ("first: 4000, ", "", 9, "both 'first' and 'last'"),
        ("first: 4000", "start: 4000", 9, "Did you mean 'first'"),
        ("[1500, 700]", "[1500, 9999]", 8, "position 9999 lies past"),
        ("[1500, 700]", "[700, 700]", 8, "700 is listed twice"),
        ("[1500, 700]", "[7], first: 1", 8, "not both"),
        ("name: escape", "name: other", 8, "choose another name"),
        ("name: escape", "name: '12'", 8, "not a number"),
        ("effect: 0.2", "effect: 20", 8, "at most 16"),
        ("effect: -0.01, dist", "dist", 7, "no mean; give it as 'effect'"),
        ("gamma, shape: 0.5", "list, values: [-3]", 7, "remove 'effect'"),
        ("1.5e3: 0.5", "9701: 0.5", 10, "position 9701 lies past"),
        ("1.5e3: 0.5", "7e2: 0.5", 10, "700 is given twice"),
        ("1.5e3: 0.5", "pol: 0.5", 10, "no position"),
        ("700: 0.1", "700: 1e-4", 10, "no copy of the derived allele; give a multiple of 0.001"),
        ("700: 0.1", "700: 0.9999", 10, "no copy of the ancestral"),
        ("700: 0.1", "700: 10", 10, "'start.frequencies.700' is 10; give a number of at most 1"),
        ("start: {", "start: {run: a, ", 10, "not both"),
        ("start: {", "start: {ancestor: a, ", 10, "sequence of 'genotypes'"),
        ("region: escape", "region: Escpae", 12, "Did you mean 'escape'. Choose from: pol, escape"),
        ("region: escape", "region: other", 12, "List its sites"),
        ("region: escape", "position: 9701", 12, "lies past"),
        ("at: 500, ", "", 12, "no time"),
        ("at: 500", "at: 500, until: 600", 12, "add 'every'"),
        ("every: 100", "every: 100, until: 99", 13, "first happens at 100"),
        ("effect: -0.02", "copies: 2", 12, "has 'region' and 'copies'; give"),
        (
            "region: escape, effect: -0.02",
            "position: 1, copies: 51",
            12,
            "50 individuals of .* 500",
        ),
        ("region: escape, effect: -0.02", "bottleneck: 9", 12, "overlaps that of item 2, at 500"),
        ("regrowth: 10", "regrowth: 101", 13, "give at most 100"),
        ("bottleneck: 50", "bottleneck: 1001", 13, "give at most 1000"),
        ("1000}", "1000, changes: [{at: 650, size: 40}]}", 13, "40 individuals of generation 700"),
        ("1000}", "1000, loci: 5}", 1, "give 'sites.length'"),
        ("1000}", "5, regulation: poisson}", 1, "at least 10"),
        ("rate: 0.05", "r_over_sigma: 1", 2, "give 'outcrossing.rate'"),
        ("time:", "background: {kind: none}\ntime:", 14, "as 'sites.regions'"),
        ("time:", "bubbles: {z: [1]}\ntime:", 14, "not measured with 'sites'"),
        ("time:", "genome: {crossovers: 1, chromosomes: [5]}\ntime:", 14, "'sites.length', 9700"),
        ("time:", "genome: {tracts: {count: 1, mean_length: 1e4}}\ntime:", 14, "at most 9700"),
        ("time:", "sweep: {sites.regions.plo.effect: [1]}\ntime:", 14, "Choose from: pol, escape"),
        ("time:", "sweep: {sites.regions.pol.efect: [1]}\ntime:", 14, "Did you mean 'effect'"),
        ("time:", "sweep: {sites.regions.pol.last: [5000, 1e4]}\ntime:", 14, "lies past"),
        ("time:", "sweep: {events.3.at: [1]}\ntime:", 14, "from 1 to 2"),
        ("time:", "sweep: {events.1: [{at: 1, bottleneck: 5}]}\ntime:", 14, "a value of the item"),
    ],
)
def test_a_fault_is_refused_at_its_line(old, new, line, pattern):
    assert old in TEXT
    with pytest.raises(InputError, match=f"^a.yaml, line {line}: .*{pattern}"):
        config(text=TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("overrides", "pattern"),
    [
        (["focal.effects=[0]"], "not used with 'sites'"),
        (["sites.regions.escape.effect=99"], r"\(item 2\) is 99"),
        (["sites.regions.gag.effect=1"], "has no item 'gag'"),
        (["events=null", "events.1.at=1"], "has no items"),
        (["start.frequencies.x=1"], "no position"),
        (["population.regulation=poisson", "events.2.bottleneck=9"], "at least 10"),
        (["genome={tracts: {count: 1, mean_length: 9}, chromosomes: [9700]}"], "circular"),
    ],
)
def test_a_faulty_override_is_named(overrides, pattern):
    with pytest.raises(InputError, match=pattern) as caught:
        config(*overrides)
    assert str(caught.value).startswith(f"--set {overrides[-1][:20]}")


def test_keys_of_sites_are_refused_in_the_papers_model():
    with pytest.raises(InputError, match=r"line 10: 'start' needs a genome of sites"):
        config("sites=null")


def test_an_event_after_the_end_is_remarked_on():
    assert config().warnings == ()
    (warning,) = config("time.generations=499").warnings
    assert warning.startswith("a.yaml, line 12: the event at 500 happens only if")


def test_overrides_reach_into_lists():
    one = point(
        "sites.regions.pol.effect=-0.5",
        "sites.regions.3.share=0.25",
        "events.1=null",
        "events.1.regrowth=3",
        "start.frequencies.1500=0.25",
        "start.frequencies.700=null",
        "start.frequencies.9=1",
    )
    found = [(region.effect, region.share) for region in one.sites.regions]
    assert found == [(-0.5, 1), (0.2, 1), (-0.5, 0.25)]
    assert [event.regrowth for event in one.events] == [3]
    assert one.start.frequencies == {9: 1, 1500: 0.25}
    assert point("sites.regions.pol=null").sites.region_names == ["escape"]
    assert point("genome.crossovers=1", "genome.tracts={count: 1, mean_length: 9}").genome.tracts


def test_an_override_reaches_into_a_swept_list():
    lists = "sweep.events=[[{at: 1, bottleneck: 5}], [{at: 2, bottleneck: 5}]]"
    points = config(lists, "events.1.bottleneck=7").points
    assert [(one.events[0].at, one.events[0].bottleneck) for one in points] == [(1, 7), (2, 7)]


@pytest.mark.parametrize(
    ("sweep", "read", "expected"),
    [
        ("{sites.regions.pol.effect: [0, -1]}", lambda p: p.sites.regions[2].effect, [0, -1]),
        ("{sites.regions.2.effect: [null, 1]}", lambda p: p.sites.regions[1].effect, [0, 1]),
        ("{events: {2: {bottleneck: [5, 1e1]}}}", lambda p: p.events[1].bottleneck, [5, 10]),
        ("{events: [null, [], [{at: 1, bottleneck: 5}]]}", lambda p: bool(p.events), [0, 0, 1]),
        ("{start.frequencies.1500: [0, 0.2]}", lambda p: p.start.frequencies[1500], [0, 0.2]),
        ("{start.frequencies: [{7: 1}, {8: 1}]}", lambda p: [*p.start.frequencies], [[7], [8]]),
        ("{population.regulation: [exact, poisson]}", lambda p: p.exact_size, [True, False]),
    ],
)
def test_sweeps_reach_into_lists_and_can_be_stored(sweep, read, expected):
    swept = config(text=f"{TEXT}sweep: {sweep}")
    assert [read(one) for one in swept.points] == expected
    assert load_config(json.loads(json.dumps(swept.resolved()))) == swept
    assert config(text=yaml.safe_dump(swept.resolved())) == swept
    assert pickle.loads(pickle.dumps(swept)) == swept


def test_a_mapping_may_have_integer_keys():
    mapping = yaml.safe_load(TEXT) | {"start": {"frequencies": {700: 0.1, 1500: 0.5}}}
    assert load_config(mapping) == config()


@st.composite
def bottlenecks(draw):
    event = {"at": draw(st.integers(0, 60)), "bottleneck": 5, "regrowth": draw(st.integers(1, 4))}
    if draw(st.booleans()):
        event["every"] = draw(st.integers(4, 30))
        event["until"] = draw(st.none() | st.integers(event["at"], 300))
    return event


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.lists(bottlenecks(), min_size=2, max_size=3))
def test_bottlenecks_are_refused_just_where_they_overlap(events):
    def generations(event):
        last = 200 if event.get("until") is None else min(200, event["until"])
        starts = range(event["at"], last + 1, event.get("every", 1000))
        return {start + step for start in starts for step in range(event["regrowth"])}

    overlap = any(a & b for a, b in combinations(map(generations, events), 2))
    mapping = {
        "population": {"size": 10},
        "outcrossing": {"rate": 0},
        "sites": {"length": 1, "mutation_rate": 0},
        "time": {"generations": 200},
        "events": events,
    }
    if overlap:
        with pytest.raises(InputError, match="overlaps"):
            load_config(mapping)
    else:
        assert len(load_config(mapping).points[0].events) == len(events)
