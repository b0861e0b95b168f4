"""Allele counts of a population of sites, made only when they are asked for."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher.sites import counting
from draftmpi.models.wright_fisher.sharding.collectives import gather
from draftmpi.models.wright_fisher.sites.population import SitesPopulation

# Buckets for each site that could have the frequency asked for. Few rare alleles then add up to it.
_BUCKETS_PER_SITE = 8
# Up to this length, each site has a bucket to itself.
_SHORT_GENOME = 2**17
_MAX_BUCKETS = 2**20

_count_by_bucket = with_fixed_types(counting.count_by_bucket)
_count_by_site = with_fixed_types(counting.count_by_site)


class AlleleCounts(NamedTuple):
    """Of derived alleles that are present, fixed ones included."""

    positions: np.ndarray  # rising
    counts: np.ndarray


def _power_of_two_above(number: float) -> int:
    return 2 ** int(number).bit_length()


class AlleleCounter:
    """All ranks make the same calls. The counts are right only on the team's rank 0."""

    def __init__(self, population: SitesPopulation, length: int) -> None:
        self._population, self._length = population, length
        # These are kept, since fresh memory is slow to touch. A table for all sites, one for some.
        self._bucket_memory = np.empty(0, np.int64)
        self._tables = [np.zeros((256, 2), np.int64), np.zeros((256, 2), np.int64)]

    def count(self) -> AlleleCounts:
        if self._length < _SHORT_GENOME:
            return self._count_directly(0, np.zeros(0, np.int64))
        return self._count_wanted(np.ones(1, bool), 0)

    def count_common(self, min_frequency: float, also: np.ndarray) -> AlleleCounts:
        """At least the alleles of that frequency, and those at the positions `also`.

        A first pass adds up several sites in each bucket, which bounds their counts from above.
        """
        population = self._population
        wanted = _BUCKETS_PER_SITE * population.words / max(min_frequency, 1 / _MAX_BUCKETS)
        if wanted > _MAX_BUCKETS:
            return self.count()
        if self._length < max(wanted, _SHORT_GENOME):
            return self._count_directly(min_frequency, also)
        size = _power_of_two_above(wanted)
        buckets = self._buckets(size)
        buckets[also % size] += population.size
        population.team.allreduce_sum(buckets)
        is_wanted = buckets / population.size >= min_frequency
        is_wanted[population.consensus % size] = True
        return self._count_wanted(is_wanted, 1)

    def _scratch(self) -> np.ndarray:
        return np.empty((2, counting.BATCH + self._population.words), np.int64)

    def _buckets(self, size: int) -> np.ndarray:
        if len(self._bucket_memory) < size:
            self._bucket_memory = np.empty(size, np.int64)
        buckets = self._bucket_memory[:size]
        buckets[:] = 0
        for shard in self._population.shards:
            _count_by_bucket(shard.clones, self._scratch(), buckets)
        return buckets

    def _count_directly(self, min_frequency: float, also: np.ndarray) -> AlleleCounts:
        population = self._population
        counts = self._buckets(_power_of_two_above(self._length))[: self._length + 1]
        population.team.allreduce_sum(counts)
        counts[population.consensus] = population.size - counts[population.consensus]
        is_wanted = counts >= max(int(min_frequency * population.size), 1)
        is_wanted[also] = counts[also] > 0
        positions = np.flatnonzero(is_wanted)
        return AlleleCounts(positions, counts[positions])

    def _in_shard(self, place: int, is_wanted: np.ndarray, which_table: int) -> np.ndarray:
        """Rows of a position and the individuals that differ from the consensus there."""
        clones, table = self._population.shards[place].clones, self._tables[which_table]
        table[:] = 0
        while not _count_by_site(clones, self._scratch(), is_wanted, table):
            table = self._tables[which_table] = np.zeros((2 * len(table), 2), np.int64)
        return table.compress(table[:, 0] != 0, axis=0)

    def _count_wanted(self, is_wanted: np.ndarray, which_table: int) -> AlleleCounts:
        population, places = self._population, range(len(self._population.shards))
        own = np.concatenate([self._in_shard(place, is_wanted, which_table) for place in places])
        listed, differing = gather(population.team, own.reshape(-1)).reshape(-1, 2).T
        positions, which = np.unique(np.append(listed, population.consensus), return_inverse=True)
        counts = np.bincount(which[: len(listed)], differing, len(positions)).astype(np.int64)
        in_consensus = which[len(listed) :]
        counts[in_consensus] = population.size - counts[in_consensus]
        return AlleleCounts(positions[counts > 0], counts[counts > 0])
