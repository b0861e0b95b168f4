"""Errors, intervals, power laws and rebinning, on numbers whose answer is known."""

import numpy as np
import pytest
from scipy import stats

from draftmpi_analysis import InputError, Table, fit_power_law
from draftmpi_analysis.statistics import rebinning
from draftmpi_analysis.statistics.estimates import Skewed, leave_one_out, merge_blocks, ratio
from draftmpi_analysis.statistics.slopes import fit_histogram
from draftmpi_analysis.tables.bubbles import drift_only_transform


def ratio_of(numerators, denominators):
    return ratio(leave_one_out(numerators), leave_one_out(denominators))


def test_equal_batches_give_students_interval_of_the_mean():
    values = [3.0, 5.0, 4.0, 9.0, 6.0]
    result = ratio_of(values, np.ones(5))
    assert result.se == pytest.approx(stats.sem(values))
    expected = stats.t.interval(0.95, 4, np.mean(values), stats.sem(values))
    assert (result.lower, result.upper) == pytest.approx(expected)


def test_the_interval_of_a_passage_time_allows_for_its_skew():
    # Eight first passages of a Brownian motion with drift, as variable as neutral fixation times.
    times = np.random.default_rng(1).wald(1, 3.4, (8, 20_000))
    sums = leave_one_out(times), leave_one_out(np.ones(8))
    plain, skewed = ratio(*sums), ratio(*sums, kind=Skewed)
    assert np.mean(plain.upper < 1) > 8 * np.mean(plain.lower > 1)
    assert np.mean(plain.upper < 1) > 0.06 > 0.045 > np.mean(skewed.upper < 1)
    assert np.mean((skewed.lower < 1) & (skewed.upper > 1)) == pytest.approx(0.95, abs=0.01)
    assert (skewed[3].se, skewed[3].upper) == (plain.se[3], skewed.upper[3])


def test_a_ratio_weighs_batches_by_their_size():
    assert ratio_of([10, 1], [100, 1]).value == pytest.approx(11 / 101)


@pytest.mark.parametrize(
    ("numerators", "denominators"),
    [([5], [10]), ([0, 0, 0], [9, 9, 9]), ([700, 0, 0], [2, 0, 0])],
    ids=["one batch", "no events", "all events in one batch"],
)
def test_no_error_is_made_up(numerators, denominators):
    result = ratio_of(numerators, denominators)
    assert np.isfinite(result.value)
    assert np.isnan([result.se, result.lower, result.upper]).all()
    assert result.df == 0


def test_batches_without_events_add_no_degrees_of_freedom():
    assert ratio_of([300, 0, 500, 0, 0, 450], [1, 0, 1, 0, 0, 1]).df == 2


def test_a_constant_has_no_rounding_noise_as_its_error():
    assert ratio_of(0.1 * np.array([3, 7, 11]), [3, 7, 11]).se == 0


@pytest.mark.parametrize(
    ("shortest", "most", "starts"),
    [(1, 32, [0, 1, 2, 3, 4, 5]), (200, 32, [0, 2, 4]), (1, 2, [0, 3]), (np.inf, 32, [0])],
)
def test_blocks_merge_and_a_short_last_one_never_stands_alone(shortest, most, starts):
    assert merge_blocks(np.array([100] * 6 + [3]), shortest, most).tolist() == starts


def test_an_unweighted_fit_is_ordinary_regression():
    x, y = np.array([1, 2, 4, 8, 16.0]), np.array([3, 1.4, 0.8, 0.35, 0.2])
    fit, expected = fit_power_law(x, y), stats.linregress(np.log(x), np.log(y))
    assert (fit.slope, fit.se, fit.df) == pytest.approx((expected.slope, expected.stderr, 3))
    assert fit(1) == pytest.approx(np.exp(expected.intercept))


def test_two_points_carry_their_own_errors_into_the_slope():
    fit = fit_power_law([1, np.e, 5], [2, 2 * np.e, 0], [0.06, 0.08 * np.e, 1])
    assert (fit.slope, fit.se) == pytest.approx((1, 0.05))
    assert fit.upper == pytest.approx(1 + 1.96 * 0.05, abs=1e-4)
    assert np.isnan(fit_power_law([1], [1]).slope)
    with pytest.raises(InputError, match="same length"):
        fit_power_law([1, 2], [1])


def test_a_histogram_slope_holds_its_level_when_bins_are_correlated():
    rng, edges = np.random.default_rng(1), np.geomspace(0.01, 0.5, 9)
    middles = np.sqrt(edges[:-1] * edges[1:])
    held = []
    for _ in range(400):
        tilts = (middles / 0.07) ** rng.normal(0, 0.05, (10, 1))
        counts = rng.poisson(500 * np.diff(-1 / edges) * tilts)
        fit = fit_histogram(edges[:-1], edges[1:], counts)
        held.append(fit.lower < -2 < fit.upper)
    assert 0.91 < np.mean(held) < 0.98


@pytest.mark.parametrize("size", [200, 10**6])
def test_the_neutral_spectrum_projects_to_one_over_k_even_from_coarse_bins(size):
    edges = np.array([0, 0.03, 0.4, 1])
    copies = np.arange(1, size)
    counts = np.histogram(copies / size, edges, weights=1 / copies)[0]
    exact = [np.sum(stats.binom.pmf(k, 6, copies / size) / copies) for k in range(1, 6)]
    assert counts @ rebinning.projection(edges, size, 6) == pytest.approx(exact, rel=0.05)
    assert exact == pytest.approx(1 / np.arange(1, 6), rel=0.02)


def test_mirrored_bins_fold_exactly():
    edges, matrix = rebinning.folding(np.array([0.01, 0.1, 0.5, 0.9, 0.99]), 1000)
    assert edges.tolist() == [0.01, 0.1, 0.5]
    assert np.array([1, 2, 40, 80]) @ matrix == pytest.approx([81, 42])


def test_folding_drops_bins_that_have_only_one_of_their_two_tails():
    edges, matrix = rebinning.folding(np.array([0.01, 0.1, 0.2, 0.5, 0.8]), 1000)
    assert edges.tolist() == [0.2, 0.5]
    assert matrix[:, 0] == pytest.approx([0, 0, 1, 1])


def test_the_middle_count_of_an_even_sample_is_folded_once():
    assert rebinning.fold_counts(np.array([1, 2, 4])).tolist() == [5, 2]
    assert rebinning.fold_counts(np.array([1, 2, 4, 8])).tolist() == [9, 6]


def test_the_drift_only_transform_has_its_three_limits():
    z = np.array([1e-12])
    assert drift_only_transform(z, 0) == pytest.approx(np.sqrt(2 * z), rel=1e-4)
    assert drift_only_transform(z, -0.01) == pytest.approx(z / -np.expm1(-0.01), rel=1e-4)
    assert drift_only_transform(z, 0.001) == pytest.approx(0.002, rel=2e-3)


def test_csv_leaves_unknown_cells_empty_and_keeps_text_as_text():
    rows = [{"a": np.nan, "b": "=1+1", "c": -0.5, "d": np.int64(3), "e": None}]
    assert Table(rows).to_csv() == "a,b,c,d,e\n,'=1+1,-0.5,3,\n"
