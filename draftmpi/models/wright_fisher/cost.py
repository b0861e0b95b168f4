"""What the estimates of both kinds of genome share."""

import functools
import math
from collections.abc import Callable, Iterable

from draftmpi.config.population import PopulationPoint
from draftmpi.models.base import Estimate
from draftmpi.models.wright_fisher.lengths import MAX_BLOCKS, SERIES_LENGTH

_CACHE_BYTES, _SLOWING, _LARGE_ARRAY_BYTES = 2**21, 0.25, 2**22
_COMPILING, _COMPILING_GENEALOGY = Estimate(38, 270_000_000), Estimate(13, 100_000_000)


def compiling(point: PopulationPoint, only_genealogy: bool) -> Estimate:
    if only_genealogy:
        return _COMPILING_GENEALOGY
    seconds = _COMPILING.seconds + bool(point.genealogy) * _COMPILING_GENEALOGY.seconds
    return Estimate(seconds, _COMPILING.memory_bytes)


def seconds_in_all(point: PopulationPoint, generation_seconds: Callable[[float], float]) -> float:
    """Given the time of one generation by the population's size."""
    at_size, end = functools.cache(generation_seconds), point.time.generations
    seconds, size, time = 0.0, point.population.size, -point.time.burn_in
    for change in point.population.changes or ():
        if change.at >= end:
            break
        seconds += (change.at - time) * at_size(size)
        time = min(change.at + change.over, end)
        growth = math.log(change.size / size) * (time - change.at) / change.over
        seconds += (time - change.at) * at_size(
            size * (math.expm1(growth) / growth if growth else 1)
        )
        size = change.size
    return seconds + (end - time) * at_size(size)


def reached_sizes(point: PopulationPoint) -> list[float]:
    """The size at the start, and those that the run changes to. The last is that at its end."""
    sizes: list[float] = [point.population.size]
    for change in point.population.changes or ():
        if (done := min((point.time.generations - change.at) / change.over, 1)) > 0:
            sizes.append(sizes[-1] ** (1 - done) * change.size**done)
    return sizes


def count_reached(point: PopulationPoint, times: Iterable[int] | None) -> int:
    return sum(time <= point.time.generations for time in times or ())


def blocks_closed(point: PopulationPoint) -> float:
    """Each time that they fill up, half of them are freed for blocks twice as long."""
    first = point.time.generations / min(point.time.sample_every, 1000)
    return min(first, MAX_BLOCKS) + MAX_BLOCKS / 2 * math.log2(max(first / MAX_BLOCKS, 1))


def blocks_kept(point: PopulationPoint) -> float:
    return min(math.ceil(blocks_closed(point)), 0.75 * MAX_BLOCKS)


def series_kept(point: PopulationPoint) -> float:
    return min(point.steps, 0.75 * SERIES_LENGTH)


def frequency_bins(point: PopulationPoint) -> float:
    if point.spectrum.edges:
        return len(point.spectrum.edges) - 1
    return max(12 * math.log10(point.population.largest_size / 2), 4)


def slowing(genome_bytes: float) -> float:
    """Work on genomes costs more by the logarithm of how far they outgrow the cache."""
    return 1 + _SLOWING * math.log1p(genome_bytes / _CACHE_BYTES)


def trait_bytes(point: PopulationPoint) -> int:
    """What a clone has beside its genome."""
    return 32 if point.epistasis and point.epistasis.random else 24


def stored_genomes(plain: float, not_zero: float) -> float:
    """A checkpoint leaves out the zeros of a small array that has few other bytes."""
    return min(plain, plain / 64 + 2 * not_zero) if plain < _LARGE_ARRAY_BYTES else plain
