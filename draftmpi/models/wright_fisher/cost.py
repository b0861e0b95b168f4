"""What the estimates of both kinds of genome share."""

import functools
import math
from collections.abc import Callable, Iterable

from draftmpi.config.population import PopulationPoint
from draftmpi.models.base import Estimate

_MAX_BLOCKS, _SERIES_STRETCHES = 32, 512
_COMPILE_SECONDS, _COMPILE_GENEALOGY_SECONDS, _COMPILE_BYTES = 30, 12, 250_000_000


def compiling(point: PopulationPoint) -> Estimate:
    seconds = _COMPILE_SECONDS + bool(point.genealogy) * _COMPILE_GENEALOGY_SECONDS
    return Estimate(seconds, _COMPILE_BYTES)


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


def reached_sizes(point: PopulationPoint) -> list[int]:
    """The size at the start, and those that the run changes to. The last is that at its end."""
    changes = (one for one in point.population.changes or () if one.at < point.time.generations)
    return [point.population.size, *(change.size for change in changes)]


def count_reached(point: PopulationPoint, times: Iterable[int] | None) -> int:
    return sum(time <= point.time.generations for time in times or ())


def blocks_closed(point: PopulationPoint) -> float:
    """Each time that they fill up, half of them are freed for blocks twice as long."""
    first = point.time.generations / min(point.time.sample_every, 1000)
    return min(first, _MAX_BLOCKS) + _MAX_BLOCKS / 2 * math.log2(max(first / _MAX_BLOCKS, 1))


def blocks_kept(point: PopulationPoint) -> float:
    return min(math.ceil(blocks_closed(point)), 0.75 * _MAX_BLOCKS)


def series_kept(point: PopulationPoint) -> float:
    return min(point.steps, 0.75 * _SERIES_STRETCHES)


def frequency_bins(point: PopulationPoint) -> float:
    if point.spectrum.edges:
        return len(point.spectrum.edges) - 1
    return max(12 * math.log10(point.population.largest_size / 2), 4)
