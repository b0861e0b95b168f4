"""Count the individuals that differ from the consensus at each site."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.operations import append, count_set, load, store
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.entries import prefetch_row
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS
from draftmpi.kernels.wright_fisher.sites.tables import add_up, column_of, value_at
from draftmpi.kernels.wright_fisher.state import Clones

# Entries are listed so many at a time, which stay in the cache.
BATCH = 1024
_PREFETCH_DISTANCE = 12


@inlined
def _list_entries(clones: Clones, slot: int, listed: np.ndarray) -> tuple[int, int]:
    """Put the positions of some clones from `slot` on in row 0, and their sizes in row 1.

    Gives the next slot and the number listed. One long loop beats a short one for each clone.
    """
    positions, sizes, count = listed[0], listed[1], 0
    while slot < clones.counters.end and count < BATCH:
        size, word = clones.sizes[assume_nonnegative(slot)], 0
        prefetch_row(clones.genomes, slot + _PREFETCH_DISTANCE)
        while size:
            entries = load(clones.genomes, (slot, word))
            store(sizes, count, size)
            count = append(positions, count, entries >> EFFECT_BITS, entries != 0)
            if not clones.genomes[assume_nonnegative(slot), assume_nonnegative(word + LANES - 1)]:
                break
            word += LANES
        slot += 1
    return slot, count


@kernel
def count_differences(clones: Clones, listed: np.ndarray, table: np.ndarray, length: int) -> bool:
    """Add the shard to a table by position. False if that is too small.

    One that is longer than the genome must already have each position in its own column.
    `listed` is scratch: two rows, each with room for `BATCH` entries and a genome more.
    """
    slot = 0
    while slot < clones.counters.end:
        slot, count = _list_entries(clones, slot, listed)
        if length < table.shape[1]:
            for index in range(count):
                table[1, assume_nonnegative(listed[0, index])] += listed[1, index]
        elif not add_up(table, listed[0, :count], listed[1]):
            return False
    return True


@kernel
def list_derived(
    table: np.ndarray,
    consensus: np.ndarray,
    size: int,
    min_count: int,
    also: np.ndarray,
    alleles: np.ndarray,
) -> tuple[int, int]:
    """List the derived alleles with `min_count` copies, and those at `also` with any.

    `table` counts differences, and is changed. The two rows of `alleles` get positions and
    copies, in any order. Gives their number, and that of the table's columns in use.
    """
    positions, copies, count, used = alleles[0], alleles[1], 0, 0
    for position in consensus:
        column = column_of(table, position)
        if column >= 0 and table[0, column]:
            table[1, column] = size - table[1, column]
        else:
            positions[count], copies[count], count = position, size, count + 1
    for position in also:
        positions[count], copies[count] = position, value_at(table, position)
        count += 0 < copies[count] < min_count
    for at in range(0, table.shape[1], LANES):
        sites, numbers = load(table, (0, at)), load(table, (1, at))
        append(positions, count, sites, numbers >= min_count)
        count = append(copies, count, numbers, numbers >= min_count)
        used += count_set(sites != 0)
    return count, used
