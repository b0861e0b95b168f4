"""A run can be made smaller, and loses nothing by it."""

import shutil

import pytest

import draftmpi
from draftmpi_analysis.reader import read_run
from tests.support.toy_model import ToyUnit
from tests.support.toy_runs import contents, expected_contents, run_one_step, run_toy, toy_config

SWEEP = {"outcrossing.rate": [0.1, 0.2]}


def steps_computed_for(config, out):
    ToyUnit.steps_computed = 0
    assert run_toy(config, out).finished
    computed = ToyUnit.steps_computed
    assert contents(out) == contents(out / "results.h5") == expected_contents(config)
    assert draftmpi.status(out).finished
    return computed


@pytest.fixture
def overextended(tmp_path):
    """Finished at 5 steps. Then one unit has taken 6 more, in as many checkpoints."""
    run_toy(toy_config(steps=5), tmp_path)
    for _ in range(6):
        run_one_step(toy_config(steps=5 * 10**9), tmp_path, "replicas=1")
    run_one_step(toy_config(steps=5 * 10**9), tmp_path)
    steps = [unit.steps_done for unit in read_run(tmp_path).units]
    assert (sum(steps), steps[0] >= 11) == (22, True)
    return tmp_path


@pytest.mark.parametrize(("steps", "most"), [(5, 0), (8, 9), (20, 38), (3, 9)])
def test_a_mistaken_extension_can_be_taken_back(overextended, steps, most):
    assert steps_computed_for(toy_config(steps=steps), overextended) <= most
    assert steps_computed_for(toy_config(steps=20), overextended) <= (38 if steps < 20 else 0)


def test_the_reader_shows_no_unit_past_the_length_asked_for(overextended, capsys):
    run_one_step(toy_config(steps=8), overextended)
    assert "past the length asked for" in capsys.readouterr().err
    assert max(unit.steps_done for unit in read_run(overextended).units) <= 7
    assert draftmpi.status(overextended).units_finished == 0


@pytest.mark.parametrize("has_checkpoints", [True, False])
@pytest.mark.parametrize(
    ("smaller", "computed"),
    [
        ({"replicas": 1}, 0),
        ({"first_replica": 2, "replicas": 2}, 80),
        ({"sweep": {"outcrossing.rate": [0.2]}}, 0),
        ({"sweep": {"outcrossing.rate": [0.2, 0.3]}}, 120),
        ({"time": {"burn_in": 0, "generations": 10}}, 60),
    ],
)
def test_what_a_smaller_run_sets_aside_serves_when_it_grows_again(
    tmp_path, smaller, computed, has_checkpoints
):
    whole = toy_config(sweep=SWEEP)
    run_toy(whole, tmp_path)
    if not has_checkpoints:
        shutil.rmtree(tmp_path / "checkpoints")
    assert steps_computed_for(whole | smaller, tmp_path) == computed
    assert steps_computed_for(whole, tmp_path) == 0
