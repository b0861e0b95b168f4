"""Exact allele counts of all loci, 512 loci at a time.

The counts are held bit-sliced, one row of `digits` for each binary digit, so that adding a genome
is a handful of logical operations. A clone of size 5 is added once at digit 0 and once at digit 2.
"""

import numpy as np

from draftmpi.kernels.compiling import inlined, step
from draftmpi.kernels.vector_types import LANES
from draftmpi.kernels.vectors import Vector, append, flags_of, load, splat, store, where
from draftmpi.kernels.wright_fisher.state import Counting

_GROUP = 16


@inlined
def bit_length(value: int) -> int:
    length = 0
    while value >> length:
        length += 1
    return length


@inlined
def _full_adder(a: Vector, b: Vector, c: Vector) -> tuple[Vector, Vector]:
    return a ^ b ^ c, (a & b) | (c & (a | b))


@inlined
def _add_four(
    ones: Vector, twos: Vector, genomes: np.ndarray, rows: np.ndarray, at: int, word: int
) -> tuple[Vector, Vector, Vector]:
    a, b = load(genomes, (rows[at], word)), load(genomes, (rows[at + 1], word))
    c, d = load(genomes, (rows[at + 2], word)), load(genomes, (rows[at + 3], word))
    ones, first_carry = _full_adder(ones, a, b)
    ones, second_carry = _full_adder(ones, c, d)
    twos, carry = _full_adder(twos, first_carry, second_carry)
    return ones, twos, carry


@inlined
def _add_group(genomes: np.ndarray, work: Counting, at: int, digit: int, top: int) -> None:
    """Add sixteen genomes at `digit` by a tree of full adders (Harley and Seal)."""
    rows, digits = work.rows, work.digits
    for word in range(0, genomes.shape[1], LANES):
        ones, twos = load(digits, (digit, word)), load(digits, (digit + 1, word))
        fours, eights = load(digits, (digit + 2, word)), load(digits, (digit + 3, word))
        ones, twos, a = _add_four(ones, twos, genomes, rows, at, word)
        ones, twos, b = _add_four(ones, twos, genomes, rows, at + 4, word)
        ones, twos, c = _add_four(ones, twos, genomes, rows, at + 8, word)
        ones, twos, d = _add_four(ones, twos, genomes, rows, at + 12, word)
        fours, first_carry = _full_adder(fours, a, b)
        fours, second_carry = _full_adder(fours, c, d)
        eights, carry = _full_adder(eights, first_carry, second_carry)
        store(digits, (digit, word), ones)
        store(digits, (digit + 1, word), twos)
        store(digits, (digit + 2, word), fours)
        store(digits, (digit + 3, word), eights)
        for higher in range(digit + 4, top):
            held = load(digits, (higher, word))
            store(digits, (higher, word), held ^ carry)
            carry &= held


@step
def add_clones(genomes: np.ndarray, work: Counting, listed: int, individuals: int) -> None:
    """Add each of `work.slots` its weight's times. No count can exceed `individuals`."""
    top, digit, blank = bit_length(individuals), 0, len(genomes) - 1
    while listed:
        store(work.weights, listed, 0)
        odd = larger = 0
        for at in range(0, listed, LANES):
            slot, weight = load(work.slots, at), load(work.weights, at)
            odd = append(work.rows, odd, slot, weight & 1 != 0)
            append(work.slots, larger, slot, weight > 1)
            larger = append(work.weights, larger, weight >> 1, weight > 1)
        store(work.rows, odd, blank)
        store(work.rows, odd + LANES, blank)
        for at in range(0, odd, _GROUP):
            _add_group(genomes, work, at, digit, top)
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
