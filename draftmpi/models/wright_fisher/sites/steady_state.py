"""The steady state that a point with sites is expected to reach."""

import math

from draftmpi.config.sites import SitesPoint
from draftmpi.models.wright_fisher.approximations import (
    Draft,
    free_outcrossing_rate,
    sweep_variance,
)
from draftmpi.models.wright_fisher.sites.layout import Layout


def expected_draft(point: SitesPoint, layout: Layout, size: float) -> Draft:
    """With the effects that the sites have at the start, before any has been used up."""
    sites, effects = layout.selected()
    mutations, rate = layout.forward_rates[layout.entries] * sites, free_outcrossing_rate(point)
    # Selection holds a deleterious allele down only where it is stronger than drift.
    losses = -effects.clip(max=0)
    variance = float(mutations @ (losses * (size * losses).clip(max=1)))
    if supply := float(mutations @ (effects > 0)):
        effect = float(mutations @ effects.clip(min=0)) / supply
        # A few sites cannot all be halfway through their sweeps for long.
        at_most = float(sites @ effects.clip(min=0) ** 2) / 10
        variance += min(sweep_variance(size, rate, size * supply, effect), at_most)
    return Draft(size, rate, math.sqrt(variance))
