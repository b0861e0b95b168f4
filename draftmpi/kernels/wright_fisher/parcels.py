"""Where the rows that shards send each other lie in the buffers of an all-to-all."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiling import kernel


class Parcels(NamedTuple):
    """Matrices are by own shard and by any shard. Rows go by target shard, then by source."""

    sent: np.ndarray
    received: np.ndarray
    starts: np.ndarray  # of each lot in the outbox
    firsts: np.ndarray  # the first shard of each rank, and the number of shards
    words_to: np.ndarray  # each rank
    words_from: np.ndarray


@kernel
def address(parcels: Parcels, width: int, start: int) -> int:
    """Lay out the leaving rows from row `start` of the outbox on, and give the next row."""
    row = start
    for rank in range(len(parcels.words_to)):
        earlier, arriving = row, 0
        for other in range(parcels.firsts[rank], parcels.firsts[rank + 1]):
            for own in range(len(parcels.sent)):
                parcels.starts[own, other] = row
                row += parcels.sent[own, other]
                arriving += parcels.received[own, other]
        parcels.words_to[rank] = (row - earlier) * width
        parcels.words_from[rank] = arriving * width
    return row
