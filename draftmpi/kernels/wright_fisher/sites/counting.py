"""Count the individuals that differ from the consensus at each site, in a hash table."""

import numpy as np

from draftmpi.kernels.compiler.decorators import kernel
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.wright_fisher.sites.entries import position_of
from draftmpi.kernels.wright_fisher.state import Clones

# 2^32 over the golden ratio spreads neighbouring positions evenly.
_MULTIPLIER = 2654435769
_MAX_LOAD = 0.25


@kernel
def count_differences(clones: Clones, positions: np.ndarray, counts: np.ndarray) -> bool:
    """Fill the two empty columns of a table, a power of 2 long. False if it is too small."""
    size, used = len(positions), 0
    for slot in range(clones.counters.end):
        genome, individuals, place = clones.genomes[slot], clones.sizes[slot], 0
        while individuals and genome[assume_nonnegative(place)]:
            position = position_of(genome[assume_nonnegative(place)])
            row = assume_nonnegative(((position * _MULTIPLIER) & 0xFFFFFFFF) * size >> 32)
            while positions[row] != position:
                if positions[row]:
                    row = assume_nonnegative((row + 1) & (size - 1))
                else:
                    positions[row], used = position, used + 1
                    if used > _MAX_LOAD * size:
                        return False
            counts[row] += individuals
            place += 1
    return True
