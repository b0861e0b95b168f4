"""Where the bins and the fit start. tests/verification/slopes.py measures the coverage."""

import numpy as np
import pytest

from draftmpi_analysis import AnalysisWarning, empirical_spectrum
from tests.support.called_variants import CALLERS, five_reads, power_law, sequenced
from tests.support.sequence_data import vcf, write

pytestmark = pytest.mark.filterwarnings("ignore:most sites have")


@pytest.mark.parametrize("exponent", [-1, -2])
@pytest.mark.parametrize("caller", CALLERS)
def test_a_caller_s_threshold_does_not_bend_the_slope(tmp_path, caller, exponent):
    text = CALLERS[caller](np.random.default_rng(1), exponent)
    (row,) = empirical_spectrum(write(tmp_path, text)).slopes
    assert abs(row["slope"] - exponent) < 4 * row["slope_se"] < 0.5


def table(reads, depth):
    rows = (
        f"{i},{n - k},{k},0,0,A\n" for i, (k, n) in enumerate(zip(reads, depth, strict=True), 1)
    )
    return "pos,A,C,G,T,ancestral\n" + "".join(rows)


@pytest.mark.slow
@pytest.mark.parametrize("exponent", [-1, -2])
def test_five_reads_at_uneven_depth_leave_the_slope_and_the_first_bin_right(tmp_path, exponent):
    rng = np.random.default_rng(2)
    reads, depth, _ = sequenced(rng, exponent, 300, lambda k, _: k >= 5, alleles=8000)
    spectrum = empirical_spectrum(write(tmp_path, table(reads[:, 0], depth[:, 0])))
    assert spectrum.slopes["slope"] == pytest.approx(exponent, abs=0.05)
    assert "calls start at 5 copies" in spectrum.summary()
    first, second = spectrum.table.rows[:2]
    seen = np.log(first["density"] / second["density"]) / np.log(first["nu"] / second["nu"])
    assert seen == pytest.approx(exponent, abs=0.3)


def frequencies_file(folder, nu, name="data"):
    return write(folder, vcf(*(f"c {i} A G . AA=A;AF={x}" for i, x in enumerate(nu, 1))), name)


def quantiles(lowest, size):
    """Of ν^-2 up to 1/2."""
    return 1 / np.linspace(1 / lowest, 2, size, endpoint=False)


@pytest.mark.parametrize("strays", [[1e-6], [0.024], [0.001, 0.01]])
@pytest.mark.parametrize("size", [60, 6000])
def test_strays_move_nothing(tmp_path, strays, size):
    nu = quantiles(0.03, size)
    clean, found = (empirical_spectrum(frequencies_file(tmp_path, x)) for x in (nu, [*nu, *strays]))
    assert found.table["nu_lo"][0] == clean.table["nu_lo"][0] == 0.03
    assert found.slopes["slope"] == pytest.approx(clean.slopes["slope"], abs=1e-3)
    assert f"{len(strays)} × an allele below that" in found.summary()


def test_a_few_called_alleles_keep_the_rest_of_fixed_ones_out_of_the_bins(tmp_path):
    path = frequencies_file(tmp_path, [0.04, 0.1, 0.3, 0.975, 0.999])
    assert empirical_spectrum(path, fold=True).table["count"].sum() == 3


def test_a_cluster_of_linked_alleles_is_no_threshold(tmp_path):
    nu = [*np.geomspace(0.02, 0.1, 10), *np.linspace(0.28, 0.32, 30)]
    assert empirical_spectrum(frequencies_file(tmp_path, nu)).table["count"].sum() == 40


def test_a_shortage_of_singletons_among_genomes_is_no_threshold(tmp_path):
    copies = np.repeat(np.arange(1, 10), [150, 300, 200, 150, 120, 100, 85, 75, 66])
    spectrum = empirical_spectrum(write(tmp_path, table(copies, [20] * len(copies))))
    assert spectrum.table["count"][0] == 150
    assert spectrum.slopes["count"] == len(copies)


def test_large_files_keep_their_own_thresholds(tmp_path):
    rng = np.random.default_rng(3)
    paths = [frequencies_file(tmp_path, power_law(rng, -2, x, 1000), str(x)) for x in (0.005, 0.05)]
    spectrum = empirical_spectrum(paths)
    assert spectrum.slopes["slope"] == pytest.approx(-2, abs=0.1)
    assert spectrum.table["nu_lo"][0] == pytest.approx(0.05, rel=0.01)


def test_a_given_range_is_kept_with_a_warning(tmp_path):
    path = frequencies_file(tmp_path, [*quantiles(0.03, 60), 0.002])
    with pytest.warns(AnalysisWarning, match="--fit-range starts below ν = 0.03"):
        spectrum = empirical_spectrum(path, fit_range=[0.001, 0.5], edges=[0.001, 0.1, 0.5])
    assert spectrum.slopes["count"] == spectrum.table["count"].sum() == 61
    assert "the bins below ν = 0.03 lack the alleles that were not called" in spectrum.summary()


def test_single_reads_are_binned_but_not_fitted(tmp_path):
    reads = np.repeat([1, 2, 3, 4, 5], [500, 60, 20, 10, 6])  # from 2 on, 120/(k(k − 1))
    reads = np.random.default_rng(1).permutation(reads)
    rows = (f"c\t{i}\tA\t{11 - k}:{k}:0:0:0:0\n" for i, k in enumerate(reads, 1))
    path = write(tmp_path, "".join(rows))
    spectrum = empirical_spectrum(path, ancestor="REF")
    assert (spectrum.table["count"][0], spectrum.slopes["count"]) == (500, 96)
    assert spectrum.slopes["slope"] == pytest.approx(-2, abs=1e-3)
    assert empirical_spectrum(path, ancestor="REF", min_count=1).slopes["count"] == 596
    assert empirical_spectrum(path, ancestor="REF", min_count=3).table["count"].sum() == 36


def test_the_summary_says_which_range_was_used_and_why(tmp_path):
    summary = empirical_spectrum(
        write(tmp_path, five_reads(np.random.default_rng(4), -1))
    ).summary()
    assert "calls start at 5 reads" in summary
    assert "which nine sites in ten or more resolve" in summary
