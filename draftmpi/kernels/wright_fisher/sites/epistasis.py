"""The terms of a genome's fitness that are no sum over its sites."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.vectors.operations import Vector, load, splat, total, where
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.entries import position_of, summed_units, units_of
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Interactions, Sites
from draftmpi.kernels.wright_fisher.state import Clones

_BYTES = 8
BLOCK = _BYTES * LANES


@inlined
def _row_of(interactions: Interactions, block: int, entry: int) -> int:
    """0 for a site that is in none of the block's interactions."""
    position, bits = position_of(entry), interactions.page_bits
    page = interactions.pages[assume_nonnegative(block), assume_nonnegative(position >> bits)]
    return interactions.rows[assume_nonnegative(page + (position & (1 << bits) - 1))]


@inlined
def _bytes_of(interactions: Interactions, block: int, genome: np.ndarray) -> Vector:
    counts, place = load(interactions.consensus_bytes, (block, 0)), 0
    while genome[assume_nonnegative(place)]:
        row = _row_of(interactions, block, genome[assume_nonnegative(place)])
        counts, place = counts + load(interactions.changes, row), place + 1
    return counts


@inlined
def _active_effects(interactions: Interactions, block: int, counts: Vector) -> Vector:
    effects = splat(0.0)
    for byte in range(_BYTES):
        is_complete = counts & (128 << 8 * byte) != 0
        effects += where(is_complete, load(interactions.effects, (block, LANES * byte)), 0.0)
    return effects


@inlined
def summed_effects(sites: Sites, genome: np.ndarray) -> float:
    return sites.counters.consensus_fitness + summed_units(genome) * EFFECT_UNIT


@step
def _interaction_effects(interactions: Interactions, genome: np.ndarray) -> float:
    effects = splat(0.0)
    for block in range(len(interactions.effects)):
        effects += _active_effects(interactions, block, _bytes_of(interactions, block, genome))
    return total(effects)


@inlined
def fitness_of(sites: Sites, genome: np.ndarray, z: float) -> float:
    """All of it but the random deviate. `z` is the genome's `summed_effects`."""
    fitness = z + sites.counters.quadratic * z * z
    if len(sites.interactions.effects):
        fitness += _interaction_effects(sites.interactions, genome)
    return fitness


@step
def _change_of_block(
    interactions: Interactions, block: int, mutant: np.ndarray, row: int, sign: int
) -> float:
    after = _bytes_of(interactions, block, mutant)
    before = after - load(interactions.changes, row) * sign
    gained = _active_effects(interactions, block, after)
    return total(gained - _active_effects(interactions, block, before))


@inlined
def epistatic_change(sites: Sites, mutant: np.ndarray, entry: int, sign: int) -> float:
    """Beyond the effect of the entry that a mutation has added (`sign` 1) or removed (−1)."""
    change, effect = 0.0, sign * units_of(entry) * EFFECT_UNIT
    if sites.counters.quadratic:
        change = sites.counters.quadratic * effect * (2 * summed_effects(sites, mutant) - effect)
    for block in range(len(sites.interactions.effects)):
        row = _row_of(sites.interactions, block, entry)
        if row:
            change += _change_of_block(sites.interactions, block, mutant, row, sign)
    return change


@kernel
def sum_over_entries(
    interactions: Interactions, clones: Clones, slopes: np.ndarray, sums: np.ndarray
) -> None:
    """By slot: in row 0 the units of its entries, and in row 1 their `slopes`.

    Those are by row of `Interactions.changes`.
    """
    for slot in range(sums.shape[1]):
        genome, summed = clones.genomes[assume_nonnegative(slot)], 0
        for block in range(len(interactions.effects)):
            place = 0
            while genome[assume_nonnegative(place)]:
                row = _row_of(interactions, block, genome[assume_nonnegative(place)])
                summed, place = summed + slopes[assume_nonnegative(row) // LANES], place + 1
        sums[0, slot], sums[1, slot] = summed_units(genome), summed
