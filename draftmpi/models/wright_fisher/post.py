"""Bring gametes to other shards: through shared memory within a node, and by message beyond it."""

import math

import numpy as np

from draftmpi.kernels.wright_fisher.parcels import FAR, Depot, Parcels, rows_for_a_bay
from draftmpi.models.base import SharedMemory, Team
from draftmpi.models.wright_fisher.memory import zeros


class Post:
    """Each rank holds a run of shards. Its `parcels` are addressed and packed before delivery."""

    def __init__(self, team: Team, shards: int, words: int) -> None:
        self.team, self._words = team, words
        firsts = np.arange(team.size + 1) * shards // team.size
        self.own = range(firsts[team.rank], firsts[team.rank + 1])
        self.ranks = np.repeat(range(team.size), np.diff(firsts))
        self._lots_shape = (int(np.diff(firsts).max()), shards)
        sent, received, starts = zeros((3, len(self.own), shards))
        counts = zeros(team.size), zeros(team.size)
        self.parcels = Parcels(sent, received, starts, firsts, *counts, self._new_depot(0))

    def _new_depot(self, rows: int) -> Depot:
        team, genome_words = self.team, rows * self._words
        bay_words = genome_words + math.prod(self._lots_shape)
        shared = team.allocate_shared(bay_words) if rows else None
        memory, sharers = shared or SharedMemory(zeros(bay_words), [team.rank])
        bays, own_bay = np.full(team.size, FAR), sharers.index(team.rank)
        bays[sharers] = range(len(sharers))
        genomes, lots = np.split(memory, [len(sharers) * genome_words])
        self._bay = genomes[own_bay * genome_words :][:genome_words]
        self._reaches_far = len(sharers) < team.size
        return Depot(
            genomes.reshape(-1, self._words),
            lots.reshape(-1, *self._lots_shape),
            bays,
            own_bay,
            rows,
        )

    def make_room(self, gametes: np.ndarray) -> None:
        """All ranks know the `gametes`, so all enlarge their depots at the same time."""
        rows = rows_for_a_bay(self.parcels, gametes) if len(gametes) > 1 else 0
        if rows > self.parcels.depot.bay_rows:
            self.parcels = self.parcels._replace(depot=self._new_depot(2 * rows))

    def deliver(self) -> None:
        """The lots may be read after the team's next sum."""
        if self._reaches_far:
            leaving, arriving = self.parcels.words_to, self.parcels.words_from
            sent = leaving.sum()
            self.team.alltoallv(self._bay[:sent], leaving, self._bay[sent:], arriving)
