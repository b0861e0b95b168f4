"""How many gametes each two shards exchange, if the whole population pairs at random.

A random half of all gametes are mothers, and the fathers are dealt to them at random. The table of
pairs by mother's and father's shard is drawn by halving it again and again. Each cut has a stream
of its own, so a rank makes only the cuts that lead to its shards, and still agrees with the others.
"""

from typing import Annotated, NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.compiler.structs import Elements, Struct
from draftmpi.kernels.random.sampling import take_at_random
from draftmpi.kernels.random.streams import random_bits, reseed
from draftmpi.kernels.vectors.scalars import sum_of

_MOTHERS, _FATHERS = 0, 1
_GOLDEN_RATIO = (1 + 5**0.5) / 2


class Block(Struct):
    """Part of the table of pairs: a run of mothers' shards, and a run of fathers'."""

    pairs: int
    start: Annotated[np.ndarray, Elements(int, 2)]
    end: Annotated[np.ndarray, Elements(int, 2)]


class ShardPairing(NamedTuple):
    first: int  # the first of this rank's shards
    sent: np.ndarray  # a row for each of them, by any shard
    received: np.ndarray
    blocks: np.ndarray  # a stack of `Block`
    parents: np.ndarray  # the mothers and fathers in each block, by shard
    stream: np.ndarray  # of the cut under way


@inlined
def _concerns_own_shards(work: ShardPairing, block: Block, side: int) -> bool:
    return block.start[side] < work.first + len(work.sent) and block.end[side] > work.first


@inlined
def _stream_number(block: Block) -> int:
    """Shards are numbered in under 15 bits."""
    return block.start[0] | block.end[0] << 15 | block.start[1] << 30 | block.end[1] << 45


@inlined
def _cut(work: ShardPairing, top: int, side: int) -> None:
    """Halve the shards of one side of the top block, and put the first half above it."""
    block, half, other = work.blocks[top], work.blocks[top + 1], 1 - side
    parents, half_parents = work.parents[top], work.parents[top + 1]
    start, end, pairs = block.start[other], block.end[other], 0
    half.start[other], half.end[other], half.start[side] = start, end, block.start[side]
    half.end[side] = block.start[side] = (block.start[side] + block.end[side]) // 2
    for shard in range(half.start[side], half.end[side]):
        half_parents[side, shard] = parents[side, shard]
        pairs += parents[side, shard]
    take_at_random(work.stream, parents[other, start:end], pairs, half_parents[other, start:end])
    half.pairs, block.pairs = pairs, block.pairs - pairs


@inlined
def _count_pairs(stream: np.ndarray, gametes: np.ndarray, work: ShardPairing) -> None:
    """Leave in `work.sent` the pairs that each own shard forms with each other shard."""
    whole, parents = work.blocks[0], work.parents[0]
    whole.start[:], whole.end[:], whole.pairs = 0, len(gametes), sum_of(gametes) // 2
    for shard in range(len(gametes)):
        parents[_FATHERS, shard] = gametes[shard]
    take_at_random(stream, parents[_FATHERS], whole.pairs, parents[_MOTHERS])
    seed, top = (random_bits(stream), random_bits(stream)), 0
    work.sent[:] = 0
    while top >= 0:
        block = work.blocks[top]
        own_mothers = _concerns_own_shards(work, block, _MOTHERS)
        own_fathers = _concerns_own_shards(work, block, _FATHERS)
        mother, father = block.start[_MOTHERS], block.start[_FATHERS]
        rows, columns = block.end[_MOTHERS] - mother, block.end[_FATHERS] - father
        if block.pairs and (own_mothers or own_fathers) and rows * columns > 1:
            reseed(work.stream, seed[0], seed[1], np.uint64(_stream_number(block)))
            _cut(work, top, _MOTHERS if rows >= columns else _FATHERS)
            top += 1
            continue
        if block.pairs and mother != father:
            if own_mothers:
                work.sent[mother - work.first, father] += block.pairs
            if own_fathers:
                work.sent[father - work.first, mother] += block.pairs
        top -= 1


@inlined
def _sent_by_first(pairs: int, gametes: np.ndarray, first: int, second: int) -> int:
    """Either shard may host a pair. These net flows, where possible, even out their offspring."""
    net_flow = (gametes[first] - gametes[second]) / len(gametes)
    # Among many shards these numbers are small, and rounding them all one way would add up.
    dither = (first + second) * _GOLDEN_RATIO % 1.0
    return min(max(int((pairs + net_flow) / 2 + dither), 0), pairs)


@step
def pair_shards(stream: np.ndarray, gametes: np.ndarray, work: ShardPairing) -> None:
    """Fill `work.sent` and `work.received`. The `gametes` of all shards have an even sum."""
    _count_pairs(stream, gametes, work)
    for row in range(len(work.sent)):
        own = work.first + row
        for other in range(len(gametes)):
            pairs = work.sent[row, other]
            if own < other:
                sent = _sent_by_first(pairs, gametes, own, other)
            else:
                sent = pairs - _sent_by_first(pairs, gametes, other, own)
            work.sent[row, other], work.received[row, other] = sent, pairs - sent
