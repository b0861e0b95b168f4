"""Allele counts of a population of sites, made only when they are asked for."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites import counting, tables
from draftmpi.models.base import Team
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.sharding.collectives import allgather, gather

NO_POSITIONS = np.zeros(0, np.int64)
# A fuller table has more collisions, and an emptier one leaves the cache.
_MAX_LOAD = 0.4
_FIRST_SIZE = 256
_PLACE_BITS = 32

_add_up = with_fixed_types(tables.add_up)
_count_differences = with_fixed_types(counting.count_differences)
_list_derived = with_fixed_types(counting.list_derived)


class AlleleCounts(NamedTuple):
    """Of derived alleles that are present, fixed ones included."""

    positions: np.ndarray  # rising
    counts: np.ndarray


def _table_of(positions: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values of a position that comes several times are added."""
    size = max(2 ** (2 * len(positions)).bit_length(), LANES)
    while not _add_up(table := np.zeros((2, size), np.int64), positions.copy(), values.copy()):
        size *= 2
    return table


class AlleleCounter:
    """All ranks make the same calls. The counts are right only on the team's rank 0."""

    def __init__(self, length: int) -> None:
        self._length = length
        # These are kept, since fresh memory is slow to touch.
        self._table, self._alleles = self._new_table(_FIRST_SIZE), np.empty((2, 0), np.int64)

    def count(
        self, population: Population, consensus: np.ndarray, min_count: int, also: np.ndarray
    ) -> AlleleCounts:
        """Those with `min_count` copies, and those at the distinct positions `also`."""
        table = self._count_own_shards(population)
        if population.team.size > 1:
            table = self._sum_over_ranks(
                population.team, table, min_count, np.concatenate([consensus, also])
            )
        if self._alleles.shape[1] <= (room := table.shape[1] + len(consensus) + LANES):
            self._alleles = np.empty((2, 2 * room), np.int64)
        size, alleles = population.size, self._alleles
        count, used = _list_derived(table, consensus, size, min_count, also, alleles)
        if table is self._table:
            self._keep_sparse(used)
        # Sorting words is several times faster than finding their order.
        keys = np.sort(alleles[0, :count] << _PLACE_BITS | np.arange(count))
        return AlleleCounts(keys >> _PLACE_BITS, alleles[1][keys & (2**_PLACE_BITS - 1)])

    def _new_table(self, size: int) -> np.ndarray:
        table = np.zeros((2, size), np.int64)
        if self._length < size:
            table[0] = np.arange(size)
        return table

    def _keep_sparse(self, used: int) -> None:
        if (size := self._table.shape[1]) <= min(used / _MAX_LOAD, self._length):
            self._table = self._new_table(2 * size)

    def _count_own_shards(self, population: Population) -> np.ndarray:
        """The individuals that differ from the consensus, by position."""
        clones = [shard.clones for shard in population.shards]
        listed = np.empty((2, counting.BATCH + population.words), np.int64)
        while True:
            table, length = self._table, self._length
            (table[1] if length < table.shape[1] else table).fill(0)
            if all(_count_differences(part, listed, table, length) for part in clones):
                return table
            self._table = self._new_table(2 * table.shape[1])

    def _sum_over_ranks(
        self, team: Team, table: np.ndarray, min_count: int, also: np.ndarray
    ) -> np.ndarray:
        own = table.T[table[1] != 0]
        self._keep_sparse(len(own))
        if min_count > team.size:
            # An allele that is common enough has at least its share of the copies on some rank.
            common = own[own[:, 1] * team.size >= min_count, 0]
            wanted = allgather(team, np.append(common, also) if team.rank == 0 else common)
            own = own[np.isin(own[:, 0], wanted)]
        return _table_of(*gather(team, np.ravel(own)).reshape(-1, 2).T)
