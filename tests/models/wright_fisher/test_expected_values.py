"""A quick subset of tests/verification/wright_fisher.py."""

import pytest

import draftmpi
from tests.support.agreement import misses
from tests.support.expected_values import cases

CASES = cases()


def check(name, out, generations, **changes):
    time = {"burn_in": 10_000, "generations": generations}
    draftmpi.run(CASES[name].config | {"seed": 1, "time": time, **changes}, out)
    return CASES[name].check(out)


@pytest.mark.parametrize(
    "name", ["N = 1000, r/σ = 0.6", "N = 4000, r/σ = 0.2", "fixed s0", "no background"]
)
def test_expected_values_are_met(name, tmp_path):
    assert misses(check(name, tmp_path, 80_000)) == []


def test_a_rate_that_is_a_sixth_too_high_is_noticed(tmp_path):
    wrong = check("N = 1000, r/σ = 0.6", tmp_path, 80_000, outcrossing={"r_over_sigma": 0.7})
    assert misses(wrong)
