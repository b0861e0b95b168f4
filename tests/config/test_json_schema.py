"""An editor with the JSON Schema accepts valid configs, and marks the mistakes that it can see."""

import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from draftmpi import InputError
from draftmpi.cli import main
from draftmpi.config import load_config
from draftmpi.config.json_schema import json_schema

ROOT = Path(__file__).parents[2]
LOCI = {"population": {"size": 100}, "outcrossing": {"rate": 0.1}}
SITES = LOCI | {"sites": {"length": 100, "mutation_rate": 0}}
BRANCHING = {"model": "branching", "outcrossing": {"rate": 0.1}}


@pytest.fixture(scope="module")
def editor():
    return Draft7Validator(json_schema())


def test_the_command_prints_a_valid_schema_with_descriptions(capsys):
    assert main(["schema"]) == 0
    schema = json.loads(capsys.readouterr().out)
    Draft7Validator.check_schema(schema)
    region = schema["else"]["then"]["properties"]["sites"]["properties"]["regions"]["items"]
    assert region["properties"]["first"]["description"] == "The first site, counted from 1."


def test_the_shipped_and_the_awkward_configs_are_accepted(editor):
    paths = [*ROOT.glob("configs/**/*.yaml"), *ROOT.glob("tests/data/inputs/runs/*.yaml")]
    assert len(paths) > 30
    for path in paths:
        editor.validate(yaml.safe_load(path.read_bytes()))


@pytest.mark.parametrize(
    "config",
    [
        LOCI | {"time": None, "genome": None, "background": {"kind": "purifying"}},
        LOCI | {"population": {"size": "1_000", "regulation": None}},
        LOCI | {"sweep": {"population": {"size": [100, 200]}}},
        LOCI | {"events": [], "sweep": {"sites.length": [10], "sites.mutation_rate": [0]}},
        SITES | {"start": {"frequencies": {"7": 0.5}}, "genome": {"map": [[1, 0], [100, 1.5]]}},
        BRANCHING | {"trajectories": {"reach": 10}},
    ],
)
def test_unusual_spellings_are_accepted_by_both(editor, config):
    load_config(config)
    editor.validate(config)


@pytest.mark.parametrize(
    "config",
    [
        LOCI | {"replica": 2},
        LOCI | {"population": {"size": 0}},
        LOCI | {"population": {"size": 100.5}},
        LOCI | {"population": {"size": "many"}},
        LOCI | {"outcrossing": {"rate": 1.5}},
        LOCI | {"background": {"kind": "sweep"}},
        LOCI | {"trajectories": {}},
        LOCI | {"sweep": {"population.size": 100}},
        SITES | {"focal": {}},
        SITES | {"events": [{"at": 1, "bottlenek": 10}]},
        SITES | {"start": {"frequencies": {"7": 2}}},
        SITES | {"genome": {"map": [[1, 0], [100, -1]]}},
        BRANCHING | {"population": {"size": 100}},
    ],
)
def test_mistakes_are_refused_by_both(editor, config):
    with pytest.raises(InputError):
        load_config(config)
    assert not editor.is_valid(config)
