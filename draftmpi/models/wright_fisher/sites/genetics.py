"""Turn a point's parameters into the kernels' `Sites`."""

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites.state import (
    Interactions,
    Region,
    Segment,
    SiteCounters,
    Sites,
)
from draftmpi.kernels.wright_fisher.sites.substitutions import WITNESSES
from draftmpi.models.wright_fisher.global_state import Genetics
from draftmpi.models.wright_fisher.linkage import genetic_map
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.sites.layout import Layout

_FIRST_ROOM = 1024


def offspring_scratch(words: int) -> np.ndarray:
    return zeros((2, 2 * words + LANES))


def _hit_rates(layout: Layout) -> np.ndarray:
    """By entry: the larger of the two rates in continuous time that give its two chances."""
    forward, back = layout.forward_rates, layout.back_rates
    both = np.where(forward + back > 0, forward + back, 0.5)
    return -np.log1p(-both) / both * np.maximum(forward, back)


def _regions(point: SitesPoint, layout: Layout) -> tuple[np.ndarray, list[float], list[float]]:
    """With the listed effects of all of them, and the cumulative chances of those."""
    regions = zeros(len(layout.regions), Region.dtype)
    regions["effect"], regions["share"] = layout.effects, layout.shares
    larger = np.maximum(layout.forward_rates, layout.back_rates)
    for name, rates in (
        ("forward_chance", layout.forward_rates),
        ("back_chance", layout.back_rates),
    ):
        np.divide(rates, larger, out=regions[name], where=larger > 0)
    effects: list[float] = []
    cumulative: list[float] = []
    for region, given in zip(regions, point.sites.regions, strict=False):
        distribution = given.distribution
        if distribution and distribution.values:
            region["list_start"] = len(effects)
            effects += distribution.values
            cumulative += [0.0, *np.cumsum(distribution.shares)[:-1]]
            region["list_end"] = len(effects)
        elif distribution:
            region["shape"] = distribution.shape or 1.0
    return regions, effects, cumulative


def genetics_of(
    point: SitesPoint, layout: Layout, effect_key: np.ndarray, interactions: Interactions
) -> Genetics:
    segments = zeros(len(layout.starts), Segment.dtype)
    segments["region"], segments["length"] = layout.entries, layout.lengths
    segments["offset"], segments["effect"] = layout.offsets, layout.listed_effects
    regions, effects, cumulative = _regions(point, layout)
    hits = np.cumsum([0.0, *(_hit_rates(layout)[layout.entries] * layout.lengths)])
    sites = Sites(
        regions=regions,
        segments=segments,
        starts=layout.starts,
        hits_before=hits[:-1],
        listed_effects=np.array(effects, float),
        listed_cumulative=np.array(cumulative, float),
        effect_key=np.ascontiguousarray(effect_key).view(np.uint64),
        effect_stream=zeros(4, np.uint64),
        counters=SiteCounters.new(
            quadratic=point.epistasis.quadratic if point.epistasis else 0.0,
            is_thinned=(layout.forward_rates != layout.back_rates).any(),
        ),
        consensus=zeros(_FIRST_ROOM),
        unfixed=zeros(_FIRST_ROOM),
        interactions=interactions,
        witnesses=zeros(WITNESSES),
        offspring=offspring_scratch(LANES),
    )
    return Genetics(sites, LANES, genetic_map(point, every_locus=False), float(hits[-1]))
