"""What is added up over lineages. docs/branching.md describes each array."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.branching.state import Fate, Observations
from draftmpi.kernels.compiler.decorators import inlined, step

# Bins of half an octave, 2^k to 1.5·2^k to 2^(k+1), are read off a float's leading bits.
_SMALLEST_SIZE = 2.0**-10
_OCTAVES = [first * 2.0**power for power in range(-10, 40) for first in (1.0, 1.5)]
SIZE_EDGES = np.array([0.0, *_OCTAVES, np.inf])
COUNT_EDGES = np.array([0.0, 1.0, *(edge for edge in _OCTAVES if edge >= 2), np.inf])
_LAST_SIZE_BIN = len(SIZE_EDGES) - 2
_LAST_COUNT_BIN = len(COUNT_EDGES) - 2


class Sizes(NamedTuple):
    """Of a positive quantity x, by the fate of its lineage or clone.

    Here and below, a last axis of 2 holds a sum and the sum of its squares.
    """

    z: np.ndarray  # the arguments of the transform
    histogram: np.ndarray  # fates × bins of SIZE_EDGES
    moments: np.ndarray  # fates × 2
    transform: np.ndarray  # of 1 − exp(−zx): fates × z × 2


class Passages(NamedTuple):
    """For each threshold of the number of copies."""

    thresholds: np.ndarray
    passed: np.ndarray  # the lineages that reached it
    undecided: np.ndarray  # those that were stopped alive below it
    time: np.ndarray  # of the first passage: thresholds × 2
    origin: np.ndarray  # χ of the first copy: thresholds × 2


class Counts(NamedTuple):
    histogram: np.ndarray  # rows × bins of COUNT_EDGES
    moments: np.ndarray  # rows × 2


class Tallies(NamedTuple):
    times: np.ndarray  # of the samples, ending with the horizon
    events: np.ndarray  # one number: births, deaths and outcrossings
    capped: np.ndarray  # the lineages capped before each time
    copies: Counts  # of the living lineages, by time
    passage: Passages
    bubbles: Sizes  # w = ∫ n dt
    xi: Sizes  # r·w of the founding clone
    recombinants: Counts  # of the founding clone, by its fate


@inlined
def _half_octave(value: float) -> int:
    """0 from 1, 1 from 1.5, 2 from 2, and so on."""
    return int(np.float64(value).view(np.int64) >> 51) - 2 * 1023


@inlined
def _add_moments(moments: np.ndarray, value: float) -> None:
    moments[0] += value
    moments[1] += value * value


@inlined
def _add_count(counts: Counts, row: int, count: int) -> None:
    counts.histogram[row, min(max(_half_octave(count), min(count, 1)), _LAST_COUNT_BIN)] += 1
    _add_moments(counts.moments[row], float(count))


@step
def _add_size(sizes: Sizes, fate: int, size: float) -> None:
    sizes.histogram[fate, min(max(_half_octave(size / _SMALLEST_SIZE) + 1, 0), _LAST_SIZE_BIN)] += 1
    _add_moments(sizes.moments[fate], size)
    for index, z in enumerate(sizes.z):
        _add_moments(sizes.transform[fate, index], -np.expm1(-z * size))


@inlined
def observe_passages(seen: Observations, thresholds: np.ndarray, count: int, time: float) -> None:
    while seen.passed < len(thresholds) and count >= thresholds[seen.passed]:
        seen.passage_times[seen.passed] = time
        seen.passed += 1


@inlined
def observe_sample(seen: Observations, times: np.ndarray, count: int, time: float) -> None:
    if time == times[seen.sampled]:
        seen.sampled_copies[seen.sampled] = count
        seen.sampled += 1


@inlined
def fate_of_survivor(tallies: Tallies, seen: Observations) -> Fate:
    return Fate.ALIVE if seen.sampled == len(tallies.times) else Fate.CAPPED


@inlined
def add_lineage(tallies: Tallies, seen: Observations, fate: Fate, events: int) -> None:
    passage = tallies.passage
    for index in range(seen.sampled):
        _add_count(tallies.copies, index, seen.sampled_copies[index])
    for index in range(seen.passed):
        passage.passed[index] += 1
        _add_moments(passage.time[index], seen.passage_times[index])
        _add_moments(passage.origin[index], seen.origin)
    if fate != Fate.EXTINCT:
        for index in range(seen.sampled, len(tallies.times)):
            tallies.capped[index] += 1
        for index in range(seen.passed, len(passage.thresholds)):
            passage.undecided[index] += 1
    tallies.events[0] += events
    _add_size(tallies.bubbles, fate.value, seen.bubble)
    _add_size(tallies.xi, seen.founder_fate, seen.founder_xi)
    _add_count(tallies.recombinants, seen.founder_fate, seen.founder_recombinants)
    seen.is_under_way = False
