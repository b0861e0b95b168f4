"""A genome as a list of the sites at which it differs from the consensus.

An entry is one word: the position, and below it the change of fitness as a multiple of
`EFFECT_UNIT`. Whole numbers add exactly, so fitness does not depend on the consensus. A row has
its entries by falling position, and then zeros, at least one.
"""

from typing import Any

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.operations import (
    count_set,
    load,
    prefetch,
    shifted_on,
    splat,
    store,
    total,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS, EFFECT_UNIT

_EFFECT_MASK, _EFFECT_SIGN = 2**EFFECT_BITS - 1, 2 ** (EFFECT_BITS - 1)
# Further into a row, the CPU reads ahead by itself.
_PREFETCHED_WORDS = 256
_ABOVE_ALL = 2**63 - 1


@inlined
def new_entry(position: int, effect: float) -> int:
    units = min(max(np.rint(effect * (1 / EFFECT_UNIT)), 1.0 - _EFFECT_SIGN), _EFFECT_SIGN - 1.0)
    return position << EFFECT_BITS | (int(units) & _EFFECT_MASK)


@inlined
def position_of(entry: int) -> int:
    return entry >> EFFECT_BITS


@inlined
def units_of(entry: Any) -> Any:
    """The change of fitness of an entry, or of a vector of them."""
    return ((entry & _EFFECT_MASK) ^ _EFFECT_SIGN) - _EFFECT_SIGN


@inlined
def usual_words(genomes: np.ndarray) -> int:
    """Rows are about as wide as the longest list, and most lists end before this."""
    return assume_nonnegative(3 * genomes.shape[1] // 4)


@inlined
def prefetch_row(genomes: np.ndarray, row: int) -> None:
    for word in range(0, min(usual_words(genomes), _PREFETCHED_WORDS), LANES):
        prefetch(genomes, (row, word))


@inlined
def summed_units(genome: np.ndarray) -> int:
    units, word = units_of(load(genome, 0)), LANES
    while genome[assume_nonnegative(word - 1)]:
        units, word = units + units_of(load(genome, word)), word + LANES
    return total(units)


@inlined
def is_listed(rising: np.ndarray, count: int, position: int) -> bool:
    """For the lists of `Sites` that have `count` positions after a 0."""
    return rising[assume_nonnegative(bin_of(rising[: count + 1], position))] == position


@inlined
def place_of(genome: np.ndarray, position: int) -> int:
    """Where the position's entry is, or would be."""
    above, last, span = (position + 1) << EFFECT_BITS, -1, len(genome)
    while span > 1:
        half = span >> 1
        last = select(genome[assume_nonnegative(last + half)] >= above, last + half, last)
        span -= half
    return assume_nonnegative(last + 1)


@inlined
def differs_at(genome: np.ndarray, position: int) -> bool:
    return position_of(genome[place_of(genome, position)]) == position


@inlined
def copy_with(genomes: np.ndarray, source: int, target: int, entry: int) -> bool:
    """Copy a row that has room with one more entry, also onto itself.

    Gives whether the source has an entry for that position already.
    """
    before, nearest, word = splat(_ABOVE_ALL), splat(_ABOVE_ALL), 0
    while True:
        entries, end = load(genomes, (source, word)), assume_nonnegative(word + LANES)
        goes_on = (
            genomes[source, assume_nonnegative(end - 2)]
            | genomes[target, assume_nonnegative(end - 1)]
        )
        moved = shifted_on(before, entries)
        moved = where(moved < entry, moved, entry)
        store(genomes, (target, word), where(entries > moved, entries, moved))
        nearest = where(entries ^ entry < nearest, entries ^ entry, nearest)
        if not goes_on:
            return count_set(nearest < 1 << EFFECT_BITS) > 0
        before, word = entries, end


@step
def remove(genome: np.ndarray, position: int) -> None:
    place = place_of(genome, position)
    while genome[place]:
        genome[place] = genome[place + 1]
        place += 1
