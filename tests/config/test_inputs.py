"""Where a config's files are found, how they enter a point, and what serves on a restart."""

import json
import pickle

import numpy as np
import pytest

from draftmpi.config import load_config
from draftmpi.config.founders import FinalPopulations, Founders
from draftmpi.config.readers import effects
from draftmpi.errors import InputError
from tests.support.input_files import BASE, derived_positions


@pytest.fixture
def path(tmp_path, monkeypatch):
    """A config with a table beside it, and another of the same name in the working directory."""
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "coûts.csv").write_text("7,-0.5")
    (tmp_path / "coûts.csv").write_text("8,-0.5")
    (folder / "a.yaml").write_text(
        "population: {size: 100}\noutcrossing: {rate: 0}\n"
        "sites: {length: 20, mutation_rate: 0, effects_file: coûts.csv}",
        encoding="utf-8",
    )
    monkeypatch.chdir(tmp_path)
    return folder / "a.yaml"


def positions(config):
    return [point.site_effects[0].tolist() for point in config.points]


def test_a_path_starts_where_it_was_written(path):
    assert positions(load_config(path)) == [[7]]
    assert positions(load_config(path, ["sites.length=30"])) == [[7]]
    assert positions(load_config(path, ["sites.effects_file=coûts.csv"])) == [[8]]
    swept = "sweep.sites.effects_file=[coûts.csv, project/coûts.csv]"
    assert positions(load_config(path, [swept])) == [[8], [7]]
    sites = BASE["sites"] | {"effects_file": path.with_name("coûts.csv")}
    assert positions(load_config(BASE | {"sites": sites})) == [[7]]


def test_the_content_makes_the_point_and_not_the_path(path):
    (path.parent.parent / "same.tsv").write_text("effect\tposition\n-0.50\t7")
    here, same, other = (
        load_config(path, overrides).points[0]
        for overrides in ([], ["sites.effects_file=same.tsv"], ["sites.effects_file=coûts.csv"])
    )
    assert here.key() == same.key() != other.key()
    assert here.stream_key() == same.stream_key() != other.stream_key()


def test_a_file_is_parsed_once_and_travels_with_the_config(path, monkeypatch):
    calls, read = [], effects.read_effects
    monkeypatch.setattr(effects, "read_effects", lambda path: calls.append(path) or read(path))
    config = load_config(path, ["sweep={sites.length: [10, 20], population.size: [1, 2]}"])
    assert len(calls) == 1
    assert positions(pickle.loads(pickle.dumps(config))) == [[7]] * 4


def test_the_stored_config_is_valid_beside_the_first(path):
    config = load_config(path)
    path.write_text(json.dumps(config.resolved()))
    assert load_config(path) == config


@pytest.mark.parametrize(
    ("content", "warns"), [("7,-0.5", False), (None, False), ("9,1", True), ("x", True)]
)
def test_on_a_restart_the_stored_copy_serves(path, content, warns):
    first, table = load_config(path), path.with_name("coûts.csv")
    table.unlink()
    if content:
        table.write_text(content)
    again = load_config(path, stored=first.inputs)
    assert (again, again.inputs, positions(again)) == (first, first.inputs, [[7]])
    assert ["has changed" in warning for warning in again.warnings] == [True] * warns


def test_a_missing_file_is_refused_at_the_line_that_names_it(path):
    path.with_name("coûts.csv").unlink()
    with pytest.raises(InputError, match=r"a.yaml, line 3: .*cannot find coûts.csv .*project$"):
        load_config(path)


def test_replicas_take_those_of_an_earlier_run_in_turn(tmp_path):
    def population(position):
        arrays = ([position], [0, 0], [], [100], [position, 0])
        return Founders(*(np.array(values, np.int64) for values in arrays))

    def read_run(folder):
        assert folder == tmp_path
        return FinalPopulations(2000, [population(5), population(6)])

    config = BASE | {"start": {"run": tmp_path}}
    point = load_config(config, read_run=read_run).points[0]
    assert [derived_positions(point.founders(n)) for n in range(3)] == [[[5]], [[6]], [[5]]]
    assert point.founders(3).effect_key.tolist() == [6, 0]
    with pytest.raises(InputError, match="have 2000 sites; make that"):
        load_config(config, ["sites.length=9"], read_run=read_run)
