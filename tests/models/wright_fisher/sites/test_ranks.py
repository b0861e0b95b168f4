"""A run of sites gives the same tables and arrays on any number of ranks, and after a kill."""

import pytest

from tests.support.sites.restarts import Experiment

pytestmark = pytest.mark.slow


def test_tables_do_not_depend_on_ranks_or_kills(tmp_path):
    experiment = Experiment(tmp_path, generations=700)
    tables, _ = experiment.expected
    assert all(tables[name].count("\n") > 10 for name in ("trajectories", "substitutions"))
    assert experiment.killed([1], finish_on=3) == experiment.expected
