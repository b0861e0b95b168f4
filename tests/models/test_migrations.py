"""Older checkpoints resume, also in a release that measures more."""

import re
import shutil

import numpy as np
import pytest

import draftmpi
from draftmpi.models.migrations import migrate
from draftmpi.models.wright_fisher import observables
from draftmpi_analysis import read_run
from draftmpi_analysis.statistics.estimates import ratio
from draftmpi_analysis.tables import load_study
from draftmpi_analysis.tables.batches import batches_of
from tests.support.launching import ROOT
from tests.support.units import HeldState, advanced, assert_same_arrays, point_of, unit_of


def test_only_the_migrations_since_the_files_format_run_in_their_order():
    saved = HeldState({"a": np.arange(3)})
    saved.format_version = 2
    migrations = {
        3: lambda state: state.put("c", 2 * state.read("b")),
        2: lambda state: state.rename("a", "b"),
        1: lambda state: state.put("never", np.zeros(1)),
    }
    state, target = migrate(saved, migrations), np.zeros((2, 3), np.int64)
    for name, row in zip(state.names, target, strict=True):
        assert state.shape(name) == (3,)
        state.read_into(name, row)
    assert (state.names, target.tolist()) == (["b", "c"], [[0, 1, 2], [0, 2, 4]])


def add_the_manuals_observable(monkeypatch):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    code = re.search(r"(?s)## Adding an observable.*?```python\n(.*?)```", page)[1]
    monkeypatch.setitem(observables.OBSERVABLES, "largest_clone", None)
    exec(code, dict(vars(observables)))


@pytest.mark.parametrize("name", ["wright-fisher", "sharded"])
def test_frozen_runs_resume_with_an_observable_added_as_the_manual_says(
    name, tmp_path, monkeypatch
):
    source = ROOT / "tests/data/format-1" / name
    frozen = read_run(source)
    draftmpi.run(frozen.config, shutil.copytree(source, tmp_path / "plain"))
    add_the_manuals_observable(monkeypatch)
    out = shutil.copytree(source, tmp_path / "more")
    draftmpi.run(frozen.config, out, walltime=1e-3)
    assert draftmpi.run(frozen.config, out).finished

    plain, every = read_run(tmp_path / "plain"), frozen.config["time"]["sample_every"]
    for before, unit, without in zip(frozen.units, read_run(out).units, plain.units, strict=True):
        added = {name: a.sum() for name, a in unit.arrays.items() if name not in without.arrays}
        assert_same_arrays({name: unit.arrays[name] for name in without.arrays}, without.arrays)
        end = frozen.config["time"]["generations"]
        start = before.arrays["blocks/generations"].sum()
        samples = end // every - start // every
        assert 0 < start < end
        assert added["blocks/seen/largest_clone/generations"] == end - start
        assert added["blocks/seen/largest_clone/samples"] == samples
        assert 0 < added["blocks/largest_clone"] < samples

    batches = batches_of(load_study([out]).pools[0])
    assert 0 < ratio(batches["largest_clone"], batches.seen("largest_clone", "samples")).value < 1


def test_a_new_observable_sums_just_the_generations_after_the_checkpoint(monkeypatch):
    saved = HeldState(advanced(point_of(), 133).state())
    add_the_manuals_observable(monkeypatch)
    unit = unit_of(point_of(), saved)
    unit.advance(467)
    early, whole = (advanced(point_of(), steps).summary() for steps in (133, 600))
    expected = whole["blocks/largest_clone"].sum() - early["blocks/largest_clone"].sum()
    assert unit.summary()["blocks/largest_clone"].sum() == pytest.approx(expected, rel=1e-12)


def test_a_new_sum_in_the_kernels_is_known_only_from_the_checkpoint_on():
    arrays = advanced(point_of(), 133).state()
    new = ("/sigma", "/fixation_ages")
    old = {k: a for k, a in arrays.items() if k.startswith("census") or not k.endswith(new)}
    unit = unit_of(point_of(), HeldState(old))
    unit.advance(267)
    summary, whole = unit.summary(), advanced(point_of(), 400).summary()
    assert summary["blocks/seen/fixation_ages/generations"].sum() == 267
    assert np.isnan(summary["series/sigma"][:133]).all()
    assert np.array_equal(summary["series/sigma"][133:], whole["series/sigma"][133:])
    assert summary["blocks/sigma"].sum() == pytest.approx(whole["series/sigma"][133:].sum())
