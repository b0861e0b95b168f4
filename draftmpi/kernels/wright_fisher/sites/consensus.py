"""Rewrite genomes for a new consensus. No allele and no fitness changes."""

import numpy as np

from draftmpi.kernels.compiler.decorators import kernel
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.wright_fisher.sites.entries import position_of
from draftmpi.kernels.wright_fisher.state import Clones


@kernel
def rewrite(clones: Clones, changes: np.ndarray, start: int, merged: np.ndarray) -> int:
    """From slot `start` on. Gives the first slot whose row is too narrow, or else the end.

    `changes` is the old consensus as a genome of the new one. `merged` is scratch.
    """
    for slot in range(start, clones.counters.end):
        if not clones.sizes[slot]:
            continue
        genome, own, changed, length = clones.genomes[slot], 0, 0, 0
        while True:
            entry, change = genome[assume_nonnegative(own)], changes[assume_nonnegative(changed)]
            if not entry | change:
                break
            in_genome = int(position_of(entry) >= position_of(change))
            in_changes = int(position_of(change) >= position_of(entry))
            merged[assume_nonnegative(length)] = max(entry, change)
            own, changed = own + in_genome, changed + in_changes
            length += in_genome ^ in_changes
        if length >= len(genome):
            return slot
        for place in range(max(own, length)):
            genome[place] = merged[place] if place < length else 0
    return clones.counters.end
