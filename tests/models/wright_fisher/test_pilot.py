"""The automatic burn-in of a unit with a target, and fixations by the time of birth."""

import numpy as np
import pytest

from draftmpi.models.wright_fisher.loci.pilot import _relative_variance
from tests.support.units import HeldState, advanced, assert_same_arrays, point_of, unit_of

# T_fix is about 35.
DRIFT = {"size": 20, "loci": 64, "rate": 1, "background": {"kind": "none"}}
TARGET = {"relative_error": 0.1, "max_generations": 10**6}


def piloted(target=TARGET, **sections):
    return point_of(**DRIFT | {"time": {"sample_every": 20}, "target": target} | sections)


def test_the_results_are_those_of_a_plain_run_with_the_burn_in_that_was_chosen():
    extras = {"samples": {"size": 4, "times": [0, 90]}, "spectrum": {"times": [50]}}
    unit = advanced(piloted(**extras), 3000)
    burn_in, tfix, _ = unit.pilot
    assert 34 * tfix <= burn_in < 38 * tfix
    plain = point_of(**DRIFT, time={"burn_in": burn_in, "sample_every": 20}, **extras)
    results = unit.summary()
    assert (results.pop("burn_in"), results.pop("is_pilot")) == (burn_in, 0)
    measured = results["blocks/fixation_age"].sum() / results["blocks/fixed"].sum()
    assert tfix == pytest.approx(measured, rel=0.15)
    assert_same_arrays(results, advanced(plain, 3000).summary())


@pytest.mark.parametrize("quantity", ["tfix", "pfix"])
def test_neither_restarts_nor_the_error_and_cap_change_a_history(quantity):
    target = TARGET | {"quantity": quantity}
    whole = advanced(piloted(target), 3500)
    other = piloted(target | {"relative_error": 0.001, "max_generations": 4000})
    unit, burn_in = unit_of(other), whole.pilot.burn_in
    for stop in (7, 640, burn_in - 30, burn_in, burn_in + 1, 3500):
        unit.advance(stop - unit.steps_done)
        before, unit = unit.summary(), unit_of(other, HeldState(unit.state()))
        assert_same_arrays(unit.summary(), before)
    assert unit.pilot == whole.pilot
    assert_same_arrays(unit.summary(), whole.summary())


def test_a_pilot_gives_its_own_results_without_its_start():
    results = advanced(piloted(time={"burn_in": 100, "sample_every": 20}), 590).summary()
    assert (results["is_pilot"], results["burn_in"]) == (1, 100 + 3 * 20)
    assert results["blocks/generations"].sum() == 590 - 160
    assert results["blocks/fixed_by_birth"].sum() == results["blocks/fixed"].sum() > 0


def test_a_pilot_waits_for_slow_deleterious_loci():
    background = {"kind": "purifying", "fraction": 0.5, "effect": -0.001, "mutation_rate": 0.004}
    unit = advanced(piloted(background=background), 12_000)
    # Selection fails, so ν is 1/2.
    assert unit.pilot.correlation_time == pytest.approx(1 / 0.004, rel=0.15)


@pytest.mark.parametrize("batch", [1, 3])
def test_the_variance_of_a_pilot_is_unbiased(batch):
    blocks = np.random.default_rng(1).normal(10, 0.5, (1000, 20))
    found = [_relative_variance(row, np.ones(20), batch) for row in blocks]
    assert np.mean(found) == pytest.approx(0.05**2, rel=0.05)


def test_fixations_are_counted_in_the_block_in_which_they_arose():
    unit = advanced(point_of(**DRIFT | {"rate": 0}), 20)
    records, births = unit.population.loci.alleles.records, []
    for _ in range(330):
        born, fixed = records["born"].copy(), unit.population.loci.scratch.fixed
        unit.advance(1)
        births += born[
            np.unpackbits(fixed.view(np.uint8), count=64, bitorder="little") > 0
        ].tolist()
    # Blocks of 5 generations have been merged twice, and the last takes the alleles of the burn-in.
    expected = np.bincount([(at - 21) // 20 if at > 20 else 16 for at in births], minlength=17)
    assert len(births) > 50
    assert unit.summary()["blocks/fixed_by_birth"][:, 0].tolist() == expected.tolist()


def test_a_checkpoint_without_births_gives_none():
    point = point_of(**DRIFT)
    state = dict(advanced(point, 200).state())
    del state["classes/fixed_by_birth"]
    unit = unit_of(point, HeldState(state))
    unit.advance(200)
    assert "blocks/fixed_by_birth" not in unit_of(point, HeldState(unit.state())).summary()
