"""Notice in every generation whether an allele has fixed, without counting any.

One clone with the other allele is proof that it has not. That clone is remembered, and mostly
serves again in the next generation.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.wright_fisher.sites.entries import differs_at, is_listed, position_of
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import Clones

WITNESSES = 2**12
_SHARD_STRIDE = 1021
# These are tried first for every site, and so stay in the cache.
_CACHED_CLONES = 5


@inlined
def _all_clones(sites: Sites, clones: Clones, position: int, differ: bool) -> bool:
    """Whether all differ from the consensus there, or none does."""
    end, key = clones.counters.end, (position + _SHARD_STRIDE * clones.counters.index) % WITNESSES
    for slot in range(1, min(_CACHED_CLONES, end)):
        if clones.sizes[slot] and differs_at(clones.genomes[slot], position) != differ:
            return False
    slot = sites.witnesses[key]
    for _ in range(end):
        slot = assume_nonnegative(slot if slot < end else 0)
        if clones.sizes[slot] and differs_at(clones.genomes[slot], position) != differ:
            sites.witnesses[key] = slot
            return False
        slot += 1
    return True


@kernel
def list_fixed(sites: Sites, clones: Clones, positions: np.ndarray) -> int:
    """The sites at which all of a shard has the allele that was not the last one fixed.

    Lists as many as `positions` holds, and gives their number. The shard must have a clone.
    """
    count, unfixed = 0, sites.counters.unfixed
    for position in sites.unfixed[1 : unfixed + 1]:
        if count < len(positions) and _all_clones(sites, clones, position, False):
            positions[count] = position
            count += 1
    first = 0
    while not clones.sizes[first]:
        first += 1
    for entry in clones.genomes[first]:
        position = position_of(entry)
        if not entry or count == len(positions):
            break
        if not is_listed(sites.unfixed, unfixed, position) and _all_clones(
            sites, clones, position, True
        ):
            positions[count] = position
            count += 1
    return count


@inlined
def may_have_substitution(sites: Sites, clones: Clones) -> bool:
    """False if this shard alone rules one out."""
    return clones.counters.end == 0 or list_fixed(sites, clones, sites.offspring[0, :1]) > 0
