"""The terms of a genome's fitness that are no sum over its sites."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.vectors.operations import Vector, load, splat, total, where
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.entries import position_of, summed_units, units_of
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Interactions, SiteCounters, Sites
from draftmpi.kernels.wright_fisher.sites.tables import value_at
from draftmpi.kernels.wright_fisher.state import Clones

_BYTES = 8
BLOCK = _BYTES * LANES


@inlined
def is_epistatic(sites: Sites) -> bool:
    return sites.counters.quadratic != 0.0 or len(sites.interactions.effects) > 0


@inlined
def _bytes_of(interactions: Interactions, block: int, genome: np.ndarray) -> Vector:
    table, counts = interactions.tables[block], load(interactions.consensus_bytes, (block, 0))
    for entry in genome:
        if not entry:
            break
        counts += load(interactions.changes, LANES * value_at(table, position_of(entry)))
    return counts


@inlined
def _active_effects(interactions: Interactions, block: int, counts: Vector) -> Vector:
    effects = splat(0.0)
    for byte in range(_BYTES):
        is_complete = counts & (128 << 8 * byte) != 0
        effects += where(is_complete, load(interactions.effects, (block, LANES * byte)), 0.0)
    return effects


@inlined
def _summed_effects(counters: SiteCounters, genome: np.ndarray) -> float:
    return counters.consensus_fitness + summed_units(genome) * EFFECT_UNIT


@step
def fitness_of(counters: SiteCounters, interactions: Interactions, genome: np.ndarray) -> float:
    """All of it but the random deviate."""
    z, effects = _summed_effects(counters, genome), splat(0.0)
    for block in range(len(interactions.effects)):
        effects += _active_effects(interactions, block, _bytes_of(interactions, block, genome))
    return z + counters.quadratic * z * z + total(effects)


@step
def epistatic_change(
    counters: SiteCounters, interactions: Interactions, mutant: np.ndarray, entry: int, sign: int
) -> float:
    """Beyond the effect of the entry that a mutation has added (`sign` 1) or removed (−1)."""
    change, effect = 0.0, sign * units_of(entry) * EFFECT_UNIT
    if counters.quadratic:
        change = counters.quadratic * effect * (2 * _summed_effects(counters, mutant) - effect)
    for block in range(len(interactions.effects)):
        row = value_at(interactions.tables[block], position_of(entry))
        if row:
            after = _bytes_of(interactions, block, mutant)
            before = after - load(interactions.changes, LANES * row) * sign
            gained = _active_effects(interactions, block, after)
            change += total(gained - _active_effects(interactions, block, before))
    return change


@kernel
def sum_over_entries(clones: Clones, table: np.ndarray, sums: np.ndarray) -> None:
    """By slot: in row 0 the units of its entries, and in row 1 their values in the `table`."""
    for slot in range(sums.shape[1]):
        genome, values = clones.genomes[assume_nonnegative(slot)], 0
        for entry in genome:
            if not entry:
                break
            values += value_at(table, position_of(entry))
        sums[0, slot], sums[1, slot] = summed_units(genome), values
