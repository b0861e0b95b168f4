"""What would spoil the results of a genome of sites, as far as the config foretells it."""

from collections.abc import Iterator

from draftmpi.config.sites import SitesPoint
from draftmpi.models.base import Caution
from draftmpi.models.wright_fisher.risks import short_burn_in, unsteady_size
from draftmpi.models.wright_fisher.sites.layout import lay_out
from draftmpi.models.wright_fisher.sites.steady_state import expected_draft


def _fixation_time(point: SitesPoint) -> float:
    """0 without mutation, where there is no steady state to wait for."""
    layout = lay_out(point)
    if not layout.forward_rates[layout.entries].any():
        return 0.0
    return expected_draft(point, layout, point.population.size).fixation_time()


def cautions(point: SitesPoint) -> Iterator[Caution]:
    yield from unsteady_size(point)
    if not point.start:
        yield from short_burn_in(point, lambda: _fixation_time(point))
