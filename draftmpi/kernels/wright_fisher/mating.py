"""Outcrossing: bring gametes together at random, and give each pair two complementary offspring.

`sharding.pairing` says how many pairs join each two shards. Each shard fills its places in them
with a uniform choice of its gametes, and pairs the rest at home. So every pairing of the whole
population is equally likely, and only one gamete of a pair has to travel.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import below, swap_with_random, weighted_choice
from draftmpi.kernels.vectors.operations import store
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.genomes import recombine
from draftmpi.kernels.wright_fisher.state import (
    Clones,
    Gametes,
    GlobalState,
    Outcrossers,
    Shard,
    ShardCounters,
)

_USUAL_COUNT = 4


@step
def even_out(stream: np.ndarray, shard_stream: np.ndarray, gametes: np.ndarray) -> None:
    """An odd gamete finds a mate or stays clonal with even chances, so that r has no bias.

    `shard_stream` picks its shard, and must be the same on every rank.
    """
    clonal, outcrossing = gametes["clonal"].sum(), gametes["outcrossing"].sum()
    if outcrossing & 1:
        shard, change = weighted_choice(shard_stream, gametes["outcrossing"], outcrossing), -1
        if clonal and below(stream, 2):
            shard, change = weighted_choice(stream, gametes["clonal"], clonal), 1
        gametes[shard].outcrossing += change
        gametes[shard].clonal -= change


@step
def list_gametes(
    stream: np.ndarray, clones: Clones, outcrossers: Outcrossers, report: Gametes
) -> None:
    """Write out a slot for each outcrossing gamete, one more or fewer if `even_out` says so."""
    counters, gametes, listed = clones.counters, outcrossers.gametes, 0
    for index in range(counters.parents):
        parent, count = outcrossers.parents[index], outcrossers.counts[index]
        # Writing a few too many is cheaper than asking how many; the next parent overwrites them.
        for copy in range(_USUAL_COUNT):
            gametes[assume_nonnegative(listed + copy)] = parent
        for more in range(_USUAL_COUNT, count, LANES):
            store(gametes, listed + more, parent)
        listed += count
    counters.gametes = report.outcrossing
    if counters.gametes > listed:
        gametes[listed] = weighted_choice(stream, clones.sizes, report.clonal + 1)
        clones.sizes[gametes[listed]] -= 1
    elif counters.gametes < listed:
        swap_with_random(stream, gametes, listed - 1, listed)
        clones.sizes[gametes[listed - 1]] += 1


@inlined
def _pair_at_random(stream: np.ndarray, gametes: np.ndarray) -> None:
    """Make neighbours of mates. The last unpaired gamete takes any other, so half need no draw."""
    for unpaired in range(len(gametes) - 1, 1, -2):
        swap_with_random(stream, gametes, unpaired - 1, unpaired)


@step
def shuffle_gametes(stream: np.ndarray, counters: ShardCounters, gametes: np.ndarray) -> None:
    """First the pairs that form at home, then the mates of immigrants, then the emigrants."""
    at_home = counters.offspring - 2 * counters.arrivals
    for among in range(counters.gametes, at_home, -1):
        swap_with_random(stream, gametes, among - 1, among)
    _pair_at_random(stream, gametes[:at_home])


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
