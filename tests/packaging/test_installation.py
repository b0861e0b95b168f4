"""The committed project, installed as users install it, and run away from any checkout."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.launching import environment

pytestmark = pytest.mark.packaging
ROOT = Path(__file__).parents[2]
BRIEFLY = ("--set", "time.burn_in=100", "--set", "time.generations=2000")
# The kernels that the other tests have compiled. The quickstart compiles its own.
COMPILED = os.environ.get("NUMBA_CACHE_DIR") or str(ROOT / "draftmpi/kernels/__pycache__")


def call(*command, cwd, **variables):
    plain = environment(PYTHONPATH="")
    for name in ("DRAFTMPI_VENV", "DRAFTMPI_MPI", "NUMBA_CACHE_DIR"):
        plain.pop(name, None)
    plain |= variables
    done = subprocess.run(command, cwd=cwd, env=plain, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def clone(tmp_path):
    call("git", "clone", "--quiet", ROOT, tmp_path / "a clone", cwd=tmp_path)
    return tmp_path / "a clone"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_main_job_and_the_tutorial_run_from_an_installed_copy(source, clone, tmp_path):
    call(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    tools = tmp_path / "venv/bin"
    location = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        call(tools / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ".", cwd=clone)
        location = next(tmp_path.glob("draftmpi-*.whl"))
    call(tools / "pip", "install", location, "mpich", cwd=tmp_path)

    call(tools / "draftmpi", "examples", "--copy", "examples", cwd=tmp_path)
    installed, shipped = (
        {path.relative_to(folder) for path in folder.rglob("*.yaml")}
        for folder in (tmp_path / "examples", clone / "configs")
    )
    assert installed == shipped
    run = (tools / "draftmpi", "run", "examples/quickstart.yaml", "--out", "out", *BRIEFLY)
    call(tools / "mpirun", "-n", "2", *run, cwd=tmp_path, NUMBA_CACHE_DIR=COMPILED)
    fixation = rows(call(tools / "draftmpi-analysis", "table", "out", "fixation", cwd=tmp_path))
    assert len(fixation) == 18
    assert all(int(row["introduced"]) > 0 for row in fixation)

    (empty := tmp_path / "empty").mkdir()
    tutorial = (tools / "python", "-P", clone / "docs/tools/pages.py", clone / "docs/tutorial.md")
    active = {"PATH": f"{tools}{os.pathsep}{os.defpath}", "NUMBA_CACHE_DIR": COMPILED}
    assert "finished: 12 of 12 units" in call(*tutorial, cwd=empty, **active)
    assert {path.name for path in empty.glob("*.png")} == {
        path.name for path in clone.glob("docs/figures/tutorial-*.png")
    }

    # The analysis must not need the simulator's libraries.
    call(tools / "pip", "uninstall", "--yes", "numba", "llvmlite", "mpi4py", "mpich", cwd=tmp_path)
    call(tools / "draftmpi-analysis", "report", "out", cwd=tmp_path)
    assert "<img" in (tmp_path / "out/report.html").read_text()


def test_the_quickstart_shows_draft(clone):
    call("jobs/quickstart.sh", cwd=clone)
    assert (clone / "runs/quickstart/report.html").exists()
    analysis = clone / ".venv/bin/draftmpi-analysis"
    neutral = {
        row["r_over_sigma"]: float(row["tfix"])
        for row in rows(call(analysis, "table", "runs/quickstart", "fixation", cwd=clone))
        if (row["N"], row["s"]) == ("4000", "0")
    }
    assert neutral["0.2"] < 600
    assert neutral["6.4"] > 6000
    assert not call("git", "status", "--porcelain", cwd=clone)
