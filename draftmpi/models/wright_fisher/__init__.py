"""The clone-based Wright-Fisher population."""

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Saved, Team, Unit
from draftmpi.models.migrations import migrate
from draftmpi.models.wright_fisher.cost import estimate
from draftmpi.models.wright_fisher.migrations import MIGRATIONS

__all__ = ["estimate", "start"]


def start(
    point: WrightFisherPoint, seed: int, replica: int, team: Team, saved: Saved | None
) -> Unit:
    # Imported late, so that checking a config does not wait for numba.
    from draftmpi.models.wright_fisher.loci.unit import LociUnit
    from draftmpi.models.wright_fisher.seeding import Seeds

    seeds = Seeds(seed, point.stream_key(), replica)
    return LociUnit(point, seeds, team, migrate(saved, MIGRATIONS) if saved else None)
