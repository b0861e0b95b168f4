"""What is added up over lineages. docs/branching.md describes each array."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step

EXTINCT, ALIVE, CAPPED = 0, 1, 2

# Bins of half an octave, 2^k to 1.5·2^k to 2^(k+1), are read off a float's leading bits.
_SMALLEST_SIZE = 2.0**-10
_OCTAVES = [first * 2.0**power for power in range(-10, 40) for first in (1.0, 1.5)]
SIZE_EDGES = np.array([0.0, *_OCTAVES, np.inf])
COUNT_EDGES = np.array([0.0, 1.0, *(edge for edge in _OCTAVES if edge >= 2), np.inf])
_LAST_SIZE_BIN = len(SIZE_EDGES) - 2
_LAST_COUNT_BIN = len(COUNT_EDGES) - 2


class Sizes(NamedTuple):
    """Of a positive quantity, by the fate of its lineage or clone."""

    z: np.ndarray
    histogram: np.ndarray
    moments: np.ndarray
    transform: np.ndarray


class Passages(NamedTuple):
    thresholds: np.ndarray
    passed: np.ndarray
    undecided: np.ndarray
    time: np.ndarray
    origin: np.ndarray


class Counts(NamedTuple):
    histogram: np.ndarray
    moments: np.ndarray


class Tallies(NamedTuple):
    times: np.ndarray
    events: np.ndarray
    capped: np.ndarray
    copies: Counts
    passage: Passages
    bubbles: Sizes
    xi: Sizes
    recombinants: Counts


@inlined
def _half_octave(value: float) -> int:
    """0 from 1, 1 from 1.5, 2 from 2, and so on."""
    return int(np.float64(value).view(np.int64) >> 51) - 2 * 1023


@inlined
def _add_moments(moments: np.ndarray, value: float) -> None:
    moments[0] += value
    moments[1] += value * value


@inlined
def add_count(counts: Counts, row: int, count: int) -> None:
    counts.histogram[row, min(max(_half_octave(count), min(count, 1)), _LAST_COUNT_BIN)] += 1
    _add_moments(counts.moments[row], float(count))


@step
def add_size(sizes: Sizes, fate: int, size: float) -> None:
    sizes.histogram[fate, min(max(_half_octave(size / _SMALLEST_SIZE) + 1, 0), _LAST_SIZE_BIN)] += 1
    _add_moments(sizes.moments[fate], size)
    for index, z in enumerate(sizes.z):
        _add_moments(sizes.transform[fate, index], -np.expm1(-z * size))


@inlined
def add_passages(passage: Passages, passed: int, count: int, time: float, origin: float) -> int:
    """Record the thresholds that `count` newly reaches, and return how many are now passed."""
    while passed < len(passage.thresholds) and count >= passage.thresholds[passed]:
        passage.passed[passed] += 1
        _add_moments(passage.time[passed], time)
        _add_moments(passage.origin[passed], origin)
        passed += 1
    return passed


@inlined
def add_censored(tallies: Tallies, sampled: int, passed: int) -> None:
    """A lineage was stopped alive, with so many sample times and thresholds behind it."""
    for index in range(sampled, len(tallies.times)):
        tallies.capped[index] += 1
    for index in range(passed, len(tallies.passage.thresholds)):
        tallies.passage.undecided[index] += 1
