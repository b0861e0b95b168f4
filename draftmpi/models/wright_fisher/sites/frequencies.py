"""Allele counts of a population of sites, made only when they are asked for."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher.sites import counting
from draftmpi.models.wright_fisher.sharding.collectives import gather
from draftmpi.models.wright_fisher.sites.population import SitesPopulation

_count_differences = with_fixed_types(counting.count_differences)


class AlleleCounts(NamedTuple):
    """Of the derived alleles that are present, fixed ones included."""

    positions: np.ndarray  # rising
    counts: np.ndarray


class AlleleCounter:
    def __init__(self, population: SitesPopulation) -> None:
        self._population = population
        self._table_size = 256

    def _in_shard(self, place: int) -> np.ndarray:
        """Rows of a position and the individuals that differ from the consensus there."""
        while True:
            positions, counts = np.zeros((2, self._table_size), np.int64)
            if _count_differences(self._population.shards[place].clones, positions, counts):
                rows = np.flatnonzero(positions != 0)
                return np.stack([positions[rows], counts[rows]], axis=1)
            self._table_size *= 2

    def count(self) -> AlleleCounts:
        """All ranks call this. Only the team's rank 0 gets the counts, and the others none."""
        population = self._population
        own = np.concatenate([self._in_shard(place) for place in range(len(population.shards))])
        listed, differing = gather(population.team, own.reshape(-1)).reshape(-1, 2).T
        consensus = population.consensus[: 0 if population.team.rank else None]
        positions, which = np.unique(np.append(listed, consensus), return_inverse=True)
        counts = np.bincount(which[: len(listed)], differing, len(positions)).astype(np.int64)
        in_consensus = which[len(listed) :]
        counts[in_consensus] = population.size - counts[in_consensus]
        return AlleleCounts(positions[counts > 0], counts[counts > 0])
