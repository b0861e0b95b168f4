"""The clone-based Wright-Fisher population."""

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Saved, Team, Unit
from draftmpi.models.wright_fisher.cost import estimate

__all__ = ["estimate", "start"]


def start(
    point: WrightFisherPoint, seed: int, replica: int, team: Team, saved: Saved | None
) -> Unit:
    # Imported late, so that checking a config does not wait for numba.
    from draftmpi.models.wright_fisher.unit import WrightFisherUnit

    return WrightFisherUnit(point, seed, replica, team, saved)
