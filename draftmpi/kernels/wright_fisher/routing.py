"""Bring outcrossing gametes together, so that mates come from the whole population.

Each gamete goes to a shard chosen uniformly, and pairs at random there. Shards left with an odd
number even each other out. No step tells one gamete from another, so every pairing of the whole
population is equally likely.
"""

import numpy as np

from draftmpi.kernels.compiling import inlined, step
from draftmpi.kernels.sampling import below, binomial, swap_with_random, weighted_choice
from draftmpi.kernels.scalars import natural
from draftmpi.kernels.vector_types import LANES
from draftmpi.kernels.vectors import load, prefetch, store
from draftmpi.kernels.wright_fisher.state import NOWHERE, Clones, Outcrossers, Record

_PREFETCH_DISTANCE = 32
_USUAL_SHARE = 4


@step
def choose_targets(stream: np.ndarray, gametes: int, sent: np.ndarray) -> None:
    for target in range(len(sent)):
        sent[target] = binomial(stream, gametes, 1 / (len(sent) - target))
        gametes -= sent[target]


@inlined
def report_arrivals(stream: np.ndarray, received: np.ndarray, route: Record) -> None:
    route.arriving = 0
    for count in received:
        route.arriving += count
    if route.arriving & 1:
        route.odd_source = weighted_choice(stream, received, route.arriving)


@inlined
def _add_detour(routes: np.ndarray, detour: Record, source: int, old: int, new: int) -> None:
    """One gamete of `source` changes its target. `NOWHERE` is that of a clonal offspring."""
    detour.source, detour.old_target, detour.new_target = source, old, new
    for target, change in ((old, -1), (new, 1)):
        if target == NOWHERE:
            routes[source].asexual += change
        else:
            routes[target].arriving += change


@step
def even_out(stream: np.ndarray, routes: np.ndarray, detours: np.ndarray) -> int:
    """Make every shard's arrivals even, and give the number of detours that this takes."""
    count, asexual, odd = 0, 0, NOWHERE
    for shard in range(len(routes)):
        asexual += routes[shard].asexual
        if routes[shard].arriving & 1 and odd == NOWHERE:
            odd = shard
        elif routes[shard].arriving & 1:
            _add_detour(routes, detours[count], routes[odd].odd_source, odd, shard)
            count, odd = count + 1, NOWHERE
    if odd == NOWHERE:
        return count
    # The last single gamete finds a mate or stays clonal with even chances, so r has no bias.
    if asexual and below(stream, 2):
        source = weighted_choice(stream, routes["asexual"], asexual)
        _add_detour(routes, detours[count], source, NOWHERE, odd)
    else:
        _add_detour(routes, detours[count], routes[odd].odd_source, odd, NOWHERE)
    return count + 1


@step
def follow_detours(outcrossers: Outcrossers, index: int, detours: np.ndarray) -> None:
    for detour in detours:
        for target, change in ((detour.old_target, -1), (detour.new_target, 1)):
            if detour.source == index and target != NOWHERE:
                outcrossers.sent[target] += change
            if target == index:
                outcrossers.received[detour.source] += change


@step
def list_gametes(
    stream: np.ndarray, clones: Clones, outcrossers: Outcrossers, asexual: int
) -> None:
    """Write out a slot for each outcrossing gamete, one more or fewer if a detour says so."""
    fill, gametes, listed = clones.fill, outcrossers.gametes, 0
    for index in range(fill.parents):
        parent, share = outcrossers.parents[index], outcrossers.shares[index]
        # Writing a few too many is cheaper than asking how many; the next parent overwrites them.
        for copy in range(_USUAL_SHARE):
            gametes[natural(listed + copy)] = parent
        for more in range(_USUAL_SHARE, share, LANES):
            store(gametes, listed + more, parent)
        listed += share
    fill.gametes = 0
    for count in outcrossers.sent:
        fill.gametes += count
    if fill.gametes > listed:
        gametes[listed] = weighted_choice(stream, clones.sizes, asexual + 1)
        clones.sizes[gametes[listed]] -= 1
    elif fill.gametes < listed:
        swap_with_random(stream, gametes, listed - 1, listed)
        clones.sizes[gametes[listed - 1]] += 1


@step
def pack_emigrants(
    stream: np.ndarray,
    clones: Clones,
    outcrossers: Outcrossers,
    outbox: np.ndarray,
    starts: np.ndarray,
) -> None:
    """Copy the genomes bound for each other shard into `outbox`, from the row in `starts` on."""
    fill, gametes = clones.fill, outcrossers.gametes
    staying = outcrossers.sent[fill.index]
    for among in range(fill.gametes, staying, -1):
        swap_with_random(stream, gametes, among - 1, among)
    at = staying
    for target in range(len(starts)):
        if target == fill.index:
            continue
        for row in range(starts[target], starts[target] + outcrossers.sent[target]):
            for word in range(0, outbox.shape[1], LANES):
                prefetch(clones.genomes, (gametes[at + _PREFETCH_DISTANCE], word))
                store(outbox, (row, word), load(clones.genomes, (gametes[at], word)))
            at += 1


@inlined
def admit_immigrants(fill: Record, outcrossers: Outcrossers, arriving: int) -> None:
    """List the gametes from other shards, whose genomes lie in the rows from `fill.end` on."""
    staying = outcrossers.sent[fill.index]
    for at in range(staying, arriving):
        outcrossers.gametes[at] = fill.end + at - staying
    fill.gametes = arriving
