"""Move rows between shards, wherever they live, in an order that does not depend on the ranks."""

from collections.abc import Sequence

import numpy as np

from draftmpi.kernels.wright_fisher.parcels import Parcels
from draftmpi.models.base import Team
from draftmpi.models.wright_fisher.memory import zeros


class Post:
    """Each rank holds a run of shards. Its `parcels` are addressed and packed before delivery."""

    def __init__(self, team: Team, shards: int) -> None:
        self._team = team
        firsts = np.arange(team.size + 1) * shards // team.size
        self.own = range(firsts[team.rank], firsts[team.rank + 1])
        self.sent, self.received, self.starts = zeros((3, len(self.own), shards))
        self.parcels = Parcels(
            self.sent, self.received, self.starts, firsts, zeros(team.size), zeros(team.size)
        )
        self._inbox = zeros(0)

    def deliver(self, outbox: np.ndarray, targets: Sequence[np.ndarray]) -> None:
        """Fill each own shard's target with the rows from other shards, in their order."""
        parcels, outbox, alone = self.parcels, outbox[self.starts[0, 0] :], len(targets) == 1
        inbox = targets[0] if alone else self._shared_inbox(outbox.shape[1])
        self._team.exchange(outbox.ravel(), parcels.words_to, inbox.ravel(), parcels.words_from)
        if not alone:
            self._sort(inbox, targets)

    def _shared_inbox(self, width: int) -> np.ndarray:
        words = int(self.parcels.words_from.sum())
        if len(self._inbox) < words:
            self._inbox = zeros(2 * words)
        return self._inbox[:words].reshape(-1, width)

    def _sort(self, inbox: np.ndarray, targets: Sequence[np.ndarray]) -> None:
        start, filled = 0, [0] * len(targets)
        lots = np.add.reduceat(self.received, self.parcels.firsts[:-1], axis=1)
        for from_rank in lots.T.tolist():
            for own, count in enumerate(from_rank):
                targets[own][filled[own] : filled[own] + count] = inbox[start : start + count]
                filled[own] += count
                start += count
