"""The solver against expected values, exact results, and a plainly written twin."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, simpson
from scipy.special import dawsn, softmax

from draftmpi_analysis import theory
from draftmpi_analysis.errors import AnalysisError
from draftmpi_analysis.theory import Process
from tests.support.theory_expected import survival_curves

KERNELS = ("communal", "infinitesimal")
DRAFT = Process(r_over_sigma=0.4)
# Selection so strong that birth rates reach zero in the bulk of the wave, and time passes fast.
STRONG = Process(r_over_sigma=0.5, s_over_sigma=-0.1, sigma=0.5, form="exact")


class Twin:
    """Steps of one cell along the characteristics of an even grid, with a dense kernel."""

    step = 0.04

    def __init__(self, process):
        self.process = process
        self.y = np.arange(-7, 7, self.step)
        self.weights = softmax(-(self.y**2) / 2)
        self.kernel = self.weights[None]
        if process.kernel == "infinitesimal":
            self.kernel = softmax(-2 * (self.y - self.y[:, None] / 2) ** 2 / 3, axis=1)

    def solve(self, start, time, inflow):
        """φ at `time`, where `inflow(φ)` holds all terms but selection and drift."""
        p = self.process
        x = p.sigma * self.y + p.s
        births, half = np.maximum(1 + x, 0), self.step / p.sigma / 2

        def react(phi):
            middle = phi + half / 2 * (x * phi - births * phi**2 + inflow(phi))
            return phi + half * (x * middle - births * middle**2 + inflow(middle))

        phi = np.outer(start, np.ones_like(x))
        for _ in range(round(time / (2 * half))):
            phi = react(phi)
            phi = react(np.hstack([phi[:, :1], phi[:, :-1]]))
        return phi

    def outcrossing(self, phi):
        return self.process.r * (phi @ self.kernel.T - phi)


@pytest.mark.parametrize(("process", "times", "expected", "allowed"), list(survival_curves()))
def test_expected_survival_curves(process, times, expected, allowed):
    assert np.all(np.abs(theory.survival(process, times) / expected - 1) < allowed)


def test_asexual_survival_is_the_average_of_the_riccati_solution():
    def exact(tau):
        def integrand(y):
            fall = math.exp(tau**2 / 2 - y * tau)
            integral = math.sqrt(2) * (dawsn(y / 2**0.5) - fall * dawsn((y - tau) / 2**0.5))
            return math.exp(-(y**2) / 2) / math.sqrt(2 * math.pi) / (fall + integral / 0.05)

        return quad(integrand, -8, 14, points=[tau / 2], epsabs=0)[0]

    values = theory.survival(Process(r_over_sigma=0), [20, 100, 200])
    assert_allclose(values, [exact(1), exact(5), exact(10)], rtol=1e-3)


@pytest.mark.parametrize("r", [0.01, 0.1, 1, 10, 100])
def test_survival_falls_with_time_and_rises_with_the_effect(r):
    curves = np.array(
        [
            theory.survival(Process(r_over_sigma=r, s_over_sigma=s), [10, 100, 1000])
            for s in (-0.1, 0, 0.1)
        ]
    )
    assert np.all((curves > 0) & (curves < 1))
    assert np.all(np.diff(curves, axis=0) > 0)
    assert np.all(np.diff(curves, axis=1) < 0)


def test_results_keep_the_order_and_shape_of_their_arguments():
    values = theory.survival(DRAFT, [[100, 0], [10, 100]])
    assert_allclose(values, [[0.004311, 1], [0.08897, 0.004311]], rtol=1e-3)
    assert np.ndim(theory.survival(DRAFT, 10)) == 0


def test_values_out_of_reach_are_refused_with_the_cause():
    with pytest.raises(AnalysisError, match="falls below 1e-100 by T = "):
        theory.survival(Process(r_over_sigma=10, s_over_sigma=-10), 1000)
    with pytest.raises(AnalysisError, match="falls below 1e-100"):
        theory.fixation_probability(Process(r_over_sigma=0.01, s_over_sigma=0.001))
    with pytest.raises(AnalysisError, match="does not converge"):
        theory.fixation_probability(Process(r_over_sigma=100, s_over_sigma=1e-18))


@pytest.mark.parametrize(
    ("kernel", "copies"), [("communal", [10, 1, 7, 3]), ("infinitesimal", [1, 2, 3])]
)
def test_copy_numbers_match_the_twin(kernel, copies):
    process = replace(STRONG, kernel=kernel)
    twin = Twin(process)
    circle = 0.6 * np.exp(2j * np.pi * np.arange(24) / 24)
    generating = 1 - twin.solve(1 - circle, 4, twin.outcrossing) @ twin.weights
    expected = np.fft.fft(generating).real[:11] / 24 / 0.6 ** np.arange(11)
    assert_allclose(theory.copy_number(process, copies, 4), expected[copies], rtol=3e-3)


def test_the_tail_of_copy_numbers_starts_at_survival_and_falls_by_the_density():
    tail = theory.copy_number(STRONG, [1, 2], 2, tail=True)
    assert_allclose(tail[0], theory.survival(STRONG, 2), rtol=1e-3)
    assert_allclose(tail[0] - tail[1], theory.copy_number(STRONG, 1, 2), rtol=1e-3)


def test_a_young_allele_is_still_a_single_copy():
    values = theory.copy_number(DRAFT, [1, 2], 1e-3)
    assert_allclose(values, [1 / 1.001**2, 1e-3 / 1.001**3], rtol=1e-3)


def test_copy_numbers_out_of_reach_have_probability_zero():
    assert theory.copy_number(DRAFT, 1e15, 1, tail=True) == 0


def test_the_spectrum_is_interpolated_between_whole_copies():
    frequencies = np.array([0.01, 0.016, 0.035])
    values = theory.spectrum(Process(r_over_sigma=1e4), frequencies, 100)
    assert_allclose(values, 1 / frequencies, rtol=1e-3)


def test_spectrum_up_to_a_horizon_without_draft():
    # The integral of T^(n−1)/(1 + T)^(n+1) is (T/(1 + T))^n / n.
    values = theory.spectrum(Process(r_over_sigma=1e4), [0.1, 0.2], 1000, horizon=50)
    assert_allclose(values, [(50 / 51) ** 100 / 0.1, (50 / 51) ** 200 / 0.2], rtol=2e-3)


@pytest.mark.parametrize("kernel", KERNELS)
def test_bubble_transform_matches_the_twin(kernel):
    process, z = replace(STRONG, kernel=kernel), np.array([1e-3, 0.3])
    twin = Twin(process)
    phi = twin.solve([0, 0], 8, lambda phi: twin.outcrossing(phi) + z[:, None] * (1 - phi))
    assert_allclose(theory.bubble_transform(process, z, horizon=8), phi @ twin.weights, rtol=2e-3)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("offspring", ["poisson", "counted"])
def test_clone_survival_matches_the_twin(kernel, offspring):
    process = replace(STRONG, kernel=kernel)
    twin = Twin(process)
    phi, expected = np.ones((1, len(twin.y))), [1]
    for _ in range(2):
        founding = phi @ twin.kernel.T

        def inflow(own, founding=founding):
            return process.r * (founding * (1 - own * (offspring == "poisson")) - own)

        phi = twin.solve([0], 28, inflow)
        expected.append(phi[0] @ twin.weights)
    assert_allclose(theory.clone_survival(process, [0, 1, 2], offspring=offspring), expected, 2e-3)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("s", [-0.2, 0.2])
def test_the_mean_number_of_copies_is_exponential(kernel, s):
    process, times = Process(r_over_sigma=0.4, s_over_sigma=s, kernel=kernel), np.arange(61)
    assert_allclose(theory.mean_copies(process, 60), math.exp(3 * s))
    mean_bubble = theory.bubble_transform(process, 1e-12, horizon=60) / 1e-12
    assert_allclose(mean_bubble, simpson(theory.mean_copies(process, times)), rtol=1e-3)


@pytest.mark.parametrize(("s", "mean"), [(-1, 2 / 3), (0, 1), (0.5, 4 / 3)])
def test_a_clone_has_r_over_r_minus_s_recombinants(s, mean):
    process = Process(r_over_sigma=2, s_over_sigma=s)
    assert_allclose(theory.mean_recombinants(process), mean)
    assert_allclose(theory.recombinant_transform(process, 1e-14) / 1e-14, mean, rtol=1e-3)


def test_the_mean_number_of_recombinants_diverges_once_s_reaches_r():
    assert theory.mean_recombinants(Process(r_over_sigma=0.1, s_over_sigma=0.1)) == math.inf


@pytest.mark.parametrize("kernel", KERNELS)
def test_steady_states_are_the_limits_of_long_times(kernel):
    process = Process(r_over_sigma=0.6, s_over_sigma=0.2, kernel=kernel, form="exact")
    assert_allclose(theory.fixation_probability(process), theory.survival(process, 1e5), rtol=1e-3)
    neutral = replace(process, s_over_sigma=0)
    assert theory.fixation_probability(neutral) == 0
    limit = theory.bubble_transform(neutral, 1e-5, horizon=1e5)
    assert_allclose(theory.bubble_transform(neutral, 1e-5), limit, rtol=1e-3)


def test_bubble_sizes_transform_back():
    sizes, z = np.geomspace(1e-1, 2e5, 30), 1e-4
    tail = theory.bubble_size(DRAFT, sizes, tail=True)
    transform = z * (sizes[0] + simpson(tail * np.exp(-z * sizes) * sizes, x=np.log(sizes)))
    assert_allclose(transform, theory.bubble_transform(DRAFT, z), rtol=2e-3)


def test_the_tail_of_recombinants_falls_by_their_density():
    below, above = theory.recombinant_number(DRAFT, [99, 101], tail=True)
    assert_allclose((below - above) / 2, theory.recombinant_number(DRAFT, 100), rtol=2e-3)


def test_times_and_thresholds_invert_survival_and_its_rate_of_decay():
    time, threshold = theory.fixation_time(DRAFT, 1e6), theory.quasi_neutral_threshold(DRAFT, 1e6)
    before, at, after = theory.survival(DRAFT, [time - 10, time, time + 10])
    assert_allclose(at, 1e-6, rtol=2e-3)
    assert_allclose(math.log(before / after) / 20, threshold, rtol=2e-3)
    at_threshold = replace(DRAFT, s_over_sigma=-threshold / DRAFT.sigma)
    assert_allclose(theory.crossover_time(at_threshold), time, rtol=2e-3)
    assert_allclose(theory.diversity(DRAFT, 1e6, 1e-8), 1e-8 * time)


def test_offspring_variance_one_gives_the_wright_fisher_results():
    neutral = Process(r_over_sigma=1e4, offspring_variance=1)
    assert_allclose(theory.survival(neutral, 1e5), 2e-5, rtol=1e-3)
    assert_allclose(theory.fixation_time(neutral, 1e4), 2e4, rtol=1e-3)
    assert_allclose(theory.bubble_transform(neutral, 1e-8), math.sqrt(2e-8), rtol=1e-3)
    assert_allclose(theory.fixation_probability(replace(neutral, s_over_sigma=0.02)), 2e-3, 1e-3)
    kimura = math.expm1(2e-4) / math.expm1(2)
    deleterious = replace(neutral, s_over_sigma=-0.002)
    assert_allclose(theory.finite_fixation_probability(deleterious, 1e4), kimura, rtol=1e-3)


def test_tunnelling_without_draft_has_the_classical_rates():
    rates = {"first_rate": 1e-9, "second_rate": 1e-6, "benefit_over_sigma": 0.2}
    neutral = Process(r_over_sigma=1e4)
    assert_allclose(theory.tunnelling_rate(neutral, 1e7, **rates), 1e-2 * 1e-4, rtol=1e-3)
    valley = replace(neutral, s_over_sigma=-0.4)
    assert_allclose(theory.tunnelling_rate(valley, 1e7, **rates), 1e-2 * 1e-8 / 0.02, rtol=1e-3)
    with pytest.warns(theory.ValidityWarning, match="likelier to fix"):
        theory.tunnelling_rate(neutral, 100, **rates)
