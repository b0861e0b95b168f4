"""Count the individuals that differ from the consensus at each site."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.operations import append, lane, load, prefetch, store
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS
from draftmpi.kernels.wright_fisher.state import Clones

# Entries are listed so many at a time, which stay in the cache.
BATCH = 1024
# 2^32 over the golden ratio spreads neighbouring positions evenly.
_MULTIPLIER = 2654435769
_MAX_LOAD = 0.25
_PREFETCH_DISTANCE = 8


@inlined
def _list_entries(clones: Clones, slot: int, listed: np.ndarray) -> tuple[int, int]:
    """Put the positions of some clones from `slot` on in row 0, and their sizes in row 1.

    Gives the next slot and the number listed. One long loop beats a short one for each clone.
    """
    positions, sizes, count = listed[0], listed[1], 0
    while slot < clones.counters.end and count < BATCH:
        size, word = clones.sizes[assume_nonnegative(slot)], 0
        while size:
            prefetch(clones.genomes, (slot + _PREFETCH_DISTANCE, word))
            entries = load(clones.genomes, (slot, word))
            store(sizes, count, size)
            count = append(positions, count, entries >> EFFECT_BITS, entries != 0)
            if not lane(entries, LANES - 1):
                break
            word += LANES
        slot += 1
    return slot, count


@kernel
def count_by_bucket(clones: Clones, listed: np.ndarray, buckets: np.ndarray) -> None:
    """Add up by the lowest bits of the position. There are 2^k `buckets`.

    `listed` is scratch: two rows, each with room for `BATCH` entries and a genome more.
    """
    slot, mask = 0, len(buckets) - 1
    while slot < clones.counters.end:
        slot, count = _list_entries(clones, slot, listed)
        for index in range(count):
            buckets[assume_nonnegative(listed[0, index] & mask)] += listed[1, index]


@kernel
def count_by_site(
    clones: Clones, listed: np.ndarray, is_wanted: np.ndarray, table: np.ndarray
) -> bool:
    """Count the sites of the wanted buckets in a hash table. False if that is too small.

    It has 2^k rows of a position and a count, and starts empty.
    """
    slot, mask, size, used = 0, len(is_wanted) - 1, len(table), 0
    while slot < clones.counters.end:
        slot, count = _list_entries(clones, slot, listed)
        for index in range(count):
            position = listed[0, index]
            if not is_wanted[assume_nonnegative(position & mask)]:
                continue
            row = assume_nonnegative(((position * _MULTIPLIER) & 0xFFFFFFFF) * size >> 32)
            while table[row, 0] != position:
                if table[row, 0]:
                    row = assume_nonnegative((row + 1) & (size - 1))
                else:
                    table[row, 0], used = position, used + 1
                    if used > _MAX_LOAD * size:
                        return False
            table[row, 1] += listed[1, index]
    return True
