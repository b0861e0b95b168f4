"""The clone-based Wright-Fisher population, with the paper's recycled loci or with real sites."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from draftmpi.config.sites import SitesPoint
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Caution, Estimate, Saved, Solo, Team, Unit
from draftmpi.models.migrations import migrate
from draftmpi.models.rewinding import CannotRewindError
from draftmpi.models.wright_fisher.cost import compiling
from draftmpi.models.wright_fisher.genealogy.cost import with_genealogy
from draftmpi.models.wright_fisher.loci import cost as loci_cost
from draftmpi.models.wright_fisher.loci import risks as loci_risks
from draftmpi.models.wright_fisher.loci.expected_pilot import expected_pilot
from draftmpi.models.wright_fisher.migrations import MIGRATIONS
from draftmpi.models.wright_fisher.shrinking import shrunk
from draftmpi.models.wright_fisher.sites import cost as sites_cost
from draftmpi.models.wright_fisher.sites import risks as sites_risks
from draftmpi.models.wright_fisher.sites.final import final_population

if TYPE_CHECKING:
    from draftmpi.models.wright_fisher.seeding import Seeds
    from draftmpi.models.wright_fisher.unit import WrightFisherUnit

__all__ = [
    "cautions",
    "compiling",
    "estimate",
    "expected_pilot",
    "final_population",
    "miniature",
    "reusing",
    "start",
    "start_with",
]


def estimate(point: WrightFisherPoint | SitesPoint) -> Estimate:
    if isinstance(point, SitesPoint):
        return with_genealogy(point, sites_cost.estimate(point))
    return with_genealogy(point, loci_cost.estimate(point))


def miniature(
    point: WrightFisherPoint | SitesPoint, seconds: float
) -> WrightFisherPoint | SitesPoint:
    return shrunk(point, seconds, lambda other: estimate(other).seconds)


def cautions(point: WrightFisherPoint | SitesPoint) -> Iterator[Caution]:
    if isinstance(point, SitesPoint):
        return sites_risks.cautions(point)
    return loci_risks.cautions(point)


def start(
    point: WrightFisherPoint | SitesPoint, seed: int, replica: int, team: Team, saved: Saved | None
) -> Unit:
    # Imported late, so that checking a config does not wait for numba.
    from draftmpi.models.wright_fisher.seeding import Seeds

    return start_with(point, Seeds(seed, point.stream_key(), replica), team, saved)


def start_with(
    point: WrightFisherPoint | SitesPoint, seeds: "Seeds", team: Team, saved: Saved | None
) -> "WrightFisherUnit":
    unit = _unfounded(point, seeds, team, migrate(saved, MIGRATIONS) if saved else None)
    if not saved:
        unit.found()
    return unit


def reusing(point: WrightFisherPoint | SitesPoint, seed: int) -> Callable[[int], Unit] | None:
    from draftmpi.models.wright_fisher.reused_unit import ReusedUnit

    # Which key of effects a replica has may depend on its founders, before it is founded.
    if isinstance(point, SitesPoint) and point.start and point.start.run:
        return None
    try:
        make = partial(_unfounded, point, team=Solo(), saved=None)
        return ReusedUnit(make, seed, point.stream_key())
    except CannotRewindError:
        return None


def _unfounded(
    point: WrightFisherPoint | SitesPoint, seeds: "Seeds", team: Team, saved: Saved | None
) -> "WrightFisherUnit":
    if isinstance(point, SitesPoint):
        from draftmpi.models.wright_fisher.sites.unit import SitesUnit

        return SitesUnit(point, seeds, team, saved)
    from draftmpi.models.wright_fisher.loci.piloted_unit import PilotedUnit
    from draftmpi.models.wright_fisher.loci.unit import LociUnit

    return (PilotedUnit if point.target else LociUnit)(point, seeds, team, saved)
