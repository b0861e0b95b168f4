"""Bring gametes to other shards: through shared memory within a node, and by message beyond it."""

import math

import numpy as np

from draftmpi.kernels.wright_fisher.sharding.exchange import (
    REMOTE,
    ExchangePlan,
    GenomeBuffer,
    segment_rows_needed,
)
from draftmpi.kernels.wright_fisher.sharding.pairing import Block, ShardPairing
from draftmpi.models.base import SharedMemory, Team
from draftmpi.models.wright_fisher.memory import zeros


def new_pairing(first: int, sent: np.ndarray, received: np.ndarray) -> ShardPairing:
    shards = sent.shape[1]
    depth = 2 * shards.bit_length() + 1
    blocks, parents = zeros(depth, Block.dtype), zeros((depth, 2, shards))
    return ShardPairing(first, sent, received, blocks, parents, zeros(4, np.uint64))


class GameteExchange:
    """Each rank holds a run of shards. The kernels fill in the `plan`, and pack the genomes."""

    def __init__(self, team: Team, shards: int, words: int) -> None:
        self.team, self.words = team, words
        first_shards = np.arange(team.size + 1) * shards // team.size
        self.own = range(first_shards[team.rank], first_shards[team.rank + 1])
        self.ranks = np.repeat(range(team.size), np.diff(first_shards))
        self._offsets_shape = (int(np.diff(first_shards).max()), shards)
        sent, received, starts = zeros((3, len(self.own), shards))
        self.pairing = new_pairing(self.own.start, sent, received)
        counts = zeros(team.size), zeros(team.size)
        self.plan = ExchangePlan(sent, received, starts, first_shards, *counts, self._new_buffer(0))

    def _new_buffer(self, rows: int) -> GenomeBuffer:
        team, genome_words = self.team, rows * self.words
        segment_words = genome_words + math.prod(self._offsets_shape)
        shared = team.allocate_shared(segment_words) if rows else None
        memory, sharers = shared or SharedMemory(zeros(segment_words), [team.rank])
        segments, own_segment = np.full(team.size, REMOTE), sharers.index(team.rank)
        segments[sharers] = range(len(sharers))
        genomes, offsets = np.split(memory, [len(sharers) * genome_words])
        self._segment = genomes[own_segment * genome_words :][:genome_words]
        self._has_remote_ranks = len(sharers) < team.size
        return GenomeBuffer(
            genomes.reshape(-1, self.words),
            offsets.reshape(-1, *self._offsets_shape),
            segments,
            own_segment,
            rows,
        )

    def make_room(self, gametes: np.ndarray) -> None:
        """All ranks know the `gametes`, so all enlarge their buffers at the same time."""
        rows = segment_rows_needed(self.plan, gametes) if len(gametes) > 1 else 0
        if rows > self.plan.buffer.segment_rows:
            self.plan = self.plan._replace(buffer=self._new_buffer(2 * rows))

    def set_words(self, words: int) -> None:
        """All ranks change the width of their genomes at the same time."""
        if words != self.words:
            self.words = words
            self.plan = self.plan._replace(buffer=self._new_buffer(0))

    def deliver(self) -> None:
        """What arrives may be read after the team's next sum."""
        if self._has_remote_ranks:
            leaving, arriving = self.plan.words_to, self.plan.words_from
            sent = leaving.sum()
            self.team.alltoallv(self._segment[:sent], leaving, self._segment[sent:], arriving)
