"""Keep shards alike in clone number. A shard is only storage, so moving a clone changes no law.

Outcrossing spreads new clones evenly by itself. Without it one shard's descendants would in time
be the whole population.
"""

import numpy as np

from draftmpi.kernels.wright_fisher.generation import SLACK
from draftmpi.kernels.wright_fisher.parcels import address
from draftmpi.kernels.wright_fisher.state import Clones, Shard
from draftmpi.models.wright_fisher.post import Post
from draftmpi.models.wright_fisher.shard import occupied, whole_vectors, with_room

_TOLERATED_RATIO = 1.2
_TOLERATED_CLONES = 64
_TRAITS = 3


def _plan_moves(clones: np.ndarray) -> list[tuple[int, int, int]]:
    """Source, target and count: the fullest shard evens out with the emptiest, and so on."""
    order = np.argsort(clones, kind="stable").tolist()
    return [
        (full, empty, int(clones[full] - clones[empty]) // 2)
        for empty, full in zip(order, reversed(order), strict=True)
        if clones[full] > _TOLERATED_RATIO * clones[empty] + _TOLERATED_CLONES
    ]


def _traits(clones: Clones) -> list[np.ndarray]:
    return [trait.view(np.int64) for trait in (clones.sizes, clones.drive, clones.load)]


def _take_last(clones: Clones, rows: np.ndarray) -> None:
    slots = np.flatnonzero(clones.sizes[: clones.fill["end"]])[-len(rows) :]
    rows[:, _TRAITS:] = clones.genomes[slots]
    for column, trait in enumerate(_traits(clones)):
        rows[:, column] = trait[slots]
    clones.sizes[slots] = 0
    clones.fill["end"] = whole_vectors(slots[0])


def _add(shard: Shard, rows: np.ndarray) -> Shard:
    start = occupied(shard.clones)
    end = start + len(rows)
    shard = with_room(shard, whole_vectors(end) + SLACK, 0)
    shard.clones.genomes[start:end] = rows[:, _TRAITS:]
    for column, trait in enumerate(_traits(shard.clones)):
        trait[start:end] = rows[:, column]
    shard.clones.fill["end"] = whole_vectors(end)
    return shard


def balanced(shards: list[Shard], clones: np.ndarray, post: Post) -> list[Shard]:
    """`clones` counts those of every shard, so all ranks come to the same plan."""
    moves = _plan_moves(clones)
    if not moves:
        return shards
    sent, received = post.sent, post.received
    sent[:] = received[:] = 0
    for source, target, count in moves:
        if source in post.own:
            sent[post.own.index(source), target] = count
        if target in post.own:
            received[post.own.index(target), source] = count
    width = _TRAITS + shards[0].clones.genomes.shape[1]
    outbox = np.empty((address(post.parcels, width, 0), width), np.int64)
    for own, target in zip(*np.nonzero(sent), strict=True):
        _take_last(shards[own].clones, outbox[post.starts[own, target] :][: sent[own, target]])
    arrivals = [np.empty((count, width), np.int64) for count in received.sum(axis=1)]
    post.deliver(outbox, arrivals)
    return [_add(shard, rows) for shard, rows in zip(shards, arrivals, strict=True)]
