"""The schema of epistasis: its sweeps, its refusals, and the warning that fitness may overflow."""

import pytest

from draftmpi.config import load_config, parse_config
from draftmpi.errors import InputError
from tests.support.input_files import config_with

TEXT = """\
population: {size: 1000}
outcrossing: {rate: 0.05}
sites:
  length: 1e6
  mutation_rate: 1e-7
  regions:
    - {name: genes, first: 1, last: 9e5, effect: -0.01}
    - {name: trait, first: 900001, last: 1e6, effect: 0.01}
epistasis:
  interactions:
    - {positions: [2, 1], effect: 0.06}
    - {positions: [1, 5, 9], effect: -0.1}
  quadratic: -40
  random: 0.01
events:
  - {at: 500, quadratic: -2}
"""
LOCI = {"population": {"size": 100}, "outcrossing": {"rate": 0.1}}


def config(*overrides):
    return parse_config(TEXT.encode(), "a.yaml", overrides)


def test_every_term_can_be_swept_and_makes_a_point_of_its_own():
    keys = "interactions.2.effect", "quadratic", "random"
    swept = ", ".join(f"epistasis.{key}: [0, 1e-5]" for key in keys)
    points = config(f"sweep={{{swept}, events.1.quadratic: [0, -1]}}").points
    assert len({point.stream_key() for point in points}) == 16
    assert [point.has_quadratic for point in points[:2]] == [False, True]
    assert points[-1].quadratics == [1e-5, -1]
    assert [one.positions for one in points[0].epistasis.interactions] == [(1, 2), (1, 5, 9)]


def test_the_papers_model_takes_the_random_term_alone():
    assert load_config(LOCI, ["epistasis.random=0.04"]).points[0].epistasis.random == 0.04
    for term in ("quadratic=-1", "interactions=[{positions: [1, 2], effect: 1}]"):
        with pytest.raises(InputError, match="needs a genome of sites"):
            load_config(LOCI, [f"epistasis.{term}"])


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("epistasis.interactions.1.positions=[7]", "two or more positions"),
        ("epistasis.interactions.1.positions=[7, 7]", "listed twice"),
        ("epistasis.interactions.1.positions=[0, 7]", "count from 1"),
        ("epistasis.interactions.1.positions=[7, 1000001]", "past the end"),
        ("epistasis.interactions.1.positions=[9, 5, 1]", "item 1 has the same positions"),
        (f"epistasis.interactions.1.positions={list(range(1, 66))}", "at most 64"),
        ("epistasis.interactions.1.effect=17", "16"),
        ("epistasis.interactions.1.effect=null", "effect"),
        ("epistasis.random=-0.1", "epistasis.random"),
        ("epistasis.quadratic=.inf", "epistasis.quadratic"),
        ("events.1.bottleneck=10", "events of their own"),
    ],
)
def test_bad_values_are_refused_with_their_cause(override, words):
    with pytest.raises(InputError, match=words):
        config(override)


GAMMA = "sites.regions.genes.distribution={kind: gamma, shape: 0.2}"
STRONG = ", ".join(f"{{positions: [3, {other}], effect: 12}}" for other in (4, 5, 6))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ([], None),
        (["epistasis.quadratic=0.5"], "c = 0.5, one mutation changes log fitness by up to 90 if"),
        (["epistasis.quadratic=0"], "line 16: with c = -2"),
        (["epistasis.quadratic=0", "sites.regions.genes.last=50", "sites.regions.2=null"], None),
        (["epistasis.quadratic=-1e6"], "with c = -1e+06"),
        (["events.1.quadratic=-0.001"], "line 13: with c = -40"),
        (["events.1={at: 5, position: 8, effect: -1}"], "by up to 41 "),
        (["events.1={at: 5, region: genes, effect: -1}"], "by up to 41 "),
        ([GAMMA], "line 13: with c = -40"),
        ([f"epistasis.interactions=[{STRONG}]"], "position 3 changes log fitness by up to 36"),
    ],
)
def test_fitness_that_could_overflow_is_remarked_on(overrides, words):
    warnings = config(*overrides).warnings
    assert len(warnings) == bool(words)
    assert all(words in one and "could overflow" in one for one in warnings)


def test_the_warning_counts_the_effects_of_a_file_and_the_alleles_of_founders(tmp_path):
    def warnings(*overrides):
        effects = "".join(f"{position} -0.5\n" for position in range(1, 101))
        return config_with(tmp_path, "sites.effects_file", effects, *overrides).warnings

    founded = f"start.frequencies={dict.fromkeys(range(1, 101), 0.5)}"
    assert not warnings("epistasis.quadratic=-2")
    assert "reach -50," in warnings("epistasis.quadratic=-2", founded)[0]
