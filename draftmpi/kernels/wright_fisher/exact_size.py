"""Gametes under the exact regulation: N(t) of them, each from a parent chosen by its fitness.

The multinomial law is drawn in steps: first by shard, then by tile, and then by clone.
"""

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.multinomial import add_up, binomial, fill_multinomial, split
from draftmpi.kernels.vectors.functions import clamp, exp, to_real
from draftmpi.kernels.vectors.operations import append, counting_from, load, splat, store, total
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.demography import whole_target_size
from draftmpi.kernels.wright_fisher.fitness import relative_fitness
from draftmpi.kernels.wright_fisher.state import TILE, Census, Clones, GlobalState, Scratch, Shard


@step
def _weigh_tile(clones: Clones, census: Census, tile: range, scratch: Scratch) -> float:
    """Give each clone its size times exp(x − x̄), and return their sum."""
    sums = splat(0.0)
    for at in range(0, len(tile), LANES):
        exponent = clamp(relative_fitness(clones, census, tile.start + at), -700.0, 600.0)
        weight = to_real(load(clones.sizes, tile.start + at)) * exp(exponent)
        store(scratch.weights.values, at, weight)
        sums += weight
    return total(sums)


@inlined
def weigh_shard(shard: Shard, state: GlobalState) -> None:
    clones, weight = shard.clones, 0.0
    for start in range(0, clones.counters.end, TILE):
        tile = range(start, min(start + TILE, clones.counters.end))
        weight += _weigh_tile(clones, state.census, tile, state.scratch)
        shard.tiles.cumulative[start // TILE] = weight
    state.reports.weights[clones.counters.index].weight = weight


@inlined
def share_among_shards(state: GlobalState) -> None:
    """Every rank draws the same numbers."""
    quotas, weight = state.scratch.shards, 0.0
    for index, report in enumerate(state.reports.weights):
        weight += report.weight
        quotas.cumulative[index] = weight
    size = whole_target_size(state.schedule, state.census.generation + 1)
    split(state.stream, size, quotas.cumulative, quotas.gametes)


@inlined
def share_among_tiles(shard: Shard, state: GlobalState) -> None:
    counters, tiles = shard.clones.counters, shard.tiles
    gametes, used = state.scratch.shards.gametes[counters.index], -(-counters.end // TILE)
    split(shard.stream, gametes, tiles.cumulative[:used], tiles.gametes)


@inlined
def draw_tile(shard: Shard, state: GlobalState, tile: range) -> int:
    """Set the clones to their clonal gametes, list those that outcross, and count these."""
    stream, lanes, scratch, work = shard.stream, shard.lanes, state.scratch, state.poisson
    gametes, sizes = shard.tiles.gametes[tile.start // TILE], shard.clones.sizes[tile.start :]
    _weigh_tile(shard.clones, state.census, tile, scratch)
    add_up(scratch.weights, len(tile))
    sexual, listed = binomial(stream, gametes, state.parameters.outcrossing_rate), 0
    fill_multinomial(stream, lanes, scratch.weights, len(tile), gametes - sexual, sizes, work)
    if sexual:
        fill_multinomial(stream, lanes, scratch.weights, len(tile), sexual, scratch.counts, work)
        for at in range(0, len(tile), LANES):
            count = load(scratch.counts, at)
            append(scratch.parents, listed, counting_from(at), count != 0)
            listed = append(scratch.counts, listed, count, count != 0)
    return listed
