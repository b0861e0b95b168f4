"""Exact allele counts of all loci, 1024 loci at a time.

The counts are held bit-sliced, one row of `digits` for each binary digit, so that adding a genome
is a handful of logical operations. A clone of size 5 is added once at digit 0 and once at digit 2.
"""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.operations import (
    Vector,
    append,
    counting_from,
    flags_of,
    load,
    majority,
    prefetch,
    splat,
    store,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.loci.state import Counting, Loci
from draftmpi.kernels.wright_fisher.state import TILE, TILE_BITS, Clones

_CACHED_WORDS = 2**18
_PREFETCH_DISTANCE = 128


@inlined
def bit_length(value: int) -> int:
    length = 0
    while value >> length:
        length += 1
    return length


@inlined
def _full_adder(a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector]:
    return a ^ b ^ c, majority(a, b, c)


@inlined
def _add_four(
    ones: Vector, twos: Vector, genomes: np.ndarray, word: int, starts: np.ndarray, at: int
) -> tuple[Vector, Vector, Vector]:
    a, b = load(genomes, word + starts[at]), load(genomes, word + starts[at + 1])
    c, d = load(genomes, word + starts[at + 2]), load(genomes, word + starts[at + 3])
    ones, first_carry = _full_adder(ones, a, b)
    ones, second_carry = _full_adder(ones, c, d)
    twos, carry = _full_adder(twos, first_carry, second_carry)
    return ones, twos, carry


@inlined
def _carry_on(digits: np.ndarray, word: int, carry: Vector, lowest: int, top: int) -> None:
    for digit in range(lowest, top):
        held = load(digits, (digit, word))
        store(digits, (digit, word), held ^ carry)
        carry &= held


@inlined
def _add_genomes(
    genomes: np.ndarray, work: Counting, count: int, digit: int, top: int, from_memory: bool
) -> None:
    """Add those in `work.starts` at `digit`, sixteen to a tree of adders (Harley and Seal)."""
    digits, width = work.digits, genomes.shape[1]
    for word in range(0, width, LANES):
        fetched = 0
        ones, twos = load(digits, (digit, word)), load(digits, (digit + 1, word))
        fours, eights = load(digits, (digit + 2, word)), load(digits, (digit + 3, word))
        sixteens, unpaired = load(digits, (digit + 4, word)), splat(0)
        for at in range(0, count, LANES):
            starts = work.starts[assume_nonnegative(at) :]
            if from_memory:
                # The gaps in the list hide from the CPU that all genomes are wanted, in order.
                until = starts[0] + _PREFETCH_DISTANCE * width
                for start in range(fetched, until, width):
                    prefetch(genomes, word + start)
                fetched = until
            ones, twos, a = _add_four(ones, twos, genomes, word, starts, 0)
            ones, twos, b = _add_four(ones, twos, genomes, word, starts, 4)
            fours, first_carry = _full_adder(fours, a, b)
            ones, twos, a = _add_four(ones, twos, genomes, word, starts, 8)
            ones, twos, b = _add_four(ones, twos, genomes, word, starts, 12)
            fours, second_carry = _full_adder(fours, a, b)
            eights, carry = _full_adder(eights, first_carry, second_carry)
            if at & LANES or at + LANES >= count:
                sixteens, carry = _full_adder(sixteens, unpaired, carry)
                _carry_on(digits, word, carry, digit + 5, top)
                carry = splat(0)
            unpaired = carry
        store(digits, (digit, word), ones)
        store(digits, (digit + 1, word), twos)
        store(digits, (digit + 2, word), fours)
        store(digits, (digit + 3, word), eights)
        store(digits, (digit + 4, word), sixteens)


@inlined
def entries_of(sizes: Vector, place: int) -> Vector:
    """Size and place in one word, so that a list of clones is one array to filter."""
    return (sizes << TILE_BITS) | counting_from(place)


@step
def add_clones(
    genomes: np.ndarray, work: Counting, listed: int, individuals: int, slots: int
) -> None:
    """Add the clones in `work.entries`. `genomes` starts at their tile, and ends with a blank.

    No count can exceed `individuals`. `slots` counts those of the whole shard.
    """
    top, digit, width = bit_length(individuals), 0, genomes.shape[1]
    while listed:
        store(work.entries, listed, 0)
        bit, with_bit, larger = TILE << digit, 0, 0
        for at in range(0, listed, LANES):
            entry = load(work.entries, at)
            with_bit = append(work.starts, with_bit, (entry & (TILE - 1)) * width, entry & bit != 0)
            larger = append(work.entries, larger, entry, entry >= 2 * bit)
        store(work.starts, with_bit, genomes.size - width)
        _add_genomes(
            genomes, work, with_bit, digit, top, digit == 0 and slots * width > _CACHED_WORDS
        )
        listed, digit = larger, digit + 1


@step
def move_to_counts(digits: np.ndarray, individuals: int, counts: np.ndarray) -> None:
    """Add the bit-sliced counts to the ordinary ones, and start again from 0."""
    top = bit_length(individuals)
    for locus in range(0, len(counts), LANES):
        count, value = load(counts, locus), splat(1)
        for digit in range(top):
            count = where(flags_of(digits[digit, locus >> 6] >> (locus & 63)), count + value, count)
            value += value
        store(counts, locus, count)
    digits[:top] = 0


@step
def _list_parents(work: Counting, gametes: np.ndarray, slots: int) -> int:
    listed = 0
    for at in range(0, slots, LANES):
        count = load(gametes, at)
        listed = append(work.entries, listed, entries_of(count, at), count != 0)
    return listed


@inlined
def count_gametes(loci: Loci, clones: Clones, tile: range, so_far: int, counts: np.ndarray) -> None:
    """Add the gametes of a tile's slots. They are in `counts` after the shard's last tile.

    Mating conserves alleles, so these counts are the offspring's.
    """
    work, slots, gametes = loci.counting, clones.counters.end, clones.sizes[tile.start :]
    add_clones(
        clones.genomes[tile.start :], work, _list_parents(work, gametes, len(tile)), so_far, slots
    )
    if tile.stop == slots:
        move_to_counts(work.digits, so_far, counts)
