"""Gametes under the exact regulation: N(t) of them, each from a parent chosen by its fitness.

The multinomial law is drawn in steps: first by shard, then by tile, and then by clone.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.multinomial import add_up, fill_multinomial, split
from draftmpi.kernels.vectors.functions import clamp, exp, to_real
from draftmpi.kernels.vectors.operations import load, splat, store, total
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.demography import whole_target_size
from draftmpi.kernels.wright_fisher.fitness import relative_fitness
from draftmpi.kernels.wright_fisher.state import TILE, Census, Clones, GlobalState, Shard


@step
def _weigh_tile(clones: Clones, census: Census, tile: range, weights: np.ndarray) -> float:
    """Give each clone its size times exp(x − x̄), and return their sum."""
    sums = splat(0.0)
    for at in range(0, len(tile), LANES):
        exponent = clamp(relative_fitness(clones, census, tile.start + at), -700.0, 600.0)
        weight = to_real(load(clones.sizes, tile.start + at)) * exp(exponent)
        store(weights, tile.start + at, weight)
        sums += weight
    return total(sums)


@inlined
def weigh_shard(shard: Shard, state: GlobalState) -> None:
    clones, weight = shard.clones, 0.0
    for start in range(0, clones.counters.end, TILE):
        tile = range(start, min(start + TILE, clones.counters.end))
        weight += _weigh_tile(clones, state.census, tile, shard.weights)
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
def draw_tile(shard: Shard, state: GlobalState, tile: range) -> None:
    """Replace the sizes of its clones by their gametes."""
    gametes, sizes = shard.tiles.gametes[tile.start // TILE], shard.clones.sizes[tile.start :]
    weights, totals = shard.weights[tile.start : tile.stop], state.scratch.totals
    add_up(weights, totals)
    fill_multinomial(shard.stream, shard.lanes, weights, totals, gametes, sizes, state.poisson)
