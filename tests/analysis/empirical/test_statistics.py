from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import hypergeom

from draftmpi_analysis.empirical import empirical_spectrum
from draftmpi_analysis.empirical.alleles import Alleles, fold
from draftmpi_analysis.empirical.bins import shares
from draftmpi_analysis.empirical.exponent import Likelihood, fit_exponent
from tests.support.sequence_data import write


def draw(rng, exponent, n, size):
    copies = np.arange(1, n)
    return rng.choice(copies, size, p=copies**exponent / (copies**exponent).sum())


def fit_all(nu, depth, block, upper, folded):
    ones = np.ones(len(nu), int)
    alleles = Alleles(nu, depth, block, ones, ones, ones, ones)
    return fit_exponent([Likelihood(alleles, 1, (nu.min(), upper), folded)], folded)


def table(copies, n, samples=1):
    rows = (f"{s},{i},{n - k},{k},0,0,A" for s in range(samples) for i, k in enumerate(copies, 1))
    return "\n".join(["sample,position,A,C,G,T,ancestral", *rows])


@pytest.mark.parametrize("exponent", [-1, -2])
@pytest.mark.parametrize("fold", [False, True])
@pytest.mark.parametrize("fit_range", [None, (0.1, 0.4), (0, 1)])
def test_an_exact_spectrum_of_a_small_sample_gives_its_exponent(
    tmp_path, exponent, fold, fit_range
):
    copies = np.repeat(np.arange(1, 6), [60**-exponent // k**-exponent for k in range(1, 6)])
    path = write(tmp_path, table(np.random.default_rng(1).permutation(copies), 6))
    (row,) = empirical_spectrum(path, fold=fold, fit_range=fit_range).slopes
    assert row["slope"] == pytest.approx(exponent, abs=1e-4)


@pytest.mark.parametrize("folded", [False, True])
def test_continuous_frequencies_give_their_exponent(folded):
    quantiles = (np.arange(20_000) + 0.5) / 20_000
    nu = 1 / (100 - quantiles * (100 - 1 / 0.99))
    nu = np.minimum(nu, 1 - nu) if folded else nu
    block = np.arange(len(nu)) % 50
    fit = fit_all(nu, np.zeros(len(nu), int), block, 0.5 if folded else 0.99, folded)
    assert fit.slope == pytest.approx(-2, abs=1e-3)


@pytest.mark.parametrize("folded", [False, True])
def test_missing_genomes_are_allowed_for_exactly(folded):
    copies, parts = np.arange(1, 12), []
    for n in (7, 8, 12):
        seen = hypergeom.pmf(np.arange(n + 1)[:, None], 12, copies, n) @ copies**-2.0
        parts.append(Alleles.of_counts(np.tile(fold(seen) if folded else seen, (10, 1))))
    alleles = replace(Alleles.pooled(parts), sample_size=12)
    fit = fit_exponent([Likelihood(alleles, 1, (0, 0.5 if folded else 1), folded)], folded)
    assert fit.slope == pytest.approx(-2, abs=1e-4)


def test_samples_of_different_sizes_are_fitted_together():
    rng = np.random.default_rng(2)
    depth = np.tile([10, 37, 500], 5000)
    nu = np.column_stack([draw(rng, -1.0, n, 5000) for n in depth[:3]]).ravel() / depth
    fit = fit_all(nu, depth, np.arange(len(nu)) // 300, 1, folded=False)
    assert abs(fit.slope + 1) < 4 * fit.slope_se < 0.04


def test_intervals_cover_when_each_site_recurs_in_several_samples():
    rng = np.random.default_rng(3)
    n, sites, runs = 50, 300, 300
    singleton_share = 1 / (np.arange(1, n) ** -1.5).sum()
    slope_covered = share_covered = 0
    for _ in range(runs):
        site = np.repeat(np.arange(sites), rng.integers(1, 9, sites))
        copies, block = draw(rng, -1.5, n, sites)[site], site * 50 // sites
        fit = fit_all(copies / n, np.full(len(site), n), block, 1, folded=False)
        slope_covered += fit.slope_lower < -1.5 < fit.slope_upper
        counts = np.column_stack([np.bincount(block, bin_) for bin_ in (copies == 1, copies > 1)])
        share = shares(counts)[0]
        share_covered += share.lower < singleton_share < share.upper
    assert 0.90 < slope_covered / runs < 0.99
    assert 0.90 < share_covered / runs < 0.99


def test_repeating_the_samples_or_the_file_does_not_shrink_the_errors(tmp_path):
    copies = draw(np.random.default_rng(4), -1.0, 20, 400)
    once = empirical_spectrum(write(tmp_path, table(copies, 20)))
    often = empirical_spectrum([write(tmp_path, table(copies, 20, 3), name) for name in "ab"])
    assert list(often.table["count"]) == list(6 * once.table["count"])
    assert often.table["density_se"] == pytest.approx(once.table["density_se"])
    assert often.slopes["slope_se"] == pytest.approx(once.slopes["slope_se"], rel=1e-4)
    widths = once.table["nu_hi"] - once.table["nu_lo"]
    assert once.table["density"] @ widths == pytest.approx(1)


@pytest.mark.parametrize("copies", [[1, 2, 3], [1] * 40])
def test_too_little_data_give_no_slope(tmp_path, copies):
    spectrum = empirical_spectrum(write(tmp_path, table(copies, 20)))
    assert np.isnan(spectrum.slopes["slope"]).all()
    assert "not determined" in spectrum.summary()
