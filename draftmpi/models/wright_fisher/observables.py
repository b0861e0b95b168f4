"""What is measured in each sampled generation, whichever kind of genome the population has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.shard import occupied


class Observable(NamedTuple):
    """All ranks of the team call `measure`. Its values are summed over each block of time."""

    shape: tuple[int, ...]
    measure: Callable[[Population], np.ndarray | float]


def _fitness_shares(population: Population) -> np.ndarray:
    return population.count_by_fitness() / population.size


def _fitness_variance(population: Population) -> float:
    return float(population.global_state.census["sigma"]) ** 2


def _additive_variance(population: Population) -> float:
    if population.is_additive:
        return _fitness_variance(population)
    fitness = population.additive_fitness()
    mean = population.mean_over_individuals(fitness)
    return population.mean_over_individuals([(part - mean) ** 2 for part in fitness])


def _clone_identity(population: Population) -> float:
    """The chance that two different individuals are of one clone."""
    clones = [shard.clones for shard in population.shards]
    others = [part.sizes[: occupied(part)] - 1.0 for part in clones]
    return population.mean_over_individuals(others) / max(population.size - 1, 1)


OBSERVABLES = {
    "fitness": Observable((len(FITNESS_EDGES) - 1,), _fitness_shares),
    "fitness_variance": Observable((), _fitness_variance),
    "additive_variance": Observable((), _additive_variance),
    "clone_identity": Observable((), _clone_identity),
}
