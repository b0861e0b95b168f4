"""Predict what a unit costs, from the mean number of events in a lineage.

The constants are fitted on the machine of docs/forecasts.md.
"""

import math

from draftmpi.config.branching import BranchingPoint
from draftmpi.models.base import Estimate

# In seconds.
_PER_UNIT, _PER_LINEAGE, _PER_EVENT, _PER_OUTCROSSING = 1e-3, 1e-7, 7e-9, 2.5e-8
_FIXED_BYTES, _STATE_BYTES, _SUMMARY_BYTES, _RESULT_ARRAYS = 2**18, 13_500, 4500, 23
# A trajectory's rows, with the copies made while they are joined and numbered.
_MOST_CLONES, _BYTES_PER_CLONE = 500, 80
# A row in a file, and read back.
_STORED_PER_CLONE, _UNPACKED_PER_CLONE = 15, 32
_NEAR_TIME, _NEAR_GENERATIONS = 100.0, 3.0
_COMPILING = Estimate(6, 45_000_000)


def _head_start(point: BranchingPoint, duration: float) -> float:
    """How much larger a lineage is from a founder of the given fitness than from a random one."""
    founder, sigma = point.focal.founder_fitness, point.background.sigma
    if founder is None or not sigma:
        return 1.0
    # The founder's clone sums to ∫ exp((xσ − r)t − σ²t²/2) dt, and seeds random lineages at rate r.
    lead = max(founder - point.rate / sigma, -20)
    clone = math.sqrt(math.pi / 2) * math.exp(lead**2 / 2) * math.erfc(-lead / math.sqrt(2)) / sigma
    # A short horizon ends it sooner.
    clone = min(clone, duration * math.exp(min(max(lead, 0) * sigma * duration, 50)))
    return clone * max(point.rate, 1 / duration) if lead > -20 else 1.0


def _unseen_growth(point: BranchingPoint) -> float:
    """Of the mean size of a lineage: that which is owed to clones too fit to arise in this run."""
    if not (sigma := point.background.sigma):
        return 0.0
    # A clone adds to the mean at time t only if it was founded about σt deviations ahead.
    lasts = math.sqrt(2 * math.log(2 + point.lineages)) / sigma
    if (outcrossings := point.rate * lasts) < 1e-9:
        return 1 / lasts
    return point.rate / math.expm1(min(outcrossings, 500))


def estimate(point: BranchingPoint) -> Estimate:
    # An effective generation lasts 1/r.
    per_unit = 1 / max(point.rate, 1e-3) if point.in_generations else 1.0
    duration, effect = point.time.horizon * per_unit, point.effect - _unseen_growth(point)
    # ⟨n(t)⟩ = exp(st), until the lineages that establish, a share of at most s, meet the cap.
    bubble = math.expm1(min(effect * duration, 50)) / effect if effect else duration
    if effect > 0:
        bubble = min(bubble, duration + point.cap.copies * per_unit)
    bubble = min(bubble * _head_start(point, duration), point.cap.events / (2 + point.rate))
    lineage = _PER_LINEAGE + bubble * (2 * _PER_EVENT + point.rate * _PER_OUTCROSSING)
    lineages, copies, frames, rows = point.lineages, point.cap.copies, 0, 0
    if wanted := point.trajectories:
        # The search has lineages of its own, of which about one in `reach` gets that far.
        lineages, copies = lineages + min(lineages, wanted.reach), 2 * copies
        clones = min(1 + 15 * math.sqrt(point.rate * wanted.reach), _MOST_CLONES)
        frames, rows = wanted.frames, int(wanted.frames * clones)
    return Estimate(
        seconds=_PER_UNIT + lineages * lineage,
        memory_bytes=_FIXED_BYTES + 8 * copies + frames * _MOST_CLONES * _BYTES_PER_CLONE,
        state_bytes=_STATE_BYTES + rows * _STORED_PER_CLONE,
        summary_bytes=_SUMMARY_BYTES + rows * _STORED_PER_CLONE,
        unpacked_bytes=3 * _SUMMARY_BYTES + rows * _UNPACKED_PER_CLONE,
        arrays=_RESULT_ARRAYS,
    )


def miniature(point: BranchingPoint, seconds: float) -> BranchingPoint:
    """Its horizon is near, or a few rare lineages would take most of its time."""
    if estimate(point).seconds <= seconds:
        return point
    horizon = min(point.time.horizon, _NEAR_GENERATIONS if point.in_generations else _NEAR_TIME)
    time = point.time.model_copy(update={"horizon": horizon})
    near = point.model_copy(update={"time": time, "trajectories": None})
    lineages = max(int(near.lineages * seconds / estimate(near).seconds), 1)
    return near.model_copy(update={"lineages": min(lineages, point.lineages)})


def compiling(point: BranchingPoint, only_genealogy: bool) -> Estimate:
    return _COMPILING
