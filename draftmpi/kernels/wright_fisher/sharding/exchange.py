"""Where the genomes that shards pass to each other lie, and copying them out and in.

Ranks that share memory have one buffer, with a segment for each. Genomes for one of them are read
where they were packed. Those for remote ranks go by an all-to-all, and come first in the segment.
"""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.vectors.operations import fence, load, prefetch, store_past_cache
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones, Outcrossers, ShardCounters

REMOTE = -1
_PREFETCH_DISTANCE = 32


class GenomeBuffer(NamedTuple):
    genomes: np.ndarray  # the rows of all segments
    offsets: np.ndarray  # the first row of each batch: by segment, receiving shard and source
    segments: np.ndarray  # of each rank, or `REMOTE`
    own_segment: int
    segment_rows: int


class ExchangePlan(NamedTuple):
    """Matrices are by own shard and by any shard."""

    sent: np.ndarray
    received: np.ndarray
    starts: np.ndarray  # the first row of each batch that leaves
    first_shards: np.ndarray  # of each rank, and then the number of shards
    words_to: np.ndarray  # each remote rank
    words_from: np.ndarray
    buffer: GenomeBuffer


@kernel
def segment_rows_needed(plan: ExchangePlan, gametes: np.ndarray) -> int:
    """Enough for any rank, and known to all: a migrant is an own gamete or the mate of one."""
    most = 0
    for rank in range(len(plan.words_to)):
        rows = 0
        for shard in range(plan.first_shards[rank], plan.first_shards[rank + 1]):
            rows += gametes[shard].outcrossing
        most = max(most, rows)
    # A vector may be read past the last genome.
    return most + 1


@inlined
def _lay_out_leaving(plan: ExchangePlan, rank: int, first: int, row: int) -> int:
    segment = plan.buffer.segments[rank]
    for target in range(plan.first_shards[rank], plan.first_shards[rank + 1]):
        for own in range(len(plan.sent)):
            plan.starts[own, target] = row
            if segment != REMOTE:
                plan.buffer.offsets[segment, target - plan.first_shards[rank], first + own] = row
            row += plan.sent[own, target]
    return row


@inlined
def _lay_out_arriving(plan: ExchangePlan, rank: int, row: int) -> int:
    for own in range(len(plan.sent)):
        for source in range(plan.first_shards[rank], plan.first_shards[rank + 1]):
            plan.buffer.offsets[plan.buffer.own_segment, own, source] = row
            row += plan.received[own, source]
    return row


@step
def lay_out_segment(plan: ExchangePlan, first: int) -> None:
    """In order: what goes to remote ranks, what comes from them, and what stays on the node."""
    buffer, ranks = plan.buffer, range(len(plan.words_to))
    row, width = buffer.own_segment * buffer.segment_rows, buffer.genomes.shape[1]
    for rank in ranks:
        end = _lay_out_leaving(plan, rank, first, row) if buffer.segments[rank] == REMOTE else row
        plan.words_to[rank], row = (end - row) * width, end
    for rank in ranks:
        end = _lay_out_arriving(plan, rank, row) if buffer.segments[rank] == REMOTE else row
        plan.words_from[rank], row = (end - row) * width, end
    for rank in ranks:
        if buffer.segments[rank] != REMOTE:
            row = _lay_out_leaving(plan, rank, first, row)


@step
def pack_emigrants(
    clones: Clones, outcrossers: Outcrossers, outbox: np.ndarray, starts: np.ndarray
) -> None:
    """Copy the genomes bound for each other shard into `outbox`, from the row in `starts` on."""
    gametes, at = outcrossers.gametes, clones.counters.offspring - clones.counters.arrivals
    for target in range(len(starts)):
        for row in range(starts[target], starts[target] + outcrossers.sent[target]):
            for word in range(0, outbox.shape[1], LANES):
                prefetch(clones.genomes, (gametes[at + _PREFETCH_DISTANCE], word))
                # These lines were last read by another core, and are slow to fetch back.
                store_past_cache(outbox, (row, word), load(clones.genomes, (gametes[at], word)))
            at += 1
    fence()


@inlined
def admit_immigrants(
    counters: ShardCounters, outcrossers: Outcrossers, offsets: np.ndarray
) -> None:
    """List each gamete from another shard beside its mate, as its row in the buffer."""
    gametes, at_home = outcrossers.gametes, counters.offspring - 2 * counters.arrivals
    arrival = counters.arrivals
    # Backwards, so that no mate is overwritten before it has moved.
    for source in range(len(offsets) - 1, -1, -1):
        for row in range(
            offsets[source] + outcrossers.received[source] - 1, offsets[source] - 1, -1
        ):
            arrival -= 1
            at = assume_nonnegative(at_home + 2 * arrival)
            gametes[at], gametes[at + 1] = gametes[assume_nonnegative(at_home + arrival)], row
