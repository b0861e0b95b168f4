"""Bring outcrossing gametes together, so that mates come from the whole population.

`matchmaking` says how many pairs join each two shards. Each shard fills its places in them with a
uniform choice of its gametes, and pairs the rest at home. So every pairing of the whole population
is equally likely, and only one gamete of a pair has to travel.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.sampling import below, swap_with_random, weighted_choice
from draftmpi.kernels.vectors.operations import fence, load, prefetch, store, store_past_cache
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones, Outcrossers, Record

_PREFETCH_DISTANCE = 32
_USUAL_SHARE = 4


@step
def even_out(stream: np.ndarray, single_stream: np.ndarray, gametes: np.ndarray) -> None:
    """A single gamete finds a mate or stays clonal with even chances, so that r has no bias.

    `single_stream` picks its shard, and must be the same on every rank.
    """
    clonal, outcrossing = gametes["clonal"].sum(), gametes["outcrossing"].sum()
    if outcrossing & 1:
        shard, change = weighted_choice(single_stream, gametes["outcrossing"], outcrossing), -1
        if clonal and below(stream, 2):
            shard, change = weighted_choice(stream, gametes["clonal"], clonal), 1
        gametes[shard].outcrossing += change
        gametes[shard].clonal -= change


@step
def list_gametes(
    stream: np.ndarray, clones: Clones, outcrossers: Outcrossers, report: Record
) -> None:
    """Write out a slot for each outcrossing gamete, one more or fewer if `even_out` says so."""
    fill, gametes, listed = clones.fill, outcrossers.gametes, 0
    for index in range(fill.parents):
        parent, share = outcrossers.parents[index], outcrossers.shares[index]
        # Writing a few too many is cheaper than asking how many; the next parent overwrites them.
        for copy in range(_USUAL_SHARE):
            gametes[assume_nonnegative(listed + copy)] = parent
        for more in range(_USUAL_SHARE, share, LANES):
            store(gametes, listed + more, parent)
        listed += share
    fill.gametes = report.outcrossing
    if fill.gametes > listed:
        gametes[listed] = weighted_choice(stream, clones.sizes, report.clonal + 1)
        clones.sizes[gametes[listed]] -= 1
    elif fill.gametes < listed:
        swap_with_random(stream, gametes, listed - 1, listed)
        clones.sizes[gametes[listed - 1]] += 1


@inlined
def _pair_at_random(stream: np.ndarray, gametes: np.ndarray) -> None:
    """Make neighbours of mates. The last unpaired gamete takes any other, so half need no draw."""
    for unpaired in range(len(gametes) - 1, 1, -2):
        swap_with_random(stream, gametes, unpaired - 1, unpaired)


@step
def shuffle_gametes(stream: np.ndarray, fill: Record, gametes: np.ndarray) -> None:
    """First the pairs that form at home, then the mates of immigrants, then the emigrants."""
    at_home = fill.offspring - 2 * fill.arrivals
    for among in range(fill.gametes, at_home, -1):
        swap_with_random(stream, gametes, among - 1, among)
    _pair_at_random(stream, gametes[:at_home])


@step
def pack_emigrants(
    clones: Clones, outcrossers: Outcrossers, outbox: np.ndarray, starts: np.ndarray
) -> None:
    """Copy the genomes bound for each other shard into `outbox`, from the row in `starts` on."""
    gametes, at = outcrossers.gametes, clones.fill.offspring - clones.fill.arrivals
    for target in range(len(starts)):
        for row in range(starts[target], starts[target] + outcrossers.sent[target]):
            for word in range(0, outbox.shape[1], LANES):
                prefetch(clones.genomes, (gametes[at + _PREFETCH_DISTANCE], word))
                # These lines were last read by another core, and are slow to fetch back.
                store_past_cache(outbox, (row, word), load(clones.genomes, (gametes[at], word)))
            at += 1
    fence()


@inlined
def admit_immigrants(fill: Record, outcrossers: Outcrossers, lots: np.ndarray) -> None:
    """List each gamete from another shard beside its mate, as its row in the depot."""
    gametes, at_home = outcrossers.gametes, fill.offspring - 2 * fill.arrivals
    arrival = fill.arrivals
    # Backwards, so that no mate is overwritten before it has moved.
    for source in range(len(lots) - 1, -1, -1):
        for row in range(lots[source] + outcrossers.received[source] - 1, lots[source] - 1, -1):
            arrival -= 1
            at = assume_nonnegative(at_home + 2 * arrival)
            gametes[at], gametes[at + 1] = gametes[assume_nonnegative(at_home + arrival)], row
