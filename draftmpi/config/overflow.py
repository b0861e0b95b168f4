"""Whether epistasis could spread log fitness further than the kernels can follow."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from draftmpi.config.document import KeyPath
from draftmpi.config.epistasis import Interaction
from draftmpi.config.limits import MAX_EFFECT
from draftmpi.config.regions import Region

if TYPE_CHECKING:
    from draftmpi.config.sites import SitesPoint

# The kernels cut a clone's lead over the mean at 100. A few steps of this size pass that.
_LARGEST_STEP = 2 * MAX_EFFECT
_CONSEQUENCE = (
    "fitness could overflow: clones more than 100 above the mean log fitness may all count as "
    "equally fit"
)


class _Effects(NamedTuple):
    """Bounds on the effects of some sites: the largest size of one, and their sums by sign."""

    largest: float
    gain: float
    loss: float


def _of_sites(effects: np.ndarray) -> _Effects:
    largest = np.abs(effects).max(initial=0)
    return _Effects(largest, effects[effects > 0].sum(), -effects[effects < 0].sum())


def _of_region(region: Region, new_mean: float | None = None) -> _Effects:
    span = (region.last or 0) - (region.first or 0) + 1
    sites = region.share * (len(region.positions) if region.positions else span)
    distribution = region.distribution
    listed = distribution and distribution.values
    means = (listed or [region.mean_effect]) if new_mean is None else [new_mean]
    high, low, spread = max(0, *means), max(0, -min(means)), 1.0
    if distribution and not listed:
        # Bernstein's bound on the largest of so many gamma deviates of mean 1.
        tail = math.log(sites + 1) / (distribution.shape or 1)
        spread += math.sqrt(2 * tail) + tail
    largest = min(max(high, low) * spread, MAX_EFFECT) if sites else 0.0
    return _Effects(largest, sites * high, sites * low)


def _all_effects(point: "SitesPoint") -> Iterator[_Effects]:
    """Those of the start, and those that events set."""
    regions = point.sites.regions
    yield from map(_of_region, regions)
    if point.site_effects:
        yield _of_sites(point.site_effects[1])
    for event in point.events or ():
        if event.effect is not None and event.position:
            yield _of_sites(np.array([event.effect]))
        yield from (_of_region(one, event.effect) for one in regions if one.name == event.region)


def _founder_alleles(point: "SitesPoint") -> int:
    """At most so many derived alleles are in a founder."""
    if founders := point.founders(0):
        return len(founders.consensus) + int(np.diff(founders.offsets).max())
    return len((point.start and point.start.frequencies) or ())


def _of_quadratic(point: "SitesPoint") -> Iterator[tuple[KeyPath, str]]:
    """Only the first c that is too large is named."""
    events = [n for n, event in enumerate(point.events or ()) if event.quadratic is not None]
    paths: list[KeyPath] = [("epistasis", "quadratic")]
    paths += [("events", index, "quadratic") for index in events]
    quadratics, effects = dict(zip(paths, point.quadratics, strict=True)), [*_all_effects(point)]
    largest = max((one.largest for one in effects), default=0.0)
    founded = _founder_alleles(point) * largest
    # While c < 0, selection holds z between its start and the optimum.
    held = [max(founded, -0.5 / c) if c < 0 else math.inf for c in quadratics.values()]
    highest = min(sum(one.gain for one in effects), max(held))
    is_always_held = max(quadratics.values()) < 0
    lowest = -min(sum(one.loss for one in effects), founded if is_always_held else math.inf)
    for path, c in quadratics.items():
        z = max(lowest, highest, key=lambda z: abs(1 + 2 * c * z))
        step = largest * abs(1 + 2 * c * z) + abs(c) * largest**2
        if step > _LARGEST_STEP:
            yield (
                path,
                f"with c = {c:g}, one mutation changes log fitness by up to {step:.3g} if the "
                f"summed effects z reach {z + 0:.3g}, so {_CONSEQUENCE}; bring c or the sites' "
                "effects nearer to 0",
            )
            return


def _of_interactions(interactions: Sequence[Interaction]) -> Iterator[tuple[KeyPath, str]]:
    sums: dict[tuple[int, bool], float] = defaultdict(float)
    for interaction in interactions:
        for position in interaction.positions:
            sums[position, interaction.effect > 0] += abs(interaction.effect)
    (position, _), step = max(sums.items(), key=lambda item: item[1], default=((0, False), 0))
    if step > _LARGEST_STEP:
        yield (
            ("epistasis", "interactions"),
            f"a mutation at position {position} changes log fitness by up to {step:.3g} through "
            f"its interactions, so {_CONSEQUENCE}; bring their effects nearer to 0",
        )


def overflow_remarks(point: "SitesPoint") -> Iterator[tuple[KeyPath, str]]:
    if point.has_quadratic:
        yield from _of_quadratic(point)
    if point.epistasis:
        yield from _of_interactions(point.epistasis.interactions)
