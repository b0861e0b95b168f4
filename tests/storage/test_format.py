"""The file format, as the analysis and a user of h5py see it, and the frozen files."""

import json
import os
import shutil
import warnings

import h5py
import numpy as np
import pytest

import draftmpi
from draftmpi.config import load_config
from draftmpi.models import model_named
from draftmpi.models.base import Appending, Solo
from draftmpi.storage.folder import Folder
from draftmpi.storage.inputs import StoredInputs
from draftmpi_analysis import reader
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.reader import DamagedFileError, FormatTooNewError, read_run
from tests.support.freeze_format import DATA, fingerprint
from tests.support.toy_runs import (
    checkpoints,
    contents,
    expected_contents,
    flip_byte,
    flip_in_dataset,
    run_toy,
    toy_config,
)

CONFIG = toy_config(replicas=2, sweep={"outcrossing.rate": [0.2, 0.1]})
FROZEN_RUNS = [
    *(f"format-1/{name}" for name in ("wright-fisher", "sharded", "branching")),
    *(f"format-{n}/{name}" for n in (2, 3) for name in ("sharded", "branching", "sites")),
]


@pytest.fixture
def out(tmp_path):
    run_toy(CONFIG, tmp_path)
    return tmp_path


def test_results_explain_themselves_to_plain_h5py(out):
    with h5py.File(out / "results.h5") as file:
        assert dict(file.attrs) == {"format": b"draftmpi", "format_version": 3, "kind": b"results"}
        assert load_config(json.loads(file["config"][0])) == load_config(CONFIG)
        (job,) = json.loads(file["provenance"][0])
        assert job["versions"]["draftmpi"] == draftmpi.__version__
        assert job["versions"]["numpy"] == np.__version__
        assert json.loads(file["points"][0])[1]["rate"] == 0.1
        assert file["units/point-0001/replica-0001/blocks/sparse"][()].sum() == 40


def test_the_reader_gives_every_planned_unit_in_order(tmp_path):
    run_toy(CONFIG, tmp_path, walltime=1e-3, overrides=["population.size=5000"])
    run = read_run(tmp_path)
    assert [(u.rate, u.replica) for u in run.units] == [(0.2, 0), (0.2, 1), (0.1, 0), (0.1, 1)]
    assert [bool(unit.arrays) for unit in run.units] == [True, False, False, False]
    first = run.units[0]
    assert (first.seed, first.steps, first.r_over_sigma, first.reference_sigma) == (5, 40, 4, 0.05)
    assert first.parameters["population"]["size"] == 5000
    assert run.partial
    point = load_config(CONFIG).points[0]
    assert (run.length_key, run.measuring_keys) == (point.length_key, point.measuring_keys)


def test_a_newer_format_is_refused_by_both_packages(out):
    with h5py.File(out / "results.h5", "r+") as file:
        file.attrs["format_version"] = 4
    with pytest.raises(FormatTooNewError, match=r"format 4.*upgrade"):
        read_run(out)
    with pytest.raises(draftmpi.InputError, match=r"format 4.*upgrade"):
        run_toy(CONFIG, out)


def test_no_flipped_byte_of_the_results_gives_wrong_data(out):
    path, expected = out / "results.h5", expected_contents(CONFIG)
    description = read_run(path).config
    noticed = 0
    offsets = range(0, path.stat().st_size, 53)
    for offset in offsets:
        flip_byte(path, offset)
        try:
            assert (contents(path), read_run(path).config) == (expected, description)
        except InputError:
            noticed += 1
        flip_byte(path, offset)
    assert noticed > len(offsets) / 2


def test_in_a_folder_the_checkpoints_stand_in_for_damaged_results(out):
    flip_in_dataset(out / "results.h5", "units/point-0000/replica-0000/value")
    with pytest.raises(DamagedFileError, match="checksum"):
        read_run(out / "results.h5")
    with pytest.warns(UserWarning, match="results.h5 is damaged"):
        assert contents(out) == expected_contents(CONFIG)
    for path in [out / "results.h5", *checkpoints(out)]:
        os.truncate(path, 100)
    with pytest.raises(DamagedFileError):
        read_run(out)


def test_what_is_no_run_is_named(tmp_path):
    h5py.File(tmp_path / "other.h5", "w").close()
    for name, cause in [("gone", "no such"), (".", "holds no"), ("other.h5", "not a file of")]:
        with pytest.raises(InputError, match=cause):
            read_run(tmp_path / name)


def test_the_reader_follows_a_job_that_deletes_checkpoints_under_it(tmp_path, monkeypatch):
    config = toy_config(1000, steps=5000, replicas=1)
    run_toy(config, tmp_path, walltime=1e-3)
    take, later = reader.Gathering.take, []

    def overtaken(gathering, path, **options):
        while len(later) < 3:
            later.append(run_toy(config, tmp_path, walltime=1e-3))
        take(gathering, path, **options)

    monkeypatch.setattr(reader.Gathering, "take", overtaken)
    with warnings.catch_warnings(action="error"):
        assert read_run(tmp_path).units[0].steps_done == round(5000 * later[-1].fraction)


@pytest.mark.parametrize("name", FROZEN_RUNS)
def test_frozen_files_read_as_they_were_written(name):
    expected = json.loads((DATA / name / "expected.json").read_text())
    assert fingerprint(DATA / name / "results.h5") == expected["results"]
    assert fingerprint(DATA / name) == expected["folder"]
    run = read_run(DATA / name)
    assert run.partial
    assert run.length_key == ("lineages" if "branching" in name else "time.generations")
    assert "time" in run.measuring_keys


@pytest.mark.parametrize("name", FROZEN_RUNS)
def test_frozen_checkpoints_resume(name, tmp_path, capsys):
    out = shutil.copytree(DATA / name, tmp_path / "out")
    frozen = read_run(out)
    config = load_config(frozen.config, stored=StoredInputs(out))
    for unit in frozen.units:
        record = Folder(out).read().catalog.furthest((unit.point_key, unit.replica), unit.steps)
        with record.open_state() as saved:
            start = model_named(config.model).start
            restored = start(config.points[0], config.seed, unit.replica, Solo(), saved)
        assert restored.steps_done == unit.steps_done > 0
        appended = {}
        if isinstance(restored, Appending):
            restored.before_save()
            appended = restored.take_appended()
        summary = restored.summary()
        assert not any(map(len, appended.values()))
        for array in unit.arrays.keys() - appended.keys():
            values = unit.arrays[array]
            # Axes are computed afresh, and may differ in the last bit on another CPU.
            np.testing.assert_allclose(summary[array], values, rtol=1e-12, err_msg=array)
    assert draftmpi.run(frozen.config, out).finished
    assert "resuming" in (log := capsys.readouterr().err)
    assert "damaged" not in log
    resumed = read_run(out / "results.h5")
    assert not resumed.partial
    for array in appended:
        before, after = frozen.units[-1].arrays[array], resumed.units[-1].arrays[array]
        np.testing.assert_array_equal(after[: len(before)], before, err_msg=array)
