"""Outcrossing: bring gametes together at random, and give each pair two complementary offspring.

`sharding.pairing` says how many pairs join each two shards. Each shard fills its places in them
with a uniform choice of its gametes, and pairs the rest at home. So every pairing of the whole
population is equally likely, and only one gamete of a pair has to travel.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import (
    below,
    below_from,
    fill_normal,
    swap_with_random,
    weighted_choice,
)
from draftmpi.kernels.random.streams import fill_random_bits
from draftmpi.kernels.vectors.scalars import assume_nonnegative, sum_of
from draftmpi.kernels.wright_fisher.genomes import recombine
from draftmpi.kernels.wright_fisher.state import TILE, Clones, Gametes, GlobalState, Shard


@step
def even_out(stream: np.ndarray, gametes: np.ndarray) -> None:
    """An odd gamete finds a mate or stays clonal with even chances, so that r has no bias."""
    clonal, outcrossing = sum_of(gametes["clonal"]), sum_of(gametes["outcrossing"])
    if outcrossing & 1:
        shard, change = weighted_choice(stream, gametes["outcrossing"], outcrossing), -1
        if clonal and below(stream, 2):
            shard, change = weighted_choice(stream, gametes["clonal"], clonal), 1
        gametes[shard].outcrossing += change
        gametes[shard].clonal -= change


@inlined
def settle_odd_gamete(
    stream: np.ndarray, clones: Clones, gametes: np.ndarray, report: Gametes
) -> None:
    """List one outcrossing gamete more or fewer, if `even_out` has said so."""
    listed, clones.counters.gametes = clones.counters.gametes, report.outcrossing
    if report.outcrossing > listed:
        gametes[listed] = weighted_choice(stream, clones.sizes, report.clonal + 1)
        clones.sizes[gametes[listed]] -= 1
    elif report.outcrossing < listed:
        swap_with_random(stream, gametes, listed - 1, listed)
        clones.sizes[gametes[listed - 1]] += 1


@step
def _pair_at_random(
    stream: np.ndarray, lanes: np.ndarray, gametes: np.ndarray, bits: np.ndarray
) -> None:
    """Make neighbours of mates. The last unpaired gamete takes any other, so half need no draw."""
    fill_random_bits(lanes, bits, len(gametes) // 2)
    for pair in range(len(gametes) // 2 - 1, 0, -1):
        at = assume_nonnegative(2 * pair)
        chosen = below_from(bits[assume_nonnegative(pair)], stream, at + 1)
        gametes[at], gametes[chosen] = gametes[chosen], gametes[at]


@inlined
def shuffle_gametes(shard: Shard) -> None:
    """First the pairs that form at home, then the mates of immigrants, then the emigrants."""
    counters, gametes = shard.clones.counters, shard.outcrossers.gametes
    at_home = counters.offspring - 2 * counters.arrivals
    for among in range(counters.gametes, at_home, -1):
        swap_with_random(shard.stream, gametes, among - 1, among)
    _pair_at_random(shard.stream, shard.lanes, gametes[:at_home], shard.mutations.individuals)


@inlined
def draw_deviates(shard: Shard, state: GlobalState) -> None:
    """Random epistasis: each of this generation's offspring gets a deviate of its own."""
    clones, normals = shard.clones, state.scratch.reals
    for start in range(0, clones.counters.offspring, TILE):
        slots = clones.free[start : min(start + TILE, clones.counters.offspring)]
        fill_normal(shard.lanes, state.scratch.integers, normals, len(slots))
        for index, slot in enumerate(slots):
            deviate = state.parameters.random_epistasis * normals[index]
            clones.deviates[assume_nonnegative(slot)] = deviate
            clones.unscaled_fitness[assume_nonnegative(slot)] += deviate


@inlined
def mate(shard: Shard, state: GlobalState, immigrants: np.ndarray) -> bool:
    """First the pairs from home, then those with an immigrant father. False for lack of room."""
    counters = shard.clones.counters
    at_home = counters.offspring - 2 * counters.arrivals
    while counters.mated < counters.offspring:
        is_local = counters.mated < at_home
        fathers = shard.clones.genomes if is_local else immigrants
        wanted = (at_home if is_local else counters.offspring) - counters.mated
        made = recombine(state.genome, shard, state, fathers, wanted)
        if not made:
            return False
        counters.mated += made
        counters.free_used += made
    return True
