"""The population's mean and variance of fitness, and from them the next generation's s0."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.vectors.functions import clamp, to_integer, to_real
from draftmpi.kernels.vectors.operations import (
    count_set,
    floor,
    load,
    multiply_add,
    splat,
    store,
    total,
)
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.fitness import fitness_variance, log_fitness, relative_fitness
from draftmpi.kernels.wright_fisher.state import (
    FITNESS_EDGES,
    Census,
    Clones,
    GlobalState,
    Moments,
    Parameters,
    Progress,
    Sums,
    Weight,
)

# The paper's regulation settles at N·(1 + σ²/2), and oscillates once σ nears 1. Beyond this σ,
# where that is 3% over N, the weights are divided by their mean instead.
DAMPED_SIGMA = 0.25
_BINS_PER_SIGMA = float(1 / (FITNESS_EDGES[2] - FITNESS_EDGES[1]))
_FITNESS_BINS = len(FITNESS_EDGES) - 1


@step
def report_moments(clones: Clones, census: Census, progress: Progress, moments: Moments) -> None:
    """Sums are taken from the last means, so that the variance loses no digits."""
    score_origin = census.mean_driver_score - progress.fixed_driver_score
    unscaled_origin = census.mean_unscaled_fitness - progress.fixed_unscaled_fitness
    scores = unscaleds = score_squared = score_by_unscaled = unscaled_squared = splat(0.0)
    live = 0
    for at in range(0, clones.counters.end, LANES):
        size = to_real(load(clones.sizes, at))
        score = load(clones.driver_score, at) - score_origin
        unscaled = load(clones.unscaled_fitness, at) - unscaled_origin
        live += count_set(size > 0.0)
        scores += size * score
        unscaleds += size * unscaled
        score_squared = multiply_add(size * score, score, score_squared)
        score_by_unscaled = multiply_add(size * score, unscaled, score_by_unscaled)
        unscaled_squared = multiply_add(size * unscaled, unscaled, unscaled_squared)
    moments.clones = live
    moments.driver_score, moments.unscaled_fitness = total(scores), total(unscaleds)
    moments.score_squared, moments.unscaled_squared = total(score_squared), total(unscaled_squared)
    moments.score_by_unscaled = total(score_by_unscaled)


@step
def _update(
    census: Census, progress: Progress, parameters: Parameters, reports: np.ndarray
) -> float:
    """Add up the shards, always in the same order. Gives the rise of mean fitness."""
    score = unscaled = score_squared = score_by_unscaled = unscaled_squared = 0.0
    census.individuals, census.clones = progress.individuals, 0
    for moments in reports:
        census.clones += moments.clones
        score += moments.driver_score / census.individuals
        unscaled += moments.unscaled_fitness / census.individuals
        score_squared += moments.score_squared / census.individuals
        score_by_unscaled += moments.score_by_unscaled / census.individuals
        unscaled_squared += moments.unscaled_squared / census.individuals
    gain = log_fitness(census.scale, score, unscaled)
    census.mean_driver_score += score - progress.fixed_driver_score
    census.mean_unscaled_fitness += unscaled - progress.fixed_unscaled_fitness
    score_variance, covariance = score_squared - score * score, score_by_unscaled - score * unscaled
    if parameters.sigma:
        census.scale = parameters.sigma / np.sqrt(max(score_variance, 1.0))
    variance = fitness_variance(
        census.scale, score_variance, covariance, unscaled_squared, unscaled
    )
    census.sigma = np.sqrt(max(variance, 0.0))
    census.log_mean_weight = 0.0
    return gain


@inlined
def needs_damping(state: GlobalState) -> bool:
    return state.census.sigma > DAMPED_SIGMA and not state.parameters.exact_size


@inlined
def _add_generation(sums: Sums, state: GlobalState, gain: float) -> None:
    census = state.census
    sums.generations += 1
    sums.damped += needs_damping(state)
    sums.drivers_introduced += state.progress.drivers_introduced
    sums.drivers_fixed += state.progress.drivers_fixed
    sums.size += census.individuals
    sums.clones += census.clones
    sums.sigma += census.sigma
    sums.s0 += census.scale if state.parameters.sigma else state.parameters.s0
    sums.fitness_gain += gain


@inlined
def take_census(state: GlobalState) -> None:
    census = state.census
    gain = _update(census, state.progress, state.parameters, state.reports.moments)
    state.progress.substitution_due = True
    for moments in state.reports.moments:
        state.progress.substitution_due &= moments.may_have_substitution
    if state.progress.is_recount:
        return
    census.generation += 1
    if census.generation > 0:
        _add_generation(state.sums, state, gain)
        _add_generation(state.series[(census.generation - 1) // census.series_stretch], state, gain)


@step
def report_weights(clones: Clones, census: Census, report: Weight) -> None:
    """The sum of exp(x − x̄), as a multiple of its largest term so that it cannot overflow."""
    scale = census.scale
    mean = log_fitness(scale, census.mean_driver_score, census.mean_unscaled_fitness)
    report.best_fitness, report.weight = -1e300, 0.0
    for slot in range(clones.counters.end):
        if clones.sizes[slot]:
            score, unscaled = clones.driver_score[slot], clones.unscaled_fitness[slot]
            fitness = log_fitness(scale, score, unscaled) - mean
            if fitness > report.best_fitness:
                report.weight *= np.exp(report.best_fitness - fitness)
                report.best_fitness = fitness
            report.weight += clones.sizes[slot] * np.exp(fitness - report.best_fitness)


@step
def damp(census: Census, reports: np.ndarray) -> None:
    best, weight = -np.inf, 0.0
    for report in reports:
        best = max(best, report.best_fitness)
    for report in reports:
        weight += report.weight * np.exp(report.best_fitness - best)
    census.log_mean_weight = best + np.log(weight / census.individuals)


@kernel
def count_by_fitness(clones: Clones, census: Census, bins: np.ndarray, counts: np.ndarray) -> None:
    """Add a shard's individuals to the bins of `FITNESS_EDGES`. `bins` is scratch."""
    bins_per_fitness = _BINS_PER_SIGMA / census.sigma if census.sigma else 0.0
    for at in range(0, clones.counters.end, LANES):
        place = floor(relative_fitness(clones, census, at) * bins_per_fitness)
        store(bins, 0, to_integer(clamp(place + _FITNESS_BINS // 2, 0.0, _FITNESS_BINS - 1.0)))
        for lane in range(LANES):
            counts[bins[lane]] += clones.sizes[at + lane]


@kernel
def count_clonal_pairs(sizes: np.ndarray, slots: int) -> float:
    """Ordered pairs of different individuals of one clone."""
    pairs = splat(0.0)
    for at in range(0, slots, LANES):
        size = to_real(load(sizes, at))
        pairs = multiply_add(size, size - 1.0, pairs)
    return total(pairs)
