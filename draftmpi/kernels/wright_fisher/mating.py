"""Outcrossing: give each pair of gametes two complementary offspring."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.poisson import poisson
from draftmpi.kernels.random.sampling import below
from draftmpi.kernels.random.streams import fill_random_bits, uniform
from draftmpi.kernels.vectors.operations import (
    counting_from,
    flags_of,
    load,
    popcount,
    prefetch,
    splat,
    store,
    total,
    where,
)
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones, Effects, Genetics, Shard, World

_PREFETCH_DISTANCE = 32


@inlined
def _switch_parent(masks: np.ndarray, pair: int, locus: int, switch: int) -> None:
    """Where `switch` is all ones, the offspring change parents from `locus` on."""
    for word in range(0, masks.shape[1], LANES):
        words = counting_from(word)
        tail = where(words > locus >> 6, -1, where(words == locus >> 6, -1 << (locus & 63), 0))
        store(masks, (pair, word), load(masks, (pair, word)) ^ (tail & switch))


@step
def _draw_crossovers(stream: np.ndarray, genetics: Genetics, masks: np.ndarray) -> None:
    length = genetics.morgans[-1]
    masks[:] = 0
    for pair in range(len(masks)):
        for start in genetics.chromosome_starts:
            _switch_parent(masks, pair, start, -below(stream, 2))
        for _ in range(poisson(stream, length)):
            _switch_parent(masks, pair, bin_of(genetics.morgans, length * uniform(stream)) + 1, -1)


@inlined
def _score_by_masks(clones: Clones, effects: Effects, first: int, second: int) -> None:
    genomes = clones.genomes
    first_drive = first_load = second_drive = second_load = 0.0
    for layer in range(len(effects.masks)):
        # Both counts share each lane, to be summed over the lanes at once.
        both = splat(0)
        for word in range(0, genomes.shape[1], LANES):
            mask = load(effects.masks, (layer, word))
            both += popcount(load(genomes, (first, word)) & mask)
            both += popcount(load(genomes, (second, word)) & mask) << 32
        counts = total(both)
        drive, effect = effects.mask_effects[layer, 0], effects.mask_effects[layer, 1]
        first_drive += drive * (counts & 0xFFFFFFFF)
        first_load += effect * (counts & 0xFFFFFFFF)
        second_drive += drive * (counts >> 32)
        second_load += effect * (counts >> 32)
    clones.drive[first], clones.load[first] = first_drive, first_load
    clones.drive[second], clones.load[second] = second_drive, second_load


@step
def _recombine(
    clones: Clones,
    fathers: np.ndarray,
    effects: Effects,
    gametes: np.ndarray,
    masks: np.ndarray,
    offspring: np.ndarray,
) -> None:
    genomes = clones.genomes
    for pair in range(len(masks)):
        at = assume_nonnegative(2 * pair)
        mother, father = gametes[at], gametes[at + 1]
        first, second = assume_nonnegative(offspring[at]), assume_nonnegative(offspring[at + 1])
        ahead = assume_nonnegative(at + _PREFETCH_DISTANCE)
        for word in range(0, genomes.shape[1], LANES):
            prefetch(genomes, (gametes[ahead], word))
            prefetch(fathers, (gametes[ahead + 1], word))
            prefetch(genomes, (offspring[ahead], word))
            prefetch(genomes, (offspring[ahead + 1], word))
            maternal, paternal = load(genomes, (mother, word)), load(fathers, (father, word))
            swapped = (maternal ^ paternal) & load(masks, (pair, word))
            store(genomes, (first, word), maternal ^ swapped)
            store(genomes, (second, word), paternal ^ swapped)
        clones.sizes[first] = clones.sizes[second] = 1
        _score_by_masks(clones, effects, first, second)


@step
def _score_by_loci(clones: Clones, effects: Effects, offspring: np.ndarray) -> None:
    for slot in offspring:
        drive, burden = splat(0.0), splat(0.0)
        for word in range(clones.genomes.shape[1]):
            alleles = clones.genomes[slot, word]
            for bit in range(0, 64, LANES):
                carried, locus = flags_of(alleles >> bit), 64 * word + bit
                drive += where(carried, load(effects.drive, locus), 0.0)
                burden += where(carried, load(effects.load, locus), 0.0)
        clones.drive[slot], clones.load[slot] = total(drive), total(burden)


@inlined
def mate(shard: Shard, world: World, immigrants: np.ndarray) -> None:
    clones, fill, gametes = shard.clones, shard.clones.fill, shard.outcrossers.gametes
    start, at_home = 0, fill.offspring - 2 * fill.arrivals
    while start < fill.offspring:
        fathers, end = (
            (clones.genomes, at_home) if start < at_home else (immigrants, fill.offspring)
        )
        count = min(2 * len(world.scratch.masks), end - start)
        masks = world.scratch.masks[: count // 2]
        if world.rules.linked:
            _draw_crossovers(shard.stream, world.genetics, masks)
        else:
            fill_random_bits(shard.lanes, masks[0], masks.size)
        offspring = clones.free[fill.free_used : fill.free_used + count]
        fill.free_used += count
        _recombine(clones, fathers, world.effects, gametes[start:], masks, offspring)
        if world.rules.effects_by_locus:
            _score_by_loci(clones, world.effects, offspring)
        start += count
