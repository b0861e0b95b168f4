"""The branching process of a new mutation in an adapting population. A step is one lineage."""

from draftmpi.config.branching import BranchingPoint
from draftmpi.models.base import Caution, Saved, Team, Unit
from draftmpi.models.branching.cost import compiling, estimate, miniature

__all__ = ["cautions", "compiling", "estimate", "miniature", "start"]


def cautions(point: BranchingPoint) -> list[Caution]:
    """Whether lineages meet the cap shows only as they run."""
    return []


def start(point: BranchingPoint, seed: int, replica: int, team: Team, saved: Saved | None) -> Unit:
    # Imported here, so that an estimate does not wait for numba.
    from draftmpi.models.branching.unit import BranchingUnit

    return BranchingUnit(point, seed, replica, saved)
