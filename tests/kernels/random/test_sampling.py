import numba
import numpy as np
import pytest
from scipy import special, stats

from draftmpi.kernels.random import poisson, sampling, streams
from draftmpi.kernels.vectors.operations import lane, splat
from tests.support.draws import (
    POISSON_SAMPLERS,
    Fit,
    Poisson,
    many_below,
    poisson_batches,
    repeated,
    sorted_below,
)

LEVEL = 1e-4


@numba.njit
def lane_bits(lanes, length):
    target = np.zeros(length, np.int64)
    streams.fill_random_bits(lanes, target, length)
    return target


def numpy_bits(words, length):
    generator = np.random.SFC64()
    generator.state = generator.state | {"state": {"state": words.copy().view(np.uint64)}}
    return generator.random_raw(length)


def test_a_stream_is_sfc64():
    expected = numpy_bits(streams.new_stream(1, 0, 0), 1000)
    assert np.array_equal(repeated(streams.random_bits, 1000), expected)


def test_each_lane_is_sfc64_across_calls():
    lanes = streams.new_lanes(5, 6, 7)
    expected = np.stack([numpy_bits(words, 30) for words in lanes.T], axis=1).ravel()
    drawn = np.concatenate([lane_bits(lanes, 160), lane_bits(lanes, 320)])
    assert np.array_equal(drawn.view(np.uint64), expected)


@pytest.mark.parametrize("seed", [0, 7, 2**63 - 1])
def test_a_stream_is_seeded_as_numpy_seeds_from_a_spawn_key(seed):
    sequence = np.random.SeedSequence(seed, spawn_key=(1, 0, 0, 2, 3, 4, 5))
    expected = np.random.SFC64(sequence).state["state"]["state"]
    assert np.array_equal(streams.new_stream(seed, 1 + (2 << 96), 4 + (3 << 32), 5), expected)


def test_every_part_of_the_seed_gives_another_stream():
    seeds = [
        (1, 0, 0),
        (2, 0, 0),
        (1, 1, 0),
        (1, 2**100, 0),
        (1, 0, 1),
        (1, 0, 2**32),
        (1, 0, 0, 0),
    ]
    assert len({streams.new_stream(*seed).tobytes() for seed in seeds}) == len(seeds)


def test_the_reference_is_right_in_its_far_tail():
    values = np.array([850, 1000, 1170])
    assert Poisson(1e3).sf(values) == pytest.approx(stats.poisson.sf(values, 1e3), rel=1e-9)
    # At this mean the skew moves the tail at five standard deviations by under 0.1%.
    far = 10**9 + 158_000
    assert Poisson(1e9).sf(far) == pytest.approx(stats.norm.sf(158_000.5 / 1e9**0.5), rel=1e-3)


@pytest.mark.parametrize("sampler", POISSON_SAMPLERS)
@pytest.mark.parametrize("mean", [1e-4, 0.01, 0.3, 1, 4, 9.999, 10, 31.99, 32, 60, 1e3, 1e6, 1e9])
def test_poisson_numbers_fit_with_their_tails(sampler, mean):
    (draws,) = poisson_batches(sampler, [mean], 2**20, 1)
    assert Fit(Poisson(mean), len(draws)).add(draws).p_value > LEVEL


def test_a_mean_of_one_in_a_million_is_not_rounded_away():
    fit = Fit(Poisson(1e-6), 2**26)
    for draws in poisson_batches("dense", [1e-6], 2**20, 64):
        fit.add(draws)
    assert fit.p_value > LEVEL


def test_neighbouring_means_do_not_mix():
    means = [0, 0.2, 1e7, 9, 12, 1, 300, 0.9]
    (draws,) = poisson_batches("dense", means, 2**20, 1)
    columns = draws.reshape(-1, len(means)).T
    assert not columns[0].any()
    for mean, column in zip(means[1:], columns[1:], strict=True):
        assert Fit(Poisson(mean), len(column)).add(column).p_value > LEVEL
    correlations = np.corrcoef(columns[1:]) - np.eye(len(means) - 1)
    assert np.abs(correlations).max() < 4.5 / np.sqrt(columns.shape[1])


@pytest.mark.parametrize("mean", [9.0, 31.9])
def test_the_tail_past_inversion_has_no_end(mean):
    draws = repeated(poisson._tail, 10**6, mean)
    values = np.arange(draws.min(), 160)
    chances = stats.poisson.pmf(values, mean)
    tail = stats.rv_discrete(values=(values, chances / chances.sum()))
    assert draws.min() == poisson._ALL_STEPS
    assert Fit(tail, len(draws)).add(draws).p_value > LEVEL


@numba.njit
def probability(k, mean):
    return lane(poisson.probability(splat(k), splat(mean)), 0)


def test_the_probability_keeps_its_digits():
    for mean in (10.0, 37.5):
        for k in range(150):
            assert probability(float(k), mean) == pytest.approx(
                stats.poisson.pmf(k, mean), 1e-12, 0
            )
    # scipy loses digits at such means, but neighbours must stand in the ratio mean/k.
    for k in 1e12 + np.array([-5e6, 0, 1, 5e6]):
        ratio = probability(k, 1e12) / probability(k - 1, 1e12)
        assert ratio == pytest.approx(1e12 / k, rel=1e-8)


@pytest.mark.parametrize(
    ("marked", "total", "drawn"),
    [
        (1, 2, 1),
        (7, 10, 8),
        (3, 10**9, 4 * 10**8),
        (15_000, 30_000, 15_000),
        (10**6, 10**12, 10**9),
    ],
)
def test_hypergeometric(marked, total, drawn):
    draws = repeated(sampling.hypergeometric, 200_000, marked, total, drawn)
    values = np.arange(max(marked + drawn - total, 0), min(marked, drawn) + 1)
    # Two binomial numbers, given their sum. scipy's own law is slow for such totals.
    weights = stats.binom.pmf(values, marked, drawn / total)
    weights *= stats.binom.pmf(drawn - values, total - marked, drawn / total)
    law = stats.rv_discrete(values=(values[weights > 0], weights[weights > 0] / weights.sum()))
    assert Fit(law, len(draws)).add(draws).p_value > LEVEL


def test_the_hypergeometric_hat_covers_the_whole_law():
    for total in (*range(2, 41), 150):
        marked, drawn, k = np.ogrid[1:total, 1:total, : total + 1]
        weights = special.comb(marked, k) * special.comb(total - marked, drawn - k)
        mean = marked * drawn / total
        variance = mean * (1 - marked / total) * (total - drawn) / (total - 1)
        reach = (np.abs(k - mean) + 0.5) * np.sqrt(weights / weights.max(axis=2, keepdims=True))
        assert (
            2 * reach <= sampling.HAT_SLOPE * np.sqrt(variance + 0.5) + sampling.HAT_OFFSET
        ).all()


@pytest.mark.parametrize("shape", [0.05, 1.0, 7.5])
def test_gamma(shape):
    draws = repeated(sampling.gamma, 200_000, shape)
    assert stats.kstest(draws, stats.gamma(shape).cdf).pvalue > LEVEL


@pytest.mark.parametrize("bound", [2, 7, 3 * 2**61])
def test_below_has_no_bias(bound):
    # Under the largest bound, multiplying without rejection would favour some remainders by half.
    draws = repeated(sampling.below, 200_000, bound)
    assert draws.min() >= 0
    assert draws.max() < bound
    assert stats.chisquare(np.bincount(draws % min(bound, 3 if bound > 7 else 7))).pvalue > LEVEL


@pytest.mark.parametrize(("bound", "classes"), [(819, 819), (3 * 2**29, 3)])
def test_many_below_have_no_bias(bound, classes):
    draws = many_below(streams.new_stream(1, 0, 0), streams.new_lanes(1, 0, 0), bound, 200_001)
    assert draws.min() >= 0
    assert draws.max() < bound
    assert stats.chisquare(np.bincount(draws % classes, minlength=classes)).pvalue > LEVEL


@pytest.mark.parametrize("length", [1, 15, 16, 40])
def test_sorted_draws_are_independent_and_uniform(length):
    lanes = streams.new_lanes(1, 0, 0)
    draws = np.array([sorted_below(lanes, 5, length) for _ in range(20_000)])
    assert (np.diff(draws) >= 0).all()
    for value in (0, 2, 4):
        hits = (draws == value).sum(axis=1)
        assert Fit(stats.binom(length, 0.2), len(hits)).add(hits).p_value > LEVEL


@numba.njit
def successes(lanes, trials, chance):
    target = np.zeros(sampling.successes_room(trials, chance) + 16, np.int64)
    return target[: sampling.list_successes(lanes, trials, chance, target)]


@pytest.mark.parametrize(("trials", "chance"), [(1, 0.5), (40, 0.9), (100, 0.02), (10**12, 1e-10)])
def test_trials_succeed_independently(trials, chance):
    lanes = streams.new_lanes(1, 0, 0)
    lists = [successes(lanes, trials, chance) for _ in range(20_000)]
    assert all((np.diff(one) > 0).all() for one in lists)
    counts = np.array([len(one) for one in lists])
    assert Fit(stats.binom(trials, chance), len(counts)).add(counts).p_value > LEVEL
    places = np.concatenate(lists)
    assert places.max() < trials
    if trials > 1:
        assert stats.chisquare(np.bincount(places * 20 // trials)).pvalue > LEVEL


def test_certain_trials_all_succeed():
    assert np.array_equal(successes(streams.new_lanes(1, 0, 0), 1000, 1.0), np.arange(1000))


@numba.njit
def normals(lanes, length):
    target = np.zeros(length + 32)
    sampling.fill_normal(lanes, np.zeros(32, np.int64), target, length)
    return target[:length]


def test_vectors_of_normal_numbers_fit():
    draws = normals(streams.new_lanes(1, 0, 0), 10**6)
    assert stats.kstest(draws, "norm").pvalue > LEVEL
    assert abs((np.abs(draws) > 3.5).sum() - 465.3) < 4 * 465.3**0.5
