"""`spectrum` with real runs: the overlay, and the simulator's own VCF."""

import re

import numpy as np
import pytest

from draftmpi_analysis import export_samples
from draftmpi_analysis.cli import main
from draftmpi_analysis.empirical import empirical_spectrum, overlay
from draftmpi_analysis.errors import AnalysisWarning, InputError
from tests.support.sequence_data import write

pytestmark = pytest.mark.filterwarnings("ignore::draftmpi_analysis.errors.AnalysisWarning")

DRIFT = {
    "seed": 1,
    "replicas": 4,
    "population": {"size": 100, "loci": 256},
    "outcrossing": {"rate": 1},
    "background": {"kind": "none"},
    "focal": {"effects": [0, -0.05]},
    "time": {"burn_in": 1000, "generations": 4000, "sample_every": 10},
    "samples": {"size": 20, "times": [2000]},
}


def simulate(config, out):
    for module in ("numba", "mpi4py"):
        pytest.importorskip(module, reason="needs the simulator")
    import draftmpi

    draftmpi.run(config, out, quiet=True)
    return out


@pytest.fixture(scope="module")
def drift_run(tmp_path_factory):
    return simulate(DRIFT, tmp_path_factory.mktemp("drift") / "run")


@pytest.fixture
def drift_data(tmp_path):
    """The quantiles of 1/ν from 0.1 to 0.9."""
    nu = 0.1 * 9 ** ((np.arange(2000) + 0.5) / 2000)
    rows = (f"{i},{1 - x},{x},0,0,A\n" for i, x in enumerate(nu, 1))
    return write(tmp_path, "pos,A,C,G,T,ancestral\n" + "".join(rows))


@pytest.mark.parametrize("fold", [False, True])
def test_the_neutral_loci_of_a_run_lie_over_neutral_data(drift_run, drift_data, fold):
    edges = [0.1, 0.2, 0.5] if fold else [0.1, 0.2, 0.5, 0.9]
    measured = empirical_spectrum(drift_data, fold=fold, edges=edges)
    (curve,) = overlay.neutral_spectra(overlay.load_simulation(drift_run), measured)
    expected = (1 / curve.nu + fold / (1 - curve.nu)) / np.log(9)
    assert len(curve.nu) >= 4
    assert np.mean(curve.density / expected) == pytest.approx(1, abs=0.05)
    assert curve.density == pytest.approx(expected, rel=0.2)


def test_the_command_draws_the_run(drift_run, drift_data, tmp_path):
    figure = tmp_path / "figure.svg"
    options = ["--plot", str(figure), "--simulation", str(drift_run)]
    assert main(["spectrum", str(drift_data), *options]) == 0
    assert "simulation, N = 100" in figure.read_text(encoding="utf-8")


def test_a_run_that_misses_the_data_is_left_out_with_a_warning(drift_run, tmp_path):
    rare = empirical_spectrum(write(tmp_path, "pos,A,C,G,T\n1,1,1e-4,0,0\n"), edges=[0, 1e-3])
    study = overlay.load_simulation(drift_run)
    with pytest.warns(AnalysisWarning, match="shares no frequencies"):
        assert overlay.neutral_spectra(study, rare) == []


def test_a_run_without_neutral_loci_is_refused(tmp_path):
    config = DRIFT | {"replicas": 1, "focal": {"effects": [-0.05]}}
    with pytest.raises(InputError, match="no neutral spectrum"):
        overlay.load_simulation(simulate(config, tmp_path / "run"))


def test_an_exported_sample_gives_its_unfolded_spectrum(drift_run, tmp_path):
    path = tmp_path / "sample.vcf"
    export_samples(drift_run, path, replica=0)
    nu = np.array(re.findall(r";AC=(\d+)", path.read_text()), int) / 20
    spectrum = empirical_spectrum(path)
    assert not spectrum.folded
    assert spectrum.table["count"].sum() == len(nu) > 20
    for row in spectrum.table:
        assert row["count"] == ((row["nu_lo"] <= nu) & (nu < row["nu_hi"])).sum()
