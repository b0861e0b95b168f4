"""Every shipped config runs briefly, and so does every awkward but valid one."""

from pathlib import Path

import pytest

import draftmpi
from draftmpi.config import load_config
from draftmpi.models import model_named
from draftmpi.models.base import Solo
from draftmpi_analysis import table

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SHIPPED = sorted((ROOT / "configs").rglob("*.yaml"))
AWKWARD = sorted((ROOT / "tests/data/inputs/runs").glob("*.yaml"))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_point_of_a_shipped_config_takes_its_first_steps(path):
    config = load_config(path)
    for point in config.points:
        unit = model_named(config.model).start(point, 1, 0, Solo(), None)
        unit.advance(3)
        assert unit.steps_done == 3
        assert unit.summary()
    assert draftmpi.check(path, trial=False).units == len(config.points) * config.replicas


@pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")
@pytest.mark.parametrize("path", AWKWARD, ids=lambda path: path.stem)
def test_awkward_configs_run_and_keep_their_size(path, tmp_path):
    assert draftmpi.run(path, tmp_path / "out", quiet=True).finished
    (row,) = table(tmp_path / "out", "population")
    assert row["size"] == pytest.approx(row["N"], rel=0.05)
    assert 0 < row["sigma"] < 10
    assert row["nu_b"] > 0
