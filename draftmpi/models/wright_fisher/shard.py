"""The arrays of one shard: making, enlarging and saving them."""

import numpy as np

from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.generation import SLACK
from draftmpi.kernels.wright_fisher.state import FILL, Clones, Outcrossers, Shard
from draftmpi.models.wright_fisher.memory import enlarged, record, zeros
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.models.wright_fisher.world import new_mutations


def whole_vectors(count: int) -> int:
    return -(-count // LANES) * LANES


def occupied(clones: Clones) -> int:
    """The slots up to the last clone. What those after it hold is left over from earlier."""
    end = int(clones.fill["end"])
    while end and not clones.sizes[end - 1]:
        end -= 1
    return end


def empty_shard(
    index: int, slots: int, words: int, seeds: Seeds, sent: np.ndarray, received: np.ndarray
) -> Shard:
    rows = 2 * (slots + SLACK)
    fill = record(FILL, index=index, end=whole_vectors(slots))
    return Shard(
        Clones(
            zeros((rows, words)),
            zeros(rows),
            zeros(rows, float),
            zeros(rows, float),
            zeros(rows),
            fill,
        ),
        Outcrossers(zeros(rows), zeros(rows), zeros(SLACK), sent, received),
        new_mutations(SLACK),
        seeds.stream(Purpose.SHARD, index),
        seeds.lanes(Purpose.SHARD, index),
    )


def with_room(shard: Shard, rows: int, listed: int) -> Shard:
    """The shard itself, or its successor in larger arrays. Room never changes a result."""
    clones, outcrossers, fill = shard.clones, shard.outcrossers, shard.clones.fill
    if rows > len(clones.sizes):
        genomes, sizes, drive, load = (enlarged(part, 2 * rows, fill["end"]) for part in clones[:4])
        free = enlarged(clones.free, 2 * rows, fill["free"])
        outcrossers = outcrossers._replace(
            parents=enlarged(outcrossers.parents, 2 * rows, fill["parents"]),
            shares=enlarged(outcrossers.shares, 2 * rows, fill["parents"]),
        )
        clones = Clones(genomes, sizes, drive, load, free, fill)
        shard = shard._replace(clones=clones, outcrossers=outcrossers)
    if listed > len(outcrossers.gametes):
        outcrossers = outcrossers._replace(gametes=zeros(2 * listed))
        shard = shard._replace(outcrossers=outcrossers, flips=new_mutations(2 * listed))
    return shard


def with_planned_room(shard: Shard) -> Shard:
    fill = shard.clones.fill
    return with_room(shard, int(fill["rows_needed"]), int(fill["listed_needed"]))


def shard_state(shard: Shard, slots: int) -> dict[str, np.ndarray]:
    """Views of all that lasts from one generation to the next."""
    clones = shard.clones
    arrays = {name: getattr(clones, name)[:slots] for name in ("genomes", "sizes", "drive", "load")}
    arrays |= {"stream": shard.stream, "lanes": shard.lanes}
    return {f"shards/{clones.fill['index']}/{name}": array for name, array in arrays.items()}
