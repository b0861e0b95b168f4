"""Recombination of bit strings, and the fitness of the offspring."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.random.streams import fill_random_bits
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
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.linkage import draw_switches
from draftmpi.kernels.wright_fisher.loci.state import Effects, Loci
from draftmpi.kernels.wright_fisher.state import Clones, GeneticMap, GlobalState, Shard

_PREFETCH_DISTANCE = 32


@inlined
def _switch_parent(masks: np.ndarray, pair: int, locus: int) -> None:
    """The offspring change parents from `locus` on."""
    for word in range(0, masks.shape[1], LANES):
        words = counting_from(word)
        tail = where(words > locus >> 6, -1, where(words == locus >> 6, -1 << (locus & 63), 0))
        store(masks, (pair, word), load(masks, (pair, word)) ^ tail)


@step
def _draw_masks(stream: np.ndarray, genetic_map: GeneticMap, masks: np.ndarray) -> None:
    masks[:] = 0
    for pair in range(len(masks)):
        for locus in genetic_map.switches[: draw_switches(stream, genetic_map)]:
            _switch_parent(masks, pair, locus)


@inlined
def _score_by_masks(clones: Clones, effects: Effects, first: int, second: int) -> None:
    genomes = clones.genomes
    first_score = first_unscaled = second_score = second_unscaled = 0.0
    for layer in range(len(effects.masks)):
        # Both counts share each lane, to be summed over the lanes at once.
        both = splat(0)
        for word in range(0, genomes.shape[1], LANES):
            mask = load(effects.masks, (layer, word))
            both += popcount(load(genomes, (first, word)) & mask)
            both += popcount(load(genomes, (second, word)) & mask) << 32
        counts = total(both)
        score, effect = effects.mask_effects[layer, 0], effects.mask_effects[layer, 1]
        first_score += score * (counts & 0xFFFFFFFF)
        first_unscaled += effect * (counts & 0xFFFFFFFF)
        second_score += score * (counts >> 32)
        second_unscaled += effect * (counts >> 32)
    clones.driver_score[first], clones.unscaled_fitness[first] = first_score, first_unscaled
    clones.driver_score[second], clones.unscaled_fitness[second] = second_score, second_unscaled


@step
def _swap_alleles(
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
        score, unscaled = splat(0.0), splat(0.0)
        for word in range(clones.genomes.shape[1]):
            alleles = clones.genomes[slot, word]
            for bit in range(0, 64, LANES):
                carried, locus = flags_of(alleles >> bit), 64 * word + bit
                score += where(carried, load(effects.driver_score, locus), 0.0)
                unscaled += where(carried, load(effects.unscaled_fitness, locus), 0.0)
        clones.driver_score[slot], clones.unscaled_fitness[slot] = total(score), total(unscaled)


@inlined
def recombine(
    loci: Loci, shard: Shard, state: GlobalState, fathers: np.ndarray, wanted: int
) -> int:
    clones, counters = shard.clones, shard.clones.counters
    masks = loci.scratch.masks[: wanted // 2]
    if state.parameters.linked:
        _draw_masks(shard.stream, state.genetic_map, masks)
    else:
        fill_random_bits(shard.lanes, masks, masks.size)
    gametes, offspring = (
        shard.outcrossers.gametes[counters.mated :],
        clones.free[counters.free_used :],
    )
    _swap_alleles(clones, fathers, loci.effects, gametes, masks, offspring)
    if loci.parameters.effects_by_locus:
        _score_by_loci(clones, loci.effects, offspring[: 2 * len(masks)])
    return 2 * len(masks)
