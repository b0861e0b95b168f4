"""The arrays of one shard: making, enlarging and saving them."""

from typing import Any

import numpy as np

from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import (
    GROUP,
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
    return Mutations(zeros(room), zeros(room), zeros(room), zeros(room), zeros(GROUP + LANES))


def new_quotas(parts: int) -> Quotas:
    return Quotas(zeros(parts, float), zeros(parts))


def traits_of(clones: Clones) -> dict[str, np.ndarray]:
    """The numbers that each clone has beside its genome."""
    names = "sizes", "driver_score", "unscaled_fitness", "deviates"
    return {name: trait for name in names if len(trait := getattr(clones, name))}


def empty_shard(
    index: int,
    shape: tuple[int, ...],
    has_deviates: bool,
    seeds: Seeds,
    outcrossers: tuple[np.ndarray, np.ndarray],
) -> Shard:
    """`shape` is that of its genomes, and `outcrossers` its counts of gametes sent and received."""
    slots, words = shape
    rows = 2 * (slots + SLACK)
    return Shard(
        Clones(
            genomes=zeros((rows, words)),
            sizes=zeros(rows),
            driver_score=zeros(rows, float),
            unscaled_fitness=zeros(rows, float),
            deviates=zeros(rows * has_deviates, float),
            free=zeros(rows),
            counters=ShardCounters.new(index=index, end=whole_vectors(slots)),
        ),
        Outcrossers(zeros(4 * SLACK), *outcrossers),
        new_mutations(4 * SLACK),
        zeros(rows, float),
        new_quotas(rows // TILE + 1),
        seeds.stream(Purpose.SHARD, index),
        seeds.lanes(Purpose.SHARD, index),
    )


def with_room(shard: Shard, rows: int, listed: int) -> Shard:
    """The shard itself, or its successor in larger arrays. Room never changes a result."""
    clones, outcrossers, counters = shard.clones, shard.outcrossers, shard.clones.counters
    if rows > len(clones.sizes):
        parts = {"genomes": clones.genomes} | traits_of(clones)
        larger: dict[str, Any] = {
            name: enlarged(part, 2 * rows, counters["end"]) for name, part in parts.items()
        }
        larger["free"] = enlarged(clones.free, 2 * rows, counters["free"])
        shard = shard._replace(
            clones=clones._replace(**larger),
            weights=zeros(2 * rows, float),
            tiles=new_quotas(2 * rows // TILE + 1),
        )
    if listed > len(outcrossers.gametes):
        gametes = enlarged(outcrossers.gametes, 2 * listed, counters["gametes"])
        outcrossers = outcrossers._replace(gametes=gametes)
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
    parts = {"genomes": clones.genomes} | traits_of(clones)
    arrays = {name: part[:slots] for name, part in parts.items()}
    arrays |= {"stream": shard.stream, "lanes": shard.lanes}
    return {f"shards/{clones.counters['index']}/{name}": array for name, array in arrays.items()}
