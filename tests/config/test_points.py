"""The Wright-Fisher schema, and the digests that name a point."""

import math
import re
from pathlib import Path

import pytest

from draftmpi.config import load_config
from draftmpi.config.keys import all_keys
from draftmpi.config.run import Settings
from draftmpi.config.sites import SitesPoint
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.errors import InputError

BASE = {"population": {"size": 1000}, "outcrossing": {"rate": 0.03}}
PURIFYING = [
    "outcrossing.r_over_sigma=0.6",
    "background.kind=purifying",
    "population.shards=4",
    "focal.effects=[0, -0.002]",
]
EXTENDED = [
    "background={effect: 0.01, supply: 2, fraction: 0.5, deleterious: {fraction: 0.25}}",
    "background.distribution={kind: gamma, shape: 0.5}",
    "genome={chromosomes: [512, 512], crossovers: 2}",
    "population.changes=[{at: 10, size: 4000, over: 50}]",
    "samples={size: 10, times: [5]}",
]


def point(*overrides):
    return load_config(BASE, overrides).points[0]


# Stored runs are found by these keys and continue from these streams. They must never change.
@pytest.mark.parametrize(
    ("overrides", "key", "stream_key"),
    [
        ([], "50a4d46acca18c9f", 0xCF4C4568F579B7D16B4A38D76A4786F2),
        (PURIFYING, "e411acc0a43b4555", 0x9AD2BCFC8F7D46ADD364BD26AADCB256),
        (EXTENDED, "631244f8c45133f6", 0x5EBC2AB6FFA5A2C26F8A2F4BFC90CC2),
        (
            ["population=null", "model=branching"],
            "fb1789428118aa4b",
            0x72E1DE7E939138F6C89A80F7A675F46D,
        ),
    ],
)
def test_digests_are_frozen(overrides, key, stream_key):
    assert (point(*overrides).key(), point(*overrides).stream_key()) == (key, stream_key)


@pytest.mark.parametrize(
    ("override", "same_key", "same_stream"),
    [
        ("seed=3", True, True),
        ("background={kind: sweeps, sigma: 5e-2, fraction: 0.80}", True, True),
        ("time.generations=7", True, True),
        ("time.burn_in=7", False, True),
        ("spectrum.edges=[0, 1]", False, True),
        ("samples={size: 2, times: [1]}", False, True),
        ("population.regulation=poisson", True, True),
        ("population.regulation=exact", False, False),
        ("population.shards=2", False, False),
        ("focal.effects=[0.001]", False, False),
    ],
)
def test_what_the_digests_depend_on(override, same_key, same_stream):
    assert (point(override).key() == point().key()) == same_key
    assert (point(override).stream_key() == point().stream_key()) == same_stream


def test_classes_of_loci():
    for overrides, expected in (([], (819, 0, 205)), (EXTENDED, (512, 256, 256))):
        one = point(*overrides)
        assert (one.driver_loci, one.deleterious_loci, one.focal_loci) == expected


def test_the_sigma_that_a_rate_refers_to():
    assert point().r_over_sigma == 0.6
    assert point(*PURIFYING).rate == pytest.approx(0.6 * math.sqrt(819 * 2.5e-4 * 0.004))
    assert point("background.effect=0.01").r_over_sigma is None


@pytest.mark.parametrize(
    ("overrides", "pattern"),
    [
        (["background={sigma: 0.1, effect: 0.1}"], "one of 'sigma' and 'effect'"),
        (["background={kind: none, sigma: 0.1}"], "takes no 'sigma'"),
        (["background={kind: purifying, effect: 0.1}"], "negative"),
        (["background.effect=-0.1"], "positive"),
        (["background.kind=neutral"], "sweeps, purifying, none"),
        (["background.fraction=0"], "no driver locus"),
        (["background.deleterious.fraction=0.3"], "over 1"),
        (["background.distribution.kind=gamma"], "needs 'shape'"),
        (["background.distribution={kind: list, values: [0.1], weights: [1, 2]}"], "one weight"),
        (["background.kind=none", "outcrossing.r_over_sigma=1"], "fixes no σ"),
        (["focal.effects=[0, -0.0]"], "each effect once"),
        (["background.fraction=1", "focal.effects=[0.1]"], "too few"),
        (["genome={crossovers: 1, chromosomes: [5]}"], "1024"),
        (["genome.map=[[1, 0], [9, 1]]"], "from 1 to 1024"),
        (["genome.map=[[1, 1], [1024, 0]]"], "goes back"),
        (["genome.map=[[1], [1024, 1]]"], "give 2 values"),
        (["population.changes=[{at: 0, size: 10, over: 9}, {at: 5, size: 10}]"], "has ended"),
        (["population.changes=[{at: 0, szie: 10}]"], r"\(item 1\). Did you mean 'size'"),
        (["spectrum.edges=[0.5, 0.1]"], "increasing"),
        (["samples={size: 1e6, times: [1]}", "population.loci=1e5"], "1 GiB"),
    ],
)
def test_rules_between_keys(overrides, pattern):
    with pytest.raises(InputError, match=pattern):
        point(*overrides)


def test_the_reference_page_has_every_key():
    pages = Path(__file__).parents[2].glob("docs/reference/*-keys.md")
    page = "".join(path.read_text(encoding="utf-8") for path in pages)
    documented = {name for code in re.findall("`([^`\n]+)`", page) for name in code.split(".")}
    documented |= set(re.findall(r"^## (\w+)$", page, re.MULTILINE))
    schemas = (Settings, WrightFisherPoint, SitesPoint)
    keys = {key.rpartition(".")[2] for schema in schemas for key in all_keys(schema)}
    assert keys <= documented, "run python -m docs.tools.reference"
