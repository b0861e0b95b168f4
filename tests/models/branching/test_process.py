"""The kernels against closed forms and the plain twin."""

import math
import random

import numpy as np
import pytest
from scipy import integrate, stats

from draftmpi.kernels.branching.draws import KIND_RANGE, new_draws, refill_normals, refill_proposals
from draftmpi.kernels.branching.state import Fate
from tests.support.branching_runs import finished, point_of
from tests.support.branching_twin import follow_lineage

DRIFT = {"background": {"sigma": 0}, "outcrossing": {"rate": 0.1}}
KERNELS = ["communal", "infinitesimal"]


def results(*args, **sections):
    return finished(point_of(*args, **sections)).summary()


def mean_and_error(moments, count):
    mean = moments[..., 0] / count
    return mean, np.sqrt((moments[..., 1] / count - mean**2) / count)


def assert_mean(moments, count, expected):
    mean, error = mean_and_error(moments, count)
    assert np.all(np.abs(mean - expected) <= 4 * error), (mean, error, expected)
    assert np.all(error < 0.1 * np.abs(expected)), "too noisy to show anything"


def assert_counts(counts, trials, chances):
    expected = trials * np.asarray(chances)
    assert np.all(np.abs(counts - expected) <= 4 * np.sqrt(expected * (1 - expected / trials)))


def test_batches_have_their_distributions_and_are_independent():
    draws = new_draws(1, 2, 3, 0)[0]
    proposals, normals = [], []
    for _ in range(1000):
        refill_proposals(draws)
        picks = draws["picks"].view(np.uint64) / 2.0**64
        proposals.append(np.stack([draws["waits"], picks, draws["fates"] / KIND_RANGE]))
        refill_normals(draws)
        normals.append(draws["normals"][: draws["normals_left"]].copy())
    proposals, normals = np.hstack(proposals), np.hstack(normals)
    laws = ["expon", "uniform", "uniform", "norm"]
    for values, law in zip([*proposals, normals], laws, strict=True):
        assert stats.kstest(values, law).pvalue > 1e-3
    assert np.abs(np.corrcoef(proposals) - np.eye(3)).max() < 4 / math.sqrt(proposals.shape[1])


def test_drift_alone_has_the_geometric_copy_numbers_of_a_critical_process():
    found = results(horizon=50, lineages=200_000, **DRIFT)
    times, edges = found["times"], found["edges/count"][1:14]
    assert_counts(found["copies/histogram"].sum(axis=1), 200_000, 1 / (1 + times))
    at_least = (50 / 51) ** (edges - 1) / 51
    assert_counts(found["copies/histogram"][-1, 1:13], 200_000, -np.diff(at_least))


def test_drift_alone_has_the_first_passage_of_a_fair_walk():
    found = results(horizon=10**7, lineages=200_000, cap={"copies": 100}, **DRIFT)
    thresholds, passed = found["passage/thresholds"], found["passage/passed"]
    assert_counts(passed, 200_000, 1 / thresholds)
    # The walk that reaches n spends k(n − k)/n · 1/k at each k below it: (n − 1)/2 in all.
    assert_mean(found["passage/time"], passed, (thresholds - 1) / 2)


def test_drift_alone_has_the_bubbles_of_a_quadratic():
    effect, z = -0.05, np.array([1e-3, 1e-2, 1e-1])
    found = results(horizon=10**4, focal={"effect": effect}, bubbles={"z": list(z)}, **DRIFT)
    birth = 1 + effect
    expected = (effect - z + np.sqrt((effect - z) ** 2 + 4 * birth * z)) / (2 * birth)
    assert_mean(found["bubbles/transform"][Fate.EXTINCT], 10**6, expected)
    assert_mean(found["bubbles/moments"][Fate.EXTINCT], 10**6, 1 / -effect)


@pytest.mark.parametrize(("sigma", "founder", "effect"), [(0.3, 2, 0), (1, 1, 0), (0.2, 0, -1.5)])
def test_one_clone_follows_kendall_also_where_the_birth_rate_would_be_negative(
    sigma, founder, effect
):
    found = results(
        outcrossing={"rate": 0},
        background={"sigma": sigma},
        focal={"founder_fitness": founder, "effect": effect},
        time={"horizon": 4, "samples": [1, 2, 3]},
    )
    growth = effect + sigma * founder

    def mean(time):
        return np.exp(growth * time - (sigma * time) ** 2 / 2)

    def deaths_per_survivor(time):
        return max(1, -growth + sigma**2 * time) / mean(time)

    survival = [1 / (1 + integrate.quad(deaths_per_survivor, 0, T)[0]) for T in found["times"]]
    assert_counts(found["copies/histogram"].sum(axis=1), 10**6, survival)
    assert_mean(found["copies/moments"], 10**6, mean(found["times"]))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("effect", [-0.02, 0, 0.02])
def test_the_mean_copy_number_is_exp_st(kernel, effect):
    found = results(3, kernel=kernel, horizon=30, lineages=100_000, focal={"effect": effect})
    assert_mean(found["copies/moments"], 100_000, np.exp(effect * found["times"]))


@pytest.mark.parametrize("process", ["continuous", "effective_clones"])
@pytest.mark.parametrize("effect", [-0.05, 0, 0.02])
def test_a_clone_has_r_over_r_minus_s_recombinants(process, effect):
    horizon = 70 if process == "continuous" else 1
    found = results(4, process=process, horizon=horizon, lineages=100_000, focal={"effect": effect})
    for name in ("recombinants/moments", "xi/moments"):
        assert_mean(found[name].sum(axis=0), 100_000, 0.2 / (0.2 - effect))


def test_rapid_outcrossing_leaves_the_survival_of_drift():
    found = results(100, horizon=30, lineages=100_000)
    assert_counts(found["copies/histogram"].sum(axis=1), 100_000, 1 / (1 + found["times"]))


def test_effective_generations_iterate_the_transform_of_xi():
    rate, effect = 0.1, 0.01
    found = results(
        process="effective_clones", horizon=10, lineages=100_000, focal={"effect": effect}, **DRIFT
    )
    survival, birth = [1.0], 1 + effect
    for _ in range(10):
        linear = effect - rate - rate * survival[-1]
        root = math.sqrt(linear**2 + 4 * birth * rate * survival[-1])
        survival.append((linear + root) / (2 * birth))
    generations = found["times"].astype(int)
    assert_counts(found["copies/histogram"].sum(axis=1), 100_000, np.take(survival, generations))
    assert_mean(found["copies/moments"], 100_000, (rate / (rate - effect)) ** generations)


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_plain_twin_agrees(kernel):
    # Selection so strong that the kernels differ, and that birth rates turn negative.
    sections = {"background": {"sigma": 0.4}, "cap": {"copies": 30}, "passage": {"copies": [5, 30]}}
    point = point_of(0.7, kernel=kernel, horizon=12, lineages=300_000, **sections)
    found, rng = finished(point).summary(), random.Random(1)
    twins = [follow_lineage(point, rng) for _ in range(20_000)]

    def assert_agrees(ours, values):
        assert abs(np.mean(values) - ours) < 4.2 * stats.sem(values)

    assert_agrees(found["events"][0] / point.lineages, [twin.events for twin in twins])
    for group, name in (("bubbles", "bubble"), ("xi", "xi"), ("recombinants", "recombinants")):
        ours = found[f"{group}/moments"][:, 0].sum() / point.lineages
        assert_agrees(ours, [getattr(twin, name) for twin in twins])
    fates = found["bubbles/histogram"].sum(axis=1) / point.lineages
    assert_agrees(fates[Fate.ALIVE], [0 < twin.copies < 30 for twin in twins])
    assert_agrees(fates[Fate.CAPPED], [twin.copies == 30 for twin in twins])
    for index, passed in enumerate(found["passage/passed"]):
        times = [twin.passage_times[index] for twin in twins if len(twin.passage_times) > index]
        assert_agrees(found["passage/time"][index, 0] / passed, times)


def test_beneficial_lineages_meet_the_cap_with_the_gamblers_ruin_chance():
    found = results(
        horizon=10**6, lineages=100_000, focal={"effect": 0.1}, cap={"copies": 50}, **DRIFT
    )
    assert_counts(found["capped"][-1], 100_000, (1 - 1 / 1.1) / (1 - 1.1**-50))
