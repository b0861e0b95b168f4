"""Stretches of time count as repeats only in a run of sites that shows a steady state."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.analysis_runs import quiet_table, record, topics, with_arrays


def with_parameters(run, **sections):
    units = [replace(unit, parameters=unit.parameters | sections) for unit in run.units]
    return replace(run, units=units)


def with_burn_in(run, generations):
    return with_parameters(run, time=run.units[0].parameters["time"] | {"burn_in": generations})


def with_trend(run):
    def rising(arrays):
        sums = arrays["blocks/heterozygosity"]
        return {"blocks/heterozygosity": sums * np.linspace(0.8, 1.2, len(sums))[:, None]}

    return with_arrays(run, rising)


def degrees_of_freedom(run):
    return quiet_table(run, "population")["df"][0]


def test_a_steady_state_has_errors_from_time():
    assert degrees_of_freedom(record("neutral")) > 10
    assert "short burn-in" not in topics(record("neutral"))


@pytest.mark.parametrize(
    "change",
    [
        with_trend,
        lambda run: with_burn_in(run, 0),
        lambda run: with_parameters(run, events=[{"at": 9, "position": 1, "copies": 1}]),
    ],
)
def test_any_other_run_has_errors_from_replicas_alone(change):
    assert degrees_of_freedom(change(record("neutral"))) == 2


def test_the_founders_of_another_run_stand_for_a_burn_in():
    run = with_parameters(with_burn_in(record("neutral"), 0), start={"run": "earlier"})
    assert degrees_of_freedom(run) > 10


def test_divergence_never_has_errors_from_time():
    run = record("neutral")
    (row,) = quiet_table(replace(run, units=run.units[:1]), "heterozygosity")
    assert row["heterozygosity_se"] > 0 and np.isnan(row["frequency_se"])


@pytest.mark.parametrize(("burn_in", "warned"), [(0, False), (100, True)])
def test_only_a_burn_in_that_was_asked_for_can_be_short(burn_in, warned):
    assert ("short burn-in" in topics(with_burn_in(record("neutral"), burn_in))) == warned


def test_one_replica_of_a_transient_has_no_errors_and_says_so():
    run = record("experiment")
    one = replace(run, units=run.units[:1])
    assert list(topics(one)) == ["no errors", "uncoalesced trees", "no errors of trees"]
    assert np.isnan(quiet_table(one, "diversity")["pi_se"]).all()
    assert np.isnan(quiet_table(one, "spectrum")["density_se"]).all()
