"""Who descends from whom within the clones.

Given the numbers of gametes, each gamete's parent is uniform among the members of its clone,
independently. It is drawn as a function of the generation and the gamete, so the pedigree is one
and the same whenever, and however often, a part of it is looked at.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.scalars import assume_nonnegative, high_product
from draftmpi.kernels.wright_fisher.genealogy.state import HALF, Log

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR, _SECOND_FACTOR = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@inlined
def _bits(key: np.uint64, index: int) -> np.uint64:
    """That number of the stream `key` of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = key + np.uint64(index) * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_FACTOR
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_FACTOR
    return bits ^ (bits >> np.uint64(31))


@inlined
def key_of_row(log: Log, row: int) -> np.uint64:
    return _bits(log.key[0], log.counters.first_generation + row) ^ log.key[1]


@inlined
def parent_in(clones: np.ndarray, slot: int, key: np.uint64, gamete: int) -> int:
    """`gamete` is a clonal offspring's own number, or `MATED` plus that of an outcrossing one."""
    first = clones[assume_nonnegative(slot)] >> HALF
    size = (clones[assume_nonnegative(slot + 1)] >> HALF) - first
    return assume_nonnegative(first + np.int64(high_product(_bits(key, gamete), np.uint64(size))))


@inlined
def swaps_unseen(key: np.uint64, pair: int, coordinate: int) -> bool:
    """Whether a pair swaps a freely assorting locus at which its two genomes are alike."""
    return _bits(key, (coordinate + 1) << HALF | pair) >> np.uint64(63) != 0
