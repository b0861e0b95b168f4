"""What is measured in each sampled generation, whichever kind of genome the population has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher import census
from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES
from draftmpi.models.wright_fisher.population import Population

_count_by_fitness = with_fixed_types(census.count_by_fitness)
_count_clonal_pairs = with_fixed_types(census.count_clonal_pairs)


class Observable(NamedTuple):
    """All ranks of the team call `measure`. Its values are summed over each block of time."""

    shape: tuple[int, ...]
    measure: Callable[[Population], np.ndarray | float]


def _fitness_shares(population: Population) -> np.ndarray:
    """By bin of (x − x̄)/σ."""
    state, counts = population.global_state, np.zeros(len(FITNESS_EDGES) - 1, np.int64)
    for shard in population.shards:
        _count_by_fitness(shard.clones, state.census, state.scratch.integers, counts)
    population.team.allreduce_sum(counts)
    return counts / population.size


def _fitness_variance(population: Population) -> float:
    return population.sigma**2


def _additive_variance(population: Population) -> float:
    if population.is_additive:
        return _fitness_variance(population)
    fitness = population.additive_fitness()
    mean = population.mean_over_individuals(fitness)
    return population.mean_over_individuals([(part - mean) ** 2 for part in fitness])


def _clone_identity(population: Population) -> float:
    """The chance that two different individuals are of one clone."""
    size, by_shard = population.size, (shard.clones for shard in population.shards)
    pairs = [_count_clonal_pairs(clones.sizes, clones.counters["end"]) for clones in by_shard]
    return population.sum_over_shards(pairs) / max(size * (size - 1), 1)


OBSERVABLES = {
    "fitness": Observable((len(FITNESS_EDGES) - 1,), _fitness_shares),
    "fitness_variance": Observable((), _fitness_variance),
    "additive_variance": Observable((), _additive_variance),
    "clone_identity": Observable((), _clone_identity),
}
