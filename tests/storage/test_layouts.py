"""Small units as bundles and groups, large ones as groups, and reading only what is asked for."""

import json
import shutil

import h5py
import numpy as np
import pytest

import draftmpi
from draftmpi.config import load_config
from draftmpi.driver.job import finishing
from draftmpi.storage import results_writer
from draftmpi_analysis import read_run, table
from draftmpi_analysis.reader import DamagedFileError, open_files, open_run, recent
from draftmpi_analysis.tables import batches
from tests.support.toy_runs import (
    SMALL_AND_LARGE,
    contents,
    expected_contents,
    flip_byte,
    flip_in_dataset,
    run_toy,
    toy_config,
)

COMPACT = {"checkpoint": {"layout": "compact"}}
REAL = {
    "seed": 1,
    "replicas": 12,
    "population": {"size": 30, "loci": 64},
    "outcrossing": {"rate": 0.1},
    "time": {"burn_in": 0, "generations": 200, "sample_every": 50},
}
pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.errors.AnalysisWarning")


@pytest.fixture(autouse=True)
def rows(monkeypatch):
    monkeypatch.setenv("TOY_ROWS", "3")


@pytest.fixture(params=["small", "compact", "large"])
def config(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(results_writer, "PIECE_BYTES", 4000)
    return toy_config(**COMPACT if request.param == "compact" else {})


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    draftmpi.run(REAL, out := tmp_path_factory.mktemp("real"), quiet=True)
    return out


def exactly(arrays):
    return {name: (a.dtype.str, a.shape, a.tobytes()) for name, a in arrays.items()}


def datasets_of(group):
    names = []
    group.visit(names.append)
    return {name: group[name][...] for name in names if isinstance(group[name], h5py.Dataset)}


def test_every_layout_reads_the_same_also_on_demand_and_serves_a_restart(config, tmp_path):
    run_toy(config, tmp_path)
    shutil.rmtree(tmp_path / "checkpoints")
    run_toy(config := config | {"replicas": 4}, tmp_path)
    expected = expected_contents(config)
    assert contents(tmp_path) == expected
    for room in (None, 1):
        units = open_run(tmp_path, room).units
        assert [exactly(unit.arrays) for unit in units] == [one[3] for one in expected]
        assert not isinstance(units[0].arrays, dict)
        assert "value" in units[0].arrays
        assert units[0].arrays.get("no/such") is None
    with h5py.File(tmp_path / "results.h5") as file:
        groups = file.get("units/point-0000", {}).values()
        found = [exactly(datasets_of(group)) for group in groups]
    assert found == ([] if "checkpoint" in config else [one[3] for one in expected])


def test_only_the_array_that_is_asked_for_is_read_and_it_is_checked(config, tmp_path):
    run_toy(config, tmp_path)
    path = tmp_path / "results.h5"
    times = expected_contents(config)[0][3]["rows/time"][2]
    data = path.read_bytes()
    # Every copy of it, in bundles and in groups.
    path.write_bytes(data.replace(times, times[:-1] + b"\1"))
    arrays = open_run(path, None).units[0].arrays
    assert arrays["flags"].tolist() == [True, False]
    with pytest.raises(DamagedFileError, match="rows/time fails its checksum"):
        arrays["rows/time"]


def test_small_and_large_units_share_a_file_that_several_jobs_write(tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_ROWS", "4000")
    run_toy(SMALL_AND_LARGE, tmp_path)
    (tmp_path / "results.h5").unlink()
    monkeypatch.setattr(finishing, "MIN_WRITING_SECONDS", 0)
    jobs = 1
    while not run_toy(SMALL_AND_LARGE, tmp_path, walltime=1e-3).finished:
        jobs += 1
    assert jobs >= 4
    with h5py.File(tmp_path / "results.h5") as file:
        entries = json.loads(file["index"][0])["units"]
    assert ["bundles" in entry for entry in entries] == [False, False, True, True]
    assert contents(tmp_path / "results.h5") == expected_contents(SMALL_AND_LARGE)


def test_damaged_bundles_of_the_results_are_written_again(tmp_path, capsys):
    run_toy(config := toy_config(**COMPACT), tmp_path)
    flip_in_dataset(tmp_path / "results.h5", "bundles/000000")
    run_toy(config, tmp_path)
    assert "results.h5 is damaged" in capsys.readouterr().err
    assert contents(tmp_path / "results.h5") == expected_contents(config)


def test_the_groups_come_back_on_request_without_any_simulation(tmp_path, monkeypatch):
    run_toy(toy_config(**COMPACT), tmp_path)
    monkeypatch.setenv("TOY_RAISE", "all")
    run_toy(toy_config(checkpoint={"layout": "groups"}), tmp_path)
    with h5py.File(tmp_path / "results.h5") as file:
        assert len(file["units/point-0000"]) == 3


def test_only_a_large_run_of_sites_is_compact_by_default():
    sites = REAL | {"population": {"size": 30}, "sites": {"length": 9, "mutation_rate": 0.001}}
    configs = [one | {"replicas": count} for one in (REAL, sites) for count in (1000, 1001)]
    assert [load_config(one).is_compact for one in configs] == [False, False, False, True]


def test_a_file_that_someone_has_compressed_is_still_read(tmp_path):
    run_toy(config := toy_config(), tmp_path)
    shutil.rmtree(tmp_path / "checkpoints")
    with h5py.File(tmp_path / "results.h5", "r+") as file:
        file.create_dataset("bundles/000000", data=file.pop("bundles/000000")[()], compression=1)
    run_toy(config := config | {"replicas": 4}, tmp_path)
    assert contents(tmp_path) == expected_contents(config)


def test_more_files_than_stay_open_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(open_files, "_MAX_OPEN_FILES", 2)
    run_toy(config := toy_config(steps=4, checkpoint={"every_seconds": 1e-9}), tmp_path)
    (tmp_path / "results.h5").unlink()
    found = [exactly(unit.arrays) for unit in open_run(tmp_path, None).units]
    assert found == [one[3] for one in expected_contents(config)]


def test_only_the_last_units_large_arrays_are_kept_beyond_the_room(monkeypatch):
    monkeypatch.setattr(recent, "_ROOM_BYTES", 10**5)
    kept, first, second, array = recent.RecentArrays(), object(), object(), np.zeros(10**4)
    for owner, name in [(first, "a"), (second, "a"), (second, "b")]:
        kept.add(owner, name, array)
    assert kept.get(first, "a") is None
    assert kept.get(second, "a") is kept.get(second, "b") is array


def test_a_table_that_meets_damage_falls_back_on_the_checkpoints(real, tmp_path):
    out = shutil.copytree(real, tmp_path / "out")
    with h5py.File(out / "results.h5") as file:
        entry = json.loads(file["index"][0])["units"][5]
        offset = file[entry["dataset"]].id.get_offset() + entry["bundles"][-1][0]
    flip_byte(out / "results.h5", offset + 10)
    with pytest.warns(UserWarning, match="results.h5 is damaged"):
        found = table(out, "fixation")
    assert repr(list(found)) == repr(list(table(read_run(real), "fixation")))
    with pytest.raises(DamagedFileError):
        table(out / "results.h5", "fixation")


def test_very_many_replicas_share_batches(real, monkeypatch):
    monkeypatch.setattr(batches, "_MAX_REPLICA_BATCHES", 4)
    (row,) = table(real, "population")
    means = [unit.arrays["blocks/clones"].sum() / 200 for unit in read_run(real).units]
    threes = np.reshape(means, (4, 3)).mean(axis=1)
    assert (row["clones"], row["df"]) == (pytest.approx(np.mean(means)), 3)
    assert row["clones_se"] == pytest.approx(threes.std(ddof=1) / 2)
