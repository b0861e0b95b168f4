"""Correct the models' estimates by a moment of the real kernels on this machine.

A few points are shrunk to miniatures and run. What each took, over what was estimated for it,
scales the estimates of the points that it stands for. They run in a process of their own, which
starts as a job does, and which leaves the caller without numba and without their memory.
"""

import math
import os
import pickle
import statistics
import subprocess
import sys
from dataclasses import astuple, dataclass, field, replace
from itertools import accumulate

from draftmpi.config import RunConfig
from draftmpi.models import model_named
from draftmpi.models.base import Estimate

SECONDS = 1.0
_MAX_MINIATURES = 4
# Some points have no small likeness, such as those with very long genomes.
_MAX_OVERRUN, _MAX_MINIATURE_BYTES = 4, 500_000_000
_TIMEOUT_SECONDS, _MAX_SLOWNESS = 60, 3
# The kernels' factor also holds the error of their estimate, and scatters twice as much.
_KERNELS_WEIGHT = 0.25
_CHILD = "draftmpi.driver.forecasting.timing"


@dataclass(frozen=True)
class Timings:
    """What the process of a trial found. Without cached kernels it runs nothing."""

    is_cached: bool
    start_seconds: float = 0.0  # for the imports and for loading the kernels
    idle_bytes: int | None = None  # the peak of a rank with a tiny unit
    costs: list[Estimate | None] = field(default_factory=list)  # None where a miniature failed
    lacks_only_genealogy: bool = False  # the life cycle is cached


@dataclass(frozen=True)
class Trial:
    """Without `timings`, none was made."""

    timings: Timings | None = None
    # By point: the factor for each field of its estimate.
    factors: dict[int, list[float]] = field(default_factory=dict)

    def slowness(self, usual_start_seconds: float) -> float:
        """Of this CPU, for work that was not timed. The start or the kernels alone may mislead."""
        if not (self.timings and self.factors):
            return 1.0
        kernels = statistics.median(factors[0] for factors in self.factors.values())
        start = self.timings.start_seconds / usual_start_seconds
        both = math.pow(kernels, _KERNELS_WEIGHT) * math.pow(start, 1 - _KERNELS_WEIGHT)
        return min(max(both, 1 / _MAX_SLOWNESS), _MAX_SLOWNESS)

    def corrected(self, point: int, estimate: Estimate) -> Estimate:
        if point not in self.factors:
            return estimate
        pairs = zip(astuple(estimate), self.factors[point], strict=True)
        seconds, *counts = (value * factor for value, factor in pairs)
        return Estimate(seconds, *map(round, counts))


def _groups(estimates: list[Estimate]) -> dict[int, list[int]]:
    """The points in a few groups of like cost, each under the one that holds its middle."""
    order = sorted(range(len(estimates)), key=lambda point: estimates[point].seconds)
    ends = list(accumulate(estimates[point].seconds for point in order))
    groups: dict[int, list[int]] = {}
    for point, end in zip(order, ends, strict=True):
        middle = end - estimates[point].seconds / 2
        groups.setdefault(int(_MAX_MINIATURES * middle / ends[-1]), []).append(point)
    return {points[len(points) // 2]: points for points in groups.values()}


def _time_in_own_process(request: object) -> Timings | None:
    # The same modules as here, and none from the working directory that this process would not see.
    variables = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", _CHILD],
            input=pickle.dumps(request),
            env=os.environ | variables,
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            check=True,
        )
        return pickle.loads(done.stdout)
    except (OSError, subprocess.SubprocessError, pickle.UnpicklingError):
        return None


def try_out(config: RunConfig, estimates: list[Estimate]) -> Trial:
    model, groups = model_named(config.model), _groups(estimates)
    seconds = SECONDS / len(groups)
    miniatures, expected = {}, {}
    for point in groups:
        miniature = model.miniature(config.points[point], seconds)
        cost = model.estimate(miniature)
        if cost.seconds < _MAX_OVERRUN * seconds and cost.memory_bytes < _MAX_MINIATURE_BYTES:
            miniatures[point], expected[point] = miniature, cost
    if not miniatures:
        return Trial()
    smallest = model.miniature(next(iter(miniatures.values())), 0.0)
    timings = _time_in_own_process((smallest, list(miniatures.values()), seconds))
    factors: dict[int, list[float]] = {}
    for point, measured in zip(miniatures, timings.costs if timings else (), strict=False):
        if measured:
            if miniatures[point] is not config.points[point]:
                # A checkpoint packs few genomes otherwise than many.
                measured = replace(measured, state_bytes=0)
            pairs = zip(astuple(measured), astuple(expected[point]), strict=True)
            ratios = [found / guess if found and guess else 1.0 for found, guess in pairs]
            factors |= dict.fromkeys(groups[point], ratios)
    return Trial(timings, factors)
