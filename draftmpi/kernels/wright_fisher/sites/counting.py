"""Count the individuals that differ from the consensus at each site."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.operations import prefetch
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.entries import PREFETCHED_WORDS, length_of, position_of
from draftmpi.kernels.wright_fisher.state import Clones

# 2^32 over the golden ratio spreads neighbouring positions evenly.
_MULTIPLIER = 2654435769
_MAX_LOAD = 0.25
_PREFETCH_DISTANCE = 4
# Entries are read so many at a time, zeros included, which spares mispredicted ends of loops.
SPARE_BUCKETS = 8


@inlined
def _words_to_read(clones: Clones, slot: int) -> int:
    length = length_of(clones.genomes[slot]) if clones.sizes[slot] else 0
    for word in range(0, min(length, PREFETCHED_WORDS), LANES):
        prefetch(clones.genomes, (slot + _PREFETCH_DISTANCE, word))
    return length


@inlined
def _bucket_of(entry: int, place: int, buckets: np.ndarray) -> int:
    """Zeros go to a spare bucket each, so that no addition waits for the one before."""
    spare = len(buckets) - SPARE_BUCKETS
    return assume_nonnegative(position_of(entry) & (spare - 1) if entry else spare + place)


@kernel
def count_by_bucket(clones: Clones, buckets: np.ndarray) -> None:
    """Add up by the lowest bits of the position. There are 2^k `buckets`, and eight spare ones."""
    for slot in range(clones.counters.end):
        entries, individuals = clones.genomes[slot], clones.sizes[slot]
        for start in range(0, _words_to_read(clones, slot), SPARE_BUCKETS):
            for place in range(SPARE_BUCKETS):
                entry = entries[assume_nonnegative(start + place)]
                buckets[_bucket_of(entry, place, buckets)] += individuals


@kernel
def count_by_site(clones: Clones, is_wanted: np.ndarray, table: np.ndarray) -> bool:
    """Count the sites of the wanted buckets in a hash table. False if that is too small.

    It has 2^k rows of a position and a count, and starts empty. No spare bucket is wanted.
    """
    size, used = len(table), 0
    for slot in range(clones.counters.end):
        entries, individuals = clones.genomes[slot], clones.sizes[slot]
        for start in range(0, _words_to_read(clones, slot), SPARE_BUCKETS):
            for place in range(SPARE_BUCKETS):
                entry = entries[assume_nonnegative(start + place)]
                if not is_wanted[_bucket_of(entry, place, is_wanted)]:
                    continue
                position = position_of(entry)
                row = assume_nonnegative(((position * _MULTIPLIER) & 0xFFFFFFFF) * size >> 32)
                while table[row, 0] != position:
                    if table[row, 0]:
                        row = assume_nonnegative((row + 1) & (size - 1))
                    else:
                        table[row, 0], used = position, used + 1
                        if used > _MAX_LOAD * size:
                            return False
                table[row, 1] += individuals
    return True
