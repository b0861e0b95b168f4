"""The arrays of one shard: making, enlarging and saving them."""

import numpy as np

from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import (
    SLACK,
    TILE,
    Clones,
    Mutations,
    Outcrossers,
    Quotas,
    Shard,
    ShardCounters,
)
from draftmpi.models.wright_fisher.memory import enlarged, resized, zeros
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds


def whole_vectors(count: int) -> int:
    return -(-count // LANES) * LANES


def occupied(clones: Clones) -> int:
    """The slots up to the last clone. What those after it hold is left over from earlier."""
    end = int(clones.counters["end"])
    while end and not clones.sizes[end - 1]:
        end -= 1
    return end


def new_mutations(room: int) -> Mutations:
    return Mutations(zeros(room), zeros(room), zeros(room), zeros(room))


def new_quotas(parts: int) -> Quotas:
    return Quotas(zeros(parts, float), zeros(parts))


def empty_shard(
    index: int, slots: int, words: int, seeds: Seeds, sent: np.ndarray, received: np.ndarray
) -> Shard:
    rows = 2 * (slots + SLACK)
    counters = ShardCounters.new(index=index, end=whole_vectors(slots))
    return Shard(
        Clones(
            zeros((rows, words)),
            zeros(rows),
            zeros(rows, float),
            zeros(rows, float),
            zeros(rows),
            counters,
        ),
        Outcrossers(zeros(rows), zeros(rows), zeros(SLACK), sent, received),
        new_mutations(SLACK),
        new_quotas(rows // TILE + 1),
        seeds.stream(Purpose.SHARD, index),
        seeds.lanes(Purpose.SHARD, index),
    )


def with_room(shard: Shard, rows: int, listed: int) -> Shard:
    """The shard itself, or its successor in larger arrays. Room never changes a result."""
    clones, outcrossers, counters = shard.clones, shard.outcrossers, shard.clones.counters
    if rows > len(clones.sizes):
        genomes, sizes, score, unscaled = (
            enlarged(part, 2 * rows, counters["end"]) for part in clones[:4]
        )
        free = enlarged(clones.free, 2 * rows, counters["free"])
        outcrossers = outcrossers._replace(
            parents=enlarged(outcrossers.parents, 2 * rows, counters["parents"]),
            counts=enlarged(outcrossers.counts, 2 * rows, counters["parents"]),
        )
        clones = Clones(genomes, sizes, score, unscaled, free, counters)
        shard = shard._replace(
            clones=clones, outcrossers=outcrossers, tiles=new_quotas(2 * rows // TILE + 1)
        )
    if listed > len(outcrossers.gametes):
        outcrossers = outcrossers._replace(gametes=zeros(2 * listed))
        shard = shard._replace(outcrossers=outcrossers, mutations=new_mutations(2 * listed))
    return shard


def with_words(shard: Shard, words: int) -> Shard:
    """The same with rows of genomes of that width. Living clones must fit, with a 0 to spare."""
    clones = shard.clones
    if words == clones.genomes.shape[1]:
        return shard
    genomes = resized(clones.genomes, (len(clones.genomes), words), int(clones.counters["end"]))
    # A dead clone's row may be longer. Whoever takes its slot clears it up to its first 0.
    genomes[: clones.counters["end"], -1] = 0
    return shard._replace(clones=clones._replace(genomes=genomes))


def with_planned_room(shard: Shard) -> Shard:
    counters = shard.clones.counters
    return with_room(shard, int(counters["rows_needed"]), int(counters["listed_needed"]))


def shard_state(shard: Shard, slots: int) -> dict[str, np.ndarray]:
    """Views of all that lasts from one generation to the next."""
    clones = shard.clones
    arrays = {
        name: getattr(clones, name)[:slots]
        for name in ("genomes", "sizes", "driver_score", "unscaled_fitness")
    }
    arrays |= {"stream": shard.stream, "lanes": shard.lanes}
    return {f"shards/{clones.counters['index']}/{name}": array for name, array in arrays.items()}
