"""The branching process of a new mutation in an adapting population. A step is one lineage."""

import math

from draftmpi.config.branching import BranchingPoint
from draftmpi.models.base import Caution, Estimate, Saved, Team, Unit

_SECONDS_PER_LINEAGE = 1e-7
_SECONDS_PER_EVENT = 5e-9
_FIXED_BYTES = 2**18
_NEAR_TIME, _NEAR_GENERATIONS = 100.0, 3.0
_COMPILING = Estimate(8, 100_000_000)
# A trajectory's rows, with the copies made while they are joined and numbered.
_BYTES_PER_FRAME = 500 * 80


def estimate(point: BranchingPoint) -> Estimate:
    # An effective generation lasts 1/r.
    per_unit = 1 / max(point.rate, 1e-3) if point.in_generations else 1.0
    duration, effect = point.time.horizon * per_unit, point.effect
    # ⟨n(t)⟩ = exp(st), until the lineages that establish, a share of at most s, meet the cap.
    bubble = math.expm1(min(effect * duration, 50)) / effect if effect else duration
    if effect > 0:
        bubble = min(bubble, duration + point.cap.copies * per_unit)
    events = min((2 + point.rate) * bubble, point.cap.events)
    frames = point.trajectories.frames if point.trajectories else 0
    # The search for a trajectory has a lineage of its own.
    copies = point.cap.copies * (2 if point.trajectories else 1)
    stored = 3000
    return Estimate(
        seconds=point.lineages * (_SECONDS_PER_LINEAGE + events * _SECONDS_PER_EVENT),
        memory_bytes=_FIXED_BYTES + 8 * copies + _BYTES_PER_FRAME * frames,
        state_bytes=stored,
        summary_bytes=stored,
        unpacked_bytes=4 * stored,
        arrays=30,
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


def compiling(point: BranchingPoint) -> Estimate:
    return _COMPILING


def cautions(point: BranchingPoint) -> list[Caution]:
    """Whether lineages meet the cap shows only as they run."""
    return []


def start(point: BranchingPoint, seed: int, replica: int, team: Team, saved: Saved | None) -> Unit:
    # Imported here, so that an estimate does not wait for numba.
    from draftmpi.models.branching.unit import BranchingUnit

    return BranchingUnit(point, seed, replica, saved)
