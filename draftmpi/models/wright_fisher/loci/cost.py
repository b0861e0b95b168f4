"""Predict the time and memory of a unit, from the number of clones that it will hold.

The constants are fitted to the benchmarks of docs/performance.md.
"""

import math

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Estimate
from draftmpi.models.wright_fisher.cost import seconds_in_all

_RECYCLED_PER_LOCUS = 0.11
_BYTES_PER_LOCUS = 200
_FIXED_BYTES = 1_500_000
# Seconds a generation, for genomes of 1024 loci.
_PER_SLOT, _PER_OUTCROSSER, _PER_MUTATION, _PER_LOCUS, _PER_SHARD = 5.5e-9, 8e-9, 1.1e-8, 5e-9, 2e-5
_PER_OUTCROSSER_WITH_VARIED_EFFECTS, _PER_CROSSOVER = 6e-8, 1.3e-8
# Each slot costs more by the logarithm of how far the genomes outgrow the cache.
_CACHE_BYTES, _SLOWING = 2**21, 0.4


def genome_words(loci: int) -> int:
    """Genomes are padded to whole vectors of 1024 loci."""
    return 16 * -(-loci // 1024)


def _typical_sigma(point: WrightFisherPoint) -> float:
    if point.reference_sigma is not None:
        return point.reference_sigma
    return (point.background.mean_effect or 0.0) * math.sqrt(0.017 * point.driver_loci)


def _slots(point: WrightFisherPoint, size: float) -> float:
    """New clones a generation times their mean life, and parents that wait for their offspring."""
    turnover = 1 - (1 - point.rate) * math.exp(-point.deleterious_mutation_rate)
    recycled = _RECYCLED_PER_LOCUS * (point.population.loci - point.deleterious_loci)
    decline = turnover + 0.6 * _typical_sigma(point) + 1 / min(size, point.steps)
    clones = (turnover * size + recycled) * 2.3 * math.log1p(0.55 / decline)
    return min(clones, size) + 0.63 * point.rate**1.6 * size


def _memory(point: WrightFisherPoint) -> float:
    size, loci = point.population.largest_size, point.population.loci
    genome = 8 * genome_words(loci)
    in_transit = genome * (1 - 1 / point.shards)
    samples = point.samples.size * (len(point.samples.times) + 1) * genome if point.samples else 0
    return (
        _slots(point, size) * (genome + 24)
        + point.rate * size * (28 + in_transit)
        + point.deleterious_mutation_rate * size * 40
        + _BYTES_PER_LOCUS * loci
        + samples
        + _FIXED_BYTES
    )


def _generation_seconds(point: WrightFisherPoint, size: float) -> float:
    length = genome_words(point.population.loci) / 16
    outcrosser = _PER_OUTCROSSER * length
    if point.background.distribution:
        outcrosser += _PER_OUTCROSSER_WITH_VARIED_EFFECTS * length
    if genome := point.genome:
        morgans = genome.map[-1][1] if genome.map else genome.crossovers or 0
        outcrosser += _PER_CROSSOVER * (1 + morgans) / 2
    slots = _slots(point, size)
    overflow = max(slots / point.shards * 128 * length / _CACHE_BYTES, 1)
    return (
        slots * _PER_SLOT * (1 + length) / 2 * (1 + _SLOWING * math.log(overflow))
        + point.rate * size * outcrosser
        + point.deleterious_mutation_rate * size * _PER_MUTATION
        + point.population.loci * _PER_LOCUS
        + (point.shards > 1) * point.shards * _PER_SHARD
    )


def estimate(point: WrightFisherPoint) -> Estimate:
    seconds = seconds_in_all(point, lambda size: _generation_seconds(point, size))
    return Estimate(seconds, int(_memory(point)))
