"""The package and its example scripts work where only the analysis's own libraries are."""

import csv
import io
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import draftmpi_analysis
from tests.support.analysis_runs import folder, quiet_table, record

EXAMPLES = Path(__file__).parents[2] / "analysis" / "examples"
# A name that is None in sys.modules cannot be imported, just as if it were not installed.
WITHOUT_THE_SIMULATOR = """
import importlib, pkgutil, sys
sys.modules.update(dict.fromkeys(["mpi4py", "numba", "llvmlite", "draftmpi", "pydantic"]))
import draftmpi_analysis
from draftmpi_analysis.cli import main

run, samples, out = sys.argv[1:]
assert main(["table", run, "spectrum"]) == 0
assert "matplotlib" not in sys.modules, "a table should not wait for it"
for module in pkgutil.walk_packages(draftmpi_analysis.__path__, "draftmpi_analysis."):
    importlib.import_module(module.name)
assert all(callable(getattr(draftmpi_analysis, name)) for name in draftmpi_analysis.__all__)
assert main(["report", run, "--out", out]) == 0
assert main(["export", samples, "--format", "ms", "--out", out + "/samples.ms"]) == 0
assert main(["theory", "survival", "--r-over-sigma", "0.4", "--times", "10"]) == 0
"""

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.AnalysisWarning")


def test_the_commands_need_neither_mpi4py_nor_numba(tmp_path):
    arguments = [folder("young"), folder("genome"), tmp_path]
    command = [sys.executable, "-c", WITHOUT_THE_SIMULATOR, *arguments]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith(quiet_table(record("young"), "spectrum").to_csv())
    assert "<figure" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_unknown_names_are_attribute_errors():
    assert not hasattr(draftmpi_analysis, "tabel")


@pytest.fixture
def example(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments), str(folder("sweep"))])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        rows = csv.DictReader(io.StringIO(capsys.readouterr().out))
        return [{key: float(value) for key, value in row.items()} for row in rows]

    return run


def test_fixation_time_scaling(example):
    draft, drift = example("fixation_time_scaling.py")
    assert draft["exponent"] + 4 * draft["exponent_se"] < 1
    assert drift["exponent"] == pytest.approx(1, abs=4 * drift["exponent_se"])


def test_tunnelling_by_draft(example):
    rows = example("tunnelling_by_draft.py")
    factor = {(r["N"], r["r_over_sigma"], r["s"], r["z"]): r["factor"] for r in rows}
    assert factor[200, 0.2, -0.02, 1e-6] > 5 * factor[200, 8, -0.02, 1e-6]


def test_sample_spectrum_figure(example, tmp_path):
    example("sample_spectrum_figure.py", tmp_path / "figure.svg")
    assert "N = 200, r/σ = 0.2" in (tmp_path / "figure.svg").read_text(encoding="utf-8")


def test_replicas_one_by_one(example):
    fixed = [row["fixed"] for row in example("replicas_one_by_one.py")]
    assert len(fixed) == 12
    assert sum(fixed) == quiet_table(record("sweep"), "fixation", loci="driver")["fixed"].sum()
