"""From a point's parameters to the arguments of the kernels."""

import math
from typing import Any

import numpy as np

from draftmpi.config.branching import BranchingPoint
from draftmpi.kernels.branching.state import Fate, Parameters
from draftmpi.kernels.branching.tallies import (
    COUNT_EDGES,
    SIZE_EDGES,
    Counts,
    Passages,
    Sizes,
    Tallies,
)

_MAX_EPOCH = 16.0


def parameters_of(point: BranchingPoint) -> Parameters:
    sigma, founder = point.background.sigma, point.focal.founder_fitness
    inherited = 0.5 if point.kernel == "infinitesimal" else 0.0
    return Parameters(
        sigma=sigma,
        effect=point.effect,
        death=1.0 + point.rate if point.in_generations else 1.0,
        outcrossing=0.0 if point.in_generations else point.rate,
        inherited=inherited,
        spread=math.sqrt(1 - inherited**2),
        founder_fitness=math.nan if founder is None else founder,
        # The wave moves by at most σ/2 in an epoch.
        epoch=min(0.5 / sigma, _MAX_EPOCH) if sigma else _MAX_EPOCH,
        max_copies=point.cap.copies,
        max_events=point.cap.events,
    )


def empty_tallies(point: BranchingPoint) -> Tallies:
    times, thresholds = np.array(point.sample_times), np.array(point.thresholds, np.int64)
    return Tallies(
        times=times,
        events=np.zeros(1, np.int64),
        capped=np.zeros(len(times), np.int64),
        copies=_empty_counts(len(times)),
        passage=Passages(
            thresholds=thresholds,
            passed=np.zeros_like(thresholds),
            undecided=np.zeros_like(thresholds),
            time=np.zeros((len(thresholds), 2)),
            origin=np.zeros((len(thresholds), 2)),
        ),
        bubbles=_empty_sizes(point.bubbles.z),
        xi=_empty_sizes(point.recombinants.z),
        recombinants=_empty_counts(len(Fate)),
    )


def named_arrays(group: Any, prefix: str = "") -> dict[str, np.ndarray]:
    """The arrays of nested named tuples, by their paths."""
    arrays: dict[str, np.ndarray] = {}
    for name, member in group._asdict().items():
        is_array = isinstance(member, np.ndarray)
        arrays |= {prefix + name: member} if is_array else named_arrays(member, f"{prefix}{name}/")
    return arrays


def _empty_counts(rows: int) -> Counts:
    return Counts(np.zeros((rows, len(COUNT_EDGES) - 1), np.int64), np.zeros((rows, 2)))


def _empty_sizes(z: tuple[float, ...]) -> Sizes:
    return Sizes(
        z=np.array(z),
        histogram=np.zeros((len(Fate), len(SIZE_EDGES) - 1), np.int64),
        moments=np.zeros((len(Fate), 2)),
        transform=np.zeros((len(Fate), len(z), 2)),
    )
