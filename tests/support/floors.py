"""The least that each phase of a generation must do, timed alone on a real population."""

import functools
import time

import numba
import numpy as np

from draftmpi.kernels.random.streams import fill_random_bits
from draftmpi.kernels.vectors.functions import exp, to_real, to_uniform
from draftmpi.kernels.vectors.operations import load, prefetch, splat, store, total
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import TILE
from draftmpi.models.wright_fisher.memory import zeros


@numba.njit(_nrt=False)
def _weights_and_chances(clones, lanes, bits):
    """An exponential for the weight, one for the Poisson law, and a random number."""
    result = splat(0.0)
    for start in range(0, clones.counters.end, TILE):
        length = min(TILE, clones.counters.end - start)
        fill_random_bits(lanes, bits, length)
        for at in range(0, length, LANES):
            weight = exp(
                0.01 * load(clones.driver_score, start + at)
                + load(clones.unscaled_fitness, start + at)
            )
            result += exp(-weight) * to_uniform(load(bits, at))
    return total(result)


@numba.njit(_nrt=False)
def _read_genomes(genomes, slots, words):
    seen = splat(0)
    for slot in slots:
        for word in range(0, words, LANES):
            seen |= load(genomes, (slot, word))
    return total(seen)


@numba.njit(_nrt=False)
def _copy_genomes(genomes, sources, targets, words, lanes, bits, random_words):
    for start in range(0, random_words, TILE):
        fill_random_bits(lanes, bits, min(TILE, random_words - start))
    for index in range(len(targets)):
        for word in range(0, words, LANES):
            prefetch(genomes, (sources[assume_nonnegative(index + 8)], word))
            store(genomes, (targets[index], word), load(genomes, (sources[index], word)))
    return 0


@numba.njit(_nrt=False)
def _read_traits(clones):
    result = splat(0.0)
    for at in range(0, clones.counters.end, LANES):
        result += to_real(load(clones.sizes, at)) * (
            load(clones.driver_score, at) + load(clones.unscaled_fitness, at)
        )
    return total(result)


@numba.njit(_nrt=False)
def _grow_bubbles(bubbles, counts):
    for at in range(0, len(counts), LANES):
        store(bubbles, at, load(bubbles, at) + to_real(load(counts, at)))
    return 0


@functools.cache
def _repeating(function):
    @numba.njit
    def repeat(times, sink, *given):
        for _ in range(times):
            # The sink might be any of the arguments, so the compiler must make every call.
            sink[0] = function(*given)

    return repeat


def _seconds(function, *arguments):
    repeat, sink = _repeating(function), np.zeros(1)
    repeat(1, sink, *arguments)
    best = np.inf
    for _ in range(10):
        started = time.perf_counter()
        repeat(100, sink, *arguments)
        best = min(best, time.perf_counter() - started)
    return best / 100


def floors(unit, counted_every):
    """Seconds for each phase, with alleles counted every so many generations. Ruins the unit."""
    state, (shard,) = unit.population.global_state, unit.population.shards
    clones, lanes, bits = shard.clones, shard.lanes, zeros(TILE + LANES)
    random, live = np.random.default_rng(1), np.flatnonzero(clones.sizes)
    has_loci = hasattr(state.genome, "alleles")
    # A genome of sites is as long as its mean list.
    words = LANES if has_loci else np.count_nonzero(clones.genomes[live]) // len(live) + 1

    def copying(count, words_each):
        sources, targets = random.choice(live, count + 8), np.sort(random.choice(live, count))
        arguments = clones.genomes, sources, targets, words, lanes, bits, words_each * count
        return _seconds(_copy_genomes, *arguments)

    bubbles = state.genome.alleles.bubble if has_loci else np.zeros(0)
    return {
        "gametes": _seconds(_weights_and_chances, clones, lanes, bits),
        "allele counts": _seconds(_read_genomes, clones.genomes, live, words) / counted_every,
        "fates": _seconds(_grow_bubbles, bubbles, state.reports.counts),
        "mating": copying(int(clones.counters["gametes"]), LANES // 2 if has_loci else 2),
        "mutation": copying(int(clones.counters["mutations"] + state.progress["new_mutations"]), 2),
        "census": _seconds(_read_traits, clones),
    }
