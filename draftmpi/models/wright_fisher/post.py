"""Move rows between shards, wherever they live, in an order that does not depend on the ranks."""

from collections.abc import Sequence

import numpy as np

from draftmpi.models.base import Team
from draftmpi.models.wright_fisher.memory import zeros


class Post:
    """Each rank holds a run of shards. Counts are matrices, by own shard and by any shard."""

    def __init__(self, team: Team, shards: int) -> None:
        self._team = team
        firsts = np.arange(team.size + 1) * shards // team.size
        self.own = range(firsts[team.rank], firsts[team.rank + 1])
        self._firsts = firsts[:-1]
        self._pairs = len(self.own) * np.diff(firsts)
        self._abroad = np.arange(shards) != np.array(self.own)[:, None]
        # Where each count stands in a message that comes by rank, then target, then source.
        places = np.arange(len(self.own) * shards).reshape(len(self.own), shards)
        self._arrival_order = np.concatenate([p.ravel() for p in np.hsplit(places, firsts[1:-1])])
        self._buffers = {"outbox": zeros(0), "inbox": zeros(0)}

    def share_counts(self, sent: np.ndarray, received: np.ndarray) -> None:
        arrived = np.empty(received.size, np.int64)
        self._team.exchange(sent.T.ravel(), self._pairs, arrived, self._pairs)
        received.flat[self._arrival_order] = arrived

    def outbox(self, sent: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray]:
        """Room for the rows that leave their shard, and the row at which each lot starts."""
        leaving = (sent * self._abroad).T
        ends = leaving.cumsum().reshape(leaving.shape)
        return self._buffer("outbox", int(ends[-1, -1]), width), (ends - leaving).T.copy()

    def deliver(
        self,
        outbox: np.ndarray,
        sent: np.ndarray,
        received: np.ndarray,
        targets: Sequence[np.ndarray],
    ) -> None:
        """Fill each own shard's target with the rows from other shards, in their order."""
        width = outbox.shape[1]
        to_ranks = np.add.reduceat((sent * self._abroad).sum(axis=0), self._firsts)
        lots = np.add.reduceat(received * self._abroad, self._firsts, axis=1)
        alone = len(targets) == 1
        inbox = targets[0] if alone else self._buffer("inbox", int(lots.sum()), width)
        self._team.exchange(
            outbox.reshape(-1), to_ranks * width, inbox.reshape(-1), lots.sum(axis=0) * width
        )
        if alone:
            return
        start, filled = 0, [0] * len(targets)
        for from_rank in lots.T.tolist():
            for own, count in enumerate(from_rank):
                targets[own][filled[own] : filled[own] + count] = inbox[start : start + count]
                filled[own] += count
                start += count

    def _buffer(self, name: str, rows: int, width: int) -> np.ndarray:
        if len(self._buffers[name]) < rows * width:
            self._buffers[name] = zeros(2 * rows * width)
        return self._buffers[name][: rows * width].reshape(rows, width)
