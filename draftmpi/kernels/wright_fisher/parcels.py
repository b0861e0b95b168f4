"""Where the genomes that shards pass to each other lie in the depot.

Ranks that share memory have one depot, with a bay for each. A lot for one of them is read where it
was packed. Lots for other ranks go by an all-to-all, and so come first in the bay.
"""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step

FAR = -1


class Depot(NamedTuple):
    genomes: np.ndarray
    lots: np.ndarray  # the first row of each: by bay, by shard of that bay's rank, and by source
    bays: np.ndarray  # of each rank, or `FAR`
    own_bay: int
    bay_rows: int


class Parcels(NamedTuple):
    """Matrices are by own shard and by any shard."""

    sent: np.ndarray
    received: np.ndarray
    starts: np.ndarray  # of each leaving lot
    firsts: np.ndarray  # the first shard of each rank, and the number of shards
    words_to: np.ndarray  # each far rank
    words_from: np.ndarray
    depot: Depot


@kernel
def rows_for_a_bay(parcels: Parcels, gametes: np.ndarray) -> int:
    """Enough for any rank, and known to all: a traveller is an own gamete or the mate of one."""
    most = 0
    for rank in range(len(parcels.words_to)):
        rows = 0
        for shard in range(parcels.firsts[rank], parcels.firsts[rank + 1]):
            rows += gametes[shard].outcrossing
        most = max(most, rows)
    return most


@inlined
def _address_leaving(parcels: Parcels, rank: int, first: int, row: int) -> int:
    bay = parcels.depot.bays[rank]
    for target in range(parcels.firsts[rank], parcels.firsts[rank + 1]):
        for own in range(len(parcels.sent)):
            parcels.starts[own, target] = row
            if bay != FAR:
                parcels.depot.lots[bay, target - parcels.firsts[rank], first + own] = row
            row += parcels.sent[own, target]
    return row


@inlined
def _address_arriving(parcels: Parcels, rank: int, row: int) -> int:
    for own in range(len(parcels.sent)):
        for source in range(parcels.firsts[rank], parcels.firsts[rank + 1]):
            parcels.depot.lots[parcels.depot.own_bay, own, source] = row
            row += parcels.received[own, source]
    return row


@step
def address(parcels: Parcels, first: int) -> None:
    """Lay out the own bay: what goes far, what comes from afar, and what stays in the depot."""
    depot, ranks = parcels.depot, range(len(parcels.words_to))
    row, width = depot.own_bay * depot.bay_rows, depot.genomes.shape[1]
    for rank in ranks:
        end = _address_leaving(parcels, rank, first, row) if depot.bays[rank] == FAR else row
        parcels.words_to[rank], row = (end - row) * width, end
    for rank in ranks:
        end = _address_arriving(parcels, rank, row) if depot.bays[rank] == FAR else row
        parcels.words_from[rank], row = (end - row) * width, end
    for rank in ranks:
        if depot.bays[rank] != FAR:
            row = _address_leaving(parcels, rank, first, row)
