"""The genome as segments: runs of sites that share a region and an effect."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from draftmpi.config.sites import SitesPoint


@dataclass(frozen=True)
class Layout:
    """An entry is an item of `sites.regions`. One more, the last, has the sites in none."""

    starts: np.ndarray  # by segment, as are the next four
    lengths: np.ndarray
    entries: np.ndarray
    offsets: np.ndarray  # a position less its number within the entry
    listed_effects: np.ndarray  # from the effects file; otherwise NaN
    regions: np.ndarray  # the number of its name, by entry, as are the rest
    effects: np.ndarray
    shares: np.ndarray
    forward_rates: np.ndarray
    back_rates: np.ndarray

    @property
    def region_count(self) -> int:
        return int(self.regions[-1]) + 1

    def segments_of(self, positions: np.ndarray | int) -> np.ndarray:
        return np.searchsorted(self.starts, positions, "right") - 1

    def regions_of(self, positions: np.ndarray) -> np.ndarray:
        return self.regions[self.entries[self.segments_of(positions)]]

    def selected(self) -> tuple[np.ndarray, np.ndarray]:
        """For each segment at the start: its selected sites, and their mean effect."""
        shares, before = self.shares[self.entries], self.starts - self.offsets - 1
        sites = np.floor((before + self.lengths) * shares + 0.5) - np.floor(before * shares + 0.5)
        is_listed = ~np.isnan(self.listed_effects)
        effects = np.where(is_listed, self.listed_effects, self.effects[self.entries])
        return np.where(is_listed, 1, sites) * (effects != 0), effects

    @cached_property
    def summary(self) -> dict[str, np.ndarray]:
        regions, (selected, effects) = self.regions[self.entries], self.selected()

        def by_region(values: np.ndarray) -> np.ndarray:
            return np.bincount(regions, values, self.region_count)

        sites = by_region(self.lengths)
        sums = {
            "effect": selected * effects,
            "mutation_rate": self.lengths * self.forward_rates[self.entries],
            "back_mutation_rate": self.lengths * self.back_rates[self.entries],
        }
        is_first = np.diff(regions, prepend=-1) != 0
        return {
            "regions/sites": sites.astype(np.int64),
            "regions/selected": by_region(selected).astype(np.int64),
            **{f"regions/{name}": by_region(sums[name]) / sites.clip(min=1) for name in sums},
            "regions/starts": self.starts[is_first],
            "regions/index": regions[is_first],
        }


def _segment_starts(point: SitesPoint) -> np.ndarray:
    singles = [event.position for event in point.events or () if event.position]
    bounds = [1]
    for region in point.sites.regions:
        singles += region.positions or ()
        if region.first and region.last:
            bounds += [region.first, region.last + 1]
    alone = np.array(singles, np.int64)
    if point.site_effects:
        alone = np.concatenate([alone, point.site_effects[0]])
    starts = np.unique(np.concatenate([bounds, alone, alone + 1]))
    return starts[starts <= point.length]


def lay_out(point: SitesPoint) -> Layout:
    sites, starts = point.sites, _segment_starts(point)
    entries, offsets = np.full(len(starts), len(sites.regions)), np.zeros(len(starts), np.int64)
    for entry, region in enumerate(sites.regions):
        if region.first and region.last:
            run = slice(*np.searchsorted(starts, [region.first, region.last + 1]))
            entries[run], offsets[run] = entry, region.first - 1
        else:
            segments = np.searchsorted(starts, region.positions or ())
            entries[segments] = entry
            offsets[segments] = starts[segments] - np.arange(1, len(segments) + 1)
    listed_effects = np.full(len(starts), np.nan)
    if point.site_effects:
        listed_effects[np.searchsorted(starts, point.site_effects[0])] = point.site_effects[1]
    numbers = {name: number for number, name in enumerate(sites.region_names)}
    forward_rates, back_rates = np.array([sites.rates(one) for one in (*sites.regions, None)]).T
    return Layout(
        starts=starts,
        lengths=np.diff(starts, append=point.length + 1),
        entries=entries,
        offsets=offsets,
        listed_effects=listed_effects,
        regions=np.array([*(numbers[region.name] for region in sites.regions), len(numbers)]),
        effects=np.array([*(region.mean_effect for region in sites.regions), 0.0]),
        shares=np.array([*(region.share for region in sites.regions), 1.0]),
        forward_rates=forward_rates,
        back_rates=back_rates,
    )
