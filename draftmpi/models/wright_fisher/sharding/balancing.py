"""Keep shards alike in clone number. A shard is only storage, so moving a clone changes no law.

Outcrossing spreads new clones evenly by itself. Without it one shard's descendants would in time
be the whole population.
"""

import numpy as np

from draftmpi.kernels.wright_fisher.state import SLACK, Clones, Shard
from draftmpi.models.wright_fisher.shard import occupied, traits_of, whole_vectors, with_room
from draftmpi.models.wright_fisher.sharding.exchange import GameteExchange

_TOLERATED_RATIO = 1.2
_TOLERATED_CLONES = 64
_MOVE = np.dtype([("source", np.int64), ("target", np.int64), ("count", np.int64)])


def _plan_moves(clones: np.ndarray) -> np.ndarray:
    """The fullest shard evens out with the emptiest, and so on."""
    order = np.argsort(clones, kind="stable").tolist()
    moves = [
        (full, empty, int(clones[full] - clones[empty]) // 2)
        for empty, full in zip(order, reversed(order), strict=True)
        if clones[full] > _TOLERATED_RATIO * clones[empty] + _TOLERATED_CLONES
    ]
    return np.array(moves, _MOVE)


def _traits(clones: Clones) -> list[np.ndarray]:
    return [trait.view(np.int64) for trait in traits_of(clones).values()]


def _take_last(clones: Clones, rows: np.ndarray) -> None:
    slots = np.flatnonzero(clones.sizes[: clones.counters["end"]])[-len(rows) :]
    rows[:, -clones.genomes.shape[1] :] = clones.genomes[slots]
    for column, trait in enumerate(_traits(clones)):
        rows[:, column] = trait[slots]
    clones.sizes[slots] = 0
    clones.counters["end"] = whole_vectors(occupied(clones))


def _add(shard: Shard, rows: np.ndarray) -> Shard:
    start = occupied(shard.clones)
    end = start + len(rows)
    shard = with_room(shard, whole_vectors(end) + SLACK, 0)
    shard.clones.genomes[start:end] = rows[:, -shard.clones.genomes.shape[1] :]
    for column, trait in enumerate(_traits(shard.clones)):
        trait[start:end] = rows[:, column]
    shard.clones.counters["end"] = whole_vectors(end)
    return shard


def _batches(moves: np.ndarray, width: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """A buffer for the clones of the `moves`, and the rows of each move in it."""
    rows = np.empty((moves["count"].sum(), width), np.int64)
    return rows.reshape(-1), np.split(rows, moves["count"].cumsum())[:-1]


def balanced(shards: list[Shard], clones: np.ndarray, exchange: GameteExchange) -> list[Shard]:
    """`clones` counts those of every shard, so all ranks come to the same plan."""
    moves, ranks, team = _plan_moves(clones), exchange.ranks, exchange.team
    if not len(moves):
        return shards
    moves = moves[np.lexsort((ranks[moves["target"]], ranks[moves["source"]]))]
    leaving, arriving = (moves[ranks[moves[end]] == team.rank] for end in ("source", "target"))
    width = len(_traits(shards[0].clones)) + shards[0].clones.genomes.shape[1]
    (outbox, leaving_batches), (inbox, arriving_batches) = (
        _batches(leaving, width),
        _batches(arriving, width),
    )
    for source, rows in zip(leaving["source"] - exchange.own.start, leaving_batches, strict=True):
        _take_last(shards[source].clones, rows)
    words_to, words_from = np.zeros((2, team.size), np.int64)
    np.add.at(words_to, ranks[leaving["target"]], width * leaving["count"])
    np.add.at(words_from, ranks[arriving["source"]], width * arriving["count"])
    team.alltoallv(outbox, words_to, inbox, words_from)
    shards = list(shards)
    for target, rows in zip(arriving["target"] - exchange.own.start, arriving_batches, strict=True):
        shards[target] = _add(shards[target], rows)
    return shards
