"""What is measured in each sampled generation, whichever kind of genome the population has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES
from draftmpi.models.wright_fisher.population import Population


class Observable(NamedTuple):
    """All ranks of the team call `measure`. Its values are summed over each block of time."""

    shape: tuple[int, ...]
    measure: Callable[[Population], np.ndarray | float]


def _fitness_shares(population: Population) -> np.ndarray:
    return population.count_by_fitness() / population.size


OBSERVABLES = {"fitness": Observable((len(FITNESS_EDGES) - 1,), _fitness_shares)}
