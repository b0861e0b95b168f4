import os
import sys
from pathlib import Path

import matplotlib
import pytest

import draftmpi
from tests.support.launching import ROOT, environment, own_stack


@pytest.fixture(scope="session")
def example_runs(tmp_path_factory):
    """Short forms of the two runs that examples may take for granted."""
    runs = tmp_path_factory.mktemp("runs")
    short = ["time.burn_in=500", "time.generations=1500"]
    draftmpi.run(ROOT / "configs/quickstart.yaml", runs / "quickstart", overrides=short, quiet=True)
    small = ["replicas=2", "population.changes.1.size=500"]
    draftmpi.run(ROOT / "configs/hiv_escape.yaml", runs / "sites", overrides=small, quiet=True)
    return runs


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """An empty folder, and a shell in which this environment is active."""
    monkeypatch.chdir(tmp_path)
    folders = [Path(sys.executable).parent, own_stack().mpirun.parent, *os.get_exec_path()]
    for name, value in environment(PATH=os.pathsep.join(map(str, folders))).items():
        monkeypatch.setenv(name, value)
    matplotlib.use("agg")
    return tmp_path
