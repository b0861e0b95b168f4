"""What holds exactly: one pedigree, however it is stored, and one that the alleles follow."""

import numpy as np
import pytest

from draftmpi.models.wright_fisher.genealogy import pedigree, tracer
from draftmpi_analysis.runs.genealogies import NO_NODE, genealogies_of, serial_genealogy
from tests.support.genealogy.reading import ancestors, pair_ages, record_of
from tests.support.site_units import CASES, sites_point
from tests.support.units import HeldState, advanced, assert_same_arrays, point_of, unit_of

STEPS = 150
LINKED = {"chromosomes": [120, 80], "crossovers": 2}
TRACTS = {"tracts": {"count": 2, "mean_length": 40}}
MIXED = {"fraction": 0.3, "deleterious": {"fraction": 0.3, "mutation_rate": 0.01}}
SERIAL, REGULAR = {"sample_size": 7, "times": [0, 25, 50, 120]}, {"every": 25}
POSITIONS = {"positions": [1, 7, 64, 65, 121, 190, 200]}
POINTS = {
    "loci, marker": lambda **more: point_of(60, background=MIXED, **more),
    "loci, linked": lambda **more: point_of(60, genome=LINKED, background=MIXED, **more),
    **{
        f"sites, {name}": lambda case=case, **more: sites_point(**case, **more)
        for name, case in CASES.items()
    },
}


def _trees(arrays):
    return {name: one for name, one in arrays.items() if name.startswith(("genealogy", "serial"))}


def _genealogies(point, steps=STEPS):
    return list(genealogies_of(record_of(point, advanced(point, steps))))


@pytest.mark.parametrize("wanted", [SERIAL, REGULAR | POSITIONS], ids=["serial", "positions"])
@pytest.mark.parametrize("name", POINTS)
def test_neither_restarts_nor_room_change_a_tree_and_trees_change_nothing_else(
    name, wanted, monkeypatch
):
    point = POINTS[name](genealogy=wanted)
    expected = advanced(point, STEPS).summary()
    assert len(expected["genealogy/time"]) >= 4
    others = {key: one for key, one in expected.items() if key not in _trees(expected)}
    assert_same_arrays(advanced(POINTS[name](), STEPS).summary(), others)

    monkeypatch.setattr(pedigree, "log_words", lambda _: 300)
    monkeypatch.setattr(tracer, "_ROOM_PER_INDIVIDUAL", 1)
    unit, taken = unit_of(point), []
    for steps in (1, 24, 19, 1, STEPS - 45):
        unit.advance(steps)
        taken.append(unit.take_appended())
        unit = unit_of(point, HeldState(unit.state()))
    rows = {key: np.concatenate([part[key] for part in taken]) for key in taken[0]}
    assert_same_arrays(_trees(unit.summary() | rows), _trees(expected))


def _assert_clades(point, has_one_origin=lambda position: True, at_least=100):
    """An allele that arose once is in all the genomes below one node, and in no other."""
    checked, listed = 0, point.genealogy.positions
    for genealogy in _genealogies(point, 600):
        for position, carriers in zip(*genealogy.alleles(), strict=True):
            if has_one_origin(position) and 1 < carriers.sum() < genealogy.size:
                above = ancestors(genealogy, listed.index(position) if listed else position - 1)
                assert (carriers == above.T).all(axis=1).any(), (genealogy.time, position)
                checked += 1
    assert checked >= at_least


@pytest.mark.parametrize("regulation", ["exact", "poisson"])
@pytest.mark.parametrize(
    ("genome", "positions"), [(LINKED, {}), (TRACTS, {}), (LINKED, POSITIONS), (None, POSITIONS)]
)
def test_alleles_of_recycled_loci_are_clades(genome, positions, regulation):
    population = {"size": 41, "loci": 200, "regulation": regulation}
    wanted = {"sample_size": 20, "every": 5 if positions else 60} | positions
    point = point_of(population=population, genome=genome, background=MIXED, genealogy=wanted)
    arrays = unit_of(point).summary()
    is_recycled = arrays["classes/kind"][arrays["loci/class"]] != 2
    _assert_clades(point, lambda position: is_recycled[position - 1], at_least=30)


@pytest.mark.parametrize(
    "genome",
    [
        {"crossovers": 3},
        {"chromosomes": [7 * 10**7, 3 * 10**7], "crossovers": 0.5},
        {"tracts": {"count": 2, "mean_length": 2e7}},
    ],
)
def test_alleles_of_rarely_mutating_sites_are_clades(genome):
    sites = {"length": 10**8, "mutation_rate": 5e-9}
    _assert_clades(sites_point(41, sites=sites, genome=genome, genealogy={"every": 60}))


@pytest.mark.parametrize("genome", [None, {"crossovers": 20}])
def test_alleles_that_events_add_are_clades(genome):
    events = [{"at": at, "position": 1 + at % 200, "copies": 1} for at in range(200)]
    # More copies at once split the clones further, but are no clade.
    events += [{"every": 1, "position": 201, "copies": 3}]
    sites = {"length": 201, "mutation_rate": 0, "regions": []}
    sites["regions"] = [{"name": "lost", "positions": [201], "back_mutation_rate": 0.2}]
    wanted = {"sample_size": 30, "every": 4, "positions": list(range(1, 201))}
    point = sites_point(30, sites=sites, genome=genome, events=events, genealogy=wanted)
    _assert_clades(point)


@pytest.mark.parametrize("name", ["loci, linked", "sites, tracts", "sites, experiment"])
def test_listed_positions_have_the_trees_of_the_whole_genome(name):
    whole, listed = (_genealogies(POINTS[name](genealogy=REGULAR | one)) for one in ({}, POSITIONS))
    for first, second in zip(whole, listed, strict=True):
        for index, position in enumerate(POSITIONS["positions"]):
            np.testing.assert_array_equal(pair_ages(first, position - 1), pair_ages(second, index))


def test_the_shared_tree_holds_that_of_each_time():
    point = POINTS["sites, experiment"](genealogy=SERIAL)
    unit = record_of(point, advanced(point, STEPS))
    shared, size = serial_genealogy(unit), SERIAL["sample_size"]
    for index, genealogy in enumerate(genealogies_of(unit)):
        own = slice(index * size, (index + 1) * size)
        for coordinate in (0, 60, 199):
            ages = pair_ages(shared, coordinate)[own, own] - (shared.time - genealogy.time)
            np.testing.assert_array_equal(ages, pair_ages(genealogy, coordinate))


def test_siblings_are_one_generation_apart_and_founders_are_unrelated():
    wanted = {"sample_size": 5, "times": [0, 3, 4]}
    point = sites_point(events=[{"at": 3, "bottleneck": 1}], genealogy=wanted)
    founders, alone, siblings = _genealogies(point, 4)
    assert founders.edges.parent.tolist() == [NO_NODE] * 5
    assert (alone.size, len(alone.edges.parent)) == (1, 0)
    assert siblings.ages.tolist() == [0, 0, 0, 0, 0, 1]
    assert siblings.has_coalesced


@pytest.mark.parametrize("stored", [10, 25])
def test_the_genealogy_is_that_of_the_first_stored_genomes(stored):
    samples = {"size": stored, "times": [100]}
    point = sites_point(genome=TRACTS, samples=samples, genealogy={"times": [100]})
    unit = record_of(point, advanced(point, 100))
    genotypes = np.unpackbits(unit.arrays["samples/genomes"], axis=1, bitorder="little")[:, :10]
    (genealogy,) = genealogies_of(unit)
    np.testing.assert_array_equal(genealogy.alleles()[1], genotypes[genotypes.any(axis=1)])


def test_the_state_does_not_grow_with_the_run():
    sites = {"length": 10**8, "mutation_rate": 0}
    point = sites_point(
        20,
        sites=sites,
        genome={"crossovers": 1},
        trajectories=None,
        time={"generations": 10**6, "sample_every": 10**6},
        genealogy={"every": 10**6},
    )
    unit, sizes = advanced(point, 300), []
    for _ in range(200):
        unit.advance(40)
        sizes.append(sum(one.nbytes for name, one in unit.state().items() if "pedigree" in name))
    assert np.mean(sizes[-50:]) < 1.2 * np.mean(sizes[:50])
