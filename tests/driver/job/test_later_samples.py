"""A finished run that is extended with samples at later times."""

import pytest

import draftmpi
from draftmpi import InputError
from draftmpi.driver.job.active_unit import ActiveUnit
from draftmpi_analysis import read_run
from tests.support.toy_runs import contents, files_of

LOCI = {
    "seed": 3,
    "replicas": 2,
    "population": {"size": 40, "loci": 64},
    "outcrossing": {"rate": 0.1},
}
SITES = LOCI | {"population": {"size": 40}, "sites": {"length": 500, "mutation_rate": 1e-4}}


def config_of(base, generations, *times, size=5):
    config = base | {"time": {"burn_in": 10, "generations": generations, "sample_every": 10}}
    if times:
        config |= {"samples": {"size": size, "times": times}, "spectrum": {"times": times}}
    return config


@pytest.fixture
def first_steps(monkeypatch):
    steps, start = [], ActiveUnit.__init__

    def noting(active, *arguments):
        start(active, *arguments)
        steps.append(active.unit.steps_done)

    monkeypatch.setattr(ActiveUnit, "__init__", noting)
    return steps


@pytest.mark.parametrize("base", [LOCI, SITES], ids=["loci", "sites"])
def test_it_goes_on_from_its_end_and_equals_a_run_that_had_them_all_along(
    base, tmp_path, first_steps
):
    out, last = tmp_path / "out", config_of(base, 90, 31, 60, 61, 90)
    for config in (config_of(base, 30), config_of(base, 60, 31, 60), last):
        draftmpi.run(config, out)
    assert first_steps == [0, 0, 40, 40, 70, 70]
    draftmpi.run(last, tmp_path / "direct")
    assert contents(out) == contents(tmp_path / "direct")
    draftmpi.run(config_of(base, 30), out)
    assert len(first_steps) == 8


def test_a_stopped_extension_shows_and_keeps_the_earlier_work(tmp_path, first_steps):
    draftmpi.run(config_of(SITES, 30, 20), tmp_path / "out")
    longer = config_of(SITES, 60, 20, 50) | {"checkpoint": {"every_seconds": 1e-9}}
    draftmpi.run(longer, tmp_path / "out", walltime=1e-3)
    units = read_run(tmp_path / "out").units
    assert sorted(unit.steps_done for unit in units) == [40, 41]
    assert all(unit.arrays["diversity/time"].tolist() == [0, 10, 20, 30] for unit in units)
    draftmpi.run(config_of(SITES, 60, 20, 50), tmp_path / "out")
    assert min(first_steps[2:]) == 40
    draftmpi.run(config_of(SITES, 60, 20, 50), tmp_path / "direct")
    assert contents(tmp_path / "out") == contents(tmp_path / "direct")


@pytest.mark.parametrize(("times", "size"), [((20, 30), 5), ((50,), 5), ((20, 50), 6)])
def test_a_change_to_the_past_is_refused(tmp_path, times, size):
    draftmpi.run(config_of(LOCI, 30, 20), tmp_path)
    before = files_of(tmp_path)
    with pytest.raises(InputError, match="samples may be added after the work so far"):
        draftmpi.run(config_of(LOCI, 60, *times, size=size), tmp_path)
    assert files_of(tmp_path) == before
