"""What `check` and `run` warn of before any work, and that the cures which they name do cure."""

import csv
import itertools
import math
import re

import pytest

import draftmpi
from draftmpi.config import load_config
from draftmpi.driver.forecasting.cautions import cautions_of
from draftmpi.models import wright_fisher
from draftmpi.models.wright_fisher.approximations import Draft
from tests.support.launching import ROOT
from tests.support.units import advanced

CASES = ROOT / "tests/data/inputs/forecasts"


def _cautions(source, *overrides):
    return cautions_of(load_config(source, overrides))


def _topics(source, *overrides):
    return [line.split(": ")[1] for line in _cautions(source, *overrides)]


def _cure(source, pattern, *overrides):
    return re.search(pattern, "\n".join(_cautions(source, *overrides)))[1]


def _sums(source, *overrides):
    (point,) = load_config(source, overrides).points
    summary = advanced(point, point.steps).summary()
    return {name: summary[f"blocks/{name}"].sum(0) for name in ("introduced", "fixed", "unmet")}


@pytest.mark.parametrize(
    ("name", "topics"),
    [
        ("starved", ["loci will run out", "short burn-in"]),
        ("focal_interfere", ["focal loci will interfere"]),
        ("tiny_n", ["small population"]),
        ("fixed_vanish", ["recycled loci"]),
        ("many_units", ["small population", "short burn-in"]),
        ("asexual_large", []),
        ("asexual_sweeps", []),
        ("wide", []),
    ],
)
def test_each_misleading_config_has_its_cautions(name, topics):
    assert _topics(CASES / f"{name}.yaml") == topics


def test_no_shipped_config_has_any():
    found = {path.name: _cautions(path) for path in (ROOT / "configs").rglob("*.yaml")}
    assert len(found) > 20
    assert {name: lines for name, lines in found.items() if lines} == {}


def test_check_and_run_both_warn_and_name_the_line(tmp_path, capsys):
    path, short = CASES / "tiny_n.yaml", ["time.generations=1"]
    (warning,) = draftmpi.check(path, overrides=short, trial=False).warnings
    assert warning.startswith(f"{path}, line 2: small population")
    draftmpi.run(path, tmp_path, overrides=short, quiet=True)
    assert capsys.readouterr().err == f"warning: {warning}\n"
    assert not _cautions(path, "population.regulation=exact")


def test_the_advised_loci_or_supply_leave_no_mutation_out():
    path = CASES / "starved.yaml"
    small = "population={size: 1e5, loci: 128}", "background.supply=20", "time.generations=5000"
    starved = _sums(path, *small)
    assert starved["unmet"] > starved["introduced"]
    for key, pattern in (
        ("population.loci", r"'population.loci' to (\d+)"),
        ("background.supply", r"the supply to ([\d.]+)"),
    ):
        cured = (*small, f"{key}={_cure(path, pattern, *small)}")
        assert _sums(path, *cured)["unmet"] == 0
        assert "loci will run out" not in _topics(path, *cured)


def test_the_supply_of_a_growing_population_needs_loci_for_its_largest_size():
    path = ROOT / "configs/expansion.yaml"
    assert _topics(path, "population.loci=1024") == ["loci will run out"]
    assert not _topics(path, "population.loci=1024", "population.changes=null")


def test_with_the_advised_supply_focal_alleles_fix_as_kimura_found():
    path = CASES / "focal_interfere.yaml"
    supply = _cure(path, r"'focal.supply' to (\S+)")
    cured = f"focal.supply={supply}", "time.generations=100000"
    assert not _topics(path, *cured)
    sums = _sums(path, *cured)
    fixed = sums["fixed"][1]
    # Without the cure a tenth as many would fix, which this many events can tell.
    assert fixed > 20
    assert sums["introduced"][1] * -math.expm1(-0.04) == pytest.approx(fixed, abs=3 * fixed**0.5)


def test_the_guess_of_t_fix_is_near_that_of_an_independent_simulation():
    with (ROOT / "tests/data/expected/wright_fisher.csv").open() as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        neutral = [row for row in rows if (row["quantity"], row["s"]) == ("tfix", "0.0")]
    assert len(neutral) >= 5
    for row in neutral:
        guess = Draft(int(row["N"]), 0.05 * float(row["r_over_sigma"]), 0.05).fixation_time()
        assert guess == pytest.approx(float(row["value"]), rel=0.3)


def test_a_sweep_warns_once_with_a_burn_in_that_serves_all_of_its_points():
    config = {"outcrossing": {"rate": 0.5}, "sweep": {"population.size": [1000, 1e5, 2e4]}}
    (line,) = _cautions(config)
    assert line.endswith("(at population.size=100000, the worst of 2 such points)")
    assert not _cautions(config, "time.burn_in=" + _cure(config, r"'time.burn_in' to (\d+)"))


def test_a_run_that_is_meant_to_start_from_a_clone_or_from_founders_needs_no_burn_in():
    loci = {"population": {"size": 1000}, "outcrossing": {"rate": 0.5}}
    sites = loci | {"sites": {"length": 1000, "mutation_rate": 1e-5}}
    for config in (loci, sites):
        assert _topics(config, "time.burn_in=100") == ["short burn-in"]
        assert not _topics(config, "time.burn_in=0")
    assert not _topics(sites, "time.burn_in=100", "start.frequencies={5: 0.5}")
    assert not _topics(sites, "time.burn_in=100", "sites.mutation_rate=0")


def test_extreme_parameters_give_finite_guesses():
    backgrounds = [
        {"kind": "none"},
        *({"sigma": sigma} for sigma in (1e-300, 1)),
        *({"effect": s, "supply": supply} for s in (1e-300, 2) for supply in (1e-300, 1e6)),
        *({"kind": "purifying", "effect": -s, "mutation_rate": s / 8} for s in (1e-300, 2)),
    ]
    focals = [{"effects": [-2, 1e-300, 2], "supply": supply} for supply in (None, 1e-300, 1e6)]
    for background, focal in itertools.product(backgrounds, focals):
        sweep = {"population.size": [1, 10**12], "outcrossing.rate": [0, 1e-300, 1]}
        config = {"population": {"regulation": "exact"}, "background": background, "focal": focal}
        for point in load_config(config | {"sweep": sweep}).points:
            assert 0 < wright_fisher.estimate(point).seconds < math.inf
            for caution in wright_fisher.cautions(point):
                assert not re.search(r"\b(nan|inf)\b", caution.text)
