"""New effects and added mutations, at their times. Bottlenecks are in the schedule of sizes."""

import math

import numpy as np

from draftmpi.config.events import Event
from draftmpi.config.sites import SitesPoint
from draftmpi.models.wright_fisher.sites.changing import change_allele
from draftmpi.models.wright_fisher.sites.layout import Layout
from draftmpi.models.wright_fisher.sites.population import SitesPopulation


def _latest(event: Event, time: int) -> int | None:
    """When it last happened, up to `time`."""
    if time < event.first:
        return None
    if event.every is None:
        return event.first
    end = time if event.until is None else min(time, event.until)
    return end - (end - event.first) % event.every


def _next(event: Event, time: int) -> float:
    latest = _latest(event, time)
    if latest is None:
        return event.first
    following = latest + (event.every or math.inf)
    return following if event.until is None or following <= event.until else math.inf


class Events:
    def __init__(self, point: SitesPoint, layout: Layout, population: SitesPopulation) -> None:
        self._events = [event for event in point.events or () if not event.bottleneck]
        self._names, self._layout, self._population = point.sites.region_names, layout, population

    def next_time(self, time: int) -> float:
        return min((_next(event, time) for event in self._events), default=math.inf)

    def apply(self, time: int) -> None:
        self.carry_out([event for event in self._events if _latest(event, time) == time])

    def carry_out(self, due: list[Event]) -> None:
        population = self._population
        for event in due:
            if event.position and event.copies:
                change_allele(population, event.position, event.copies, to_derived=True)
                population.note_split_clones()
            else:
                population.score_clones(*self._set_effect(event))
        if due:
            population.census_again()

    def restore_effects(self, time: int) -> None:
        """Those that held at `time`, which the saved genomes already have."""
        past = [(_latest(event, time), event) for event in self._events if not event.copies]
        happened = [(when, event) for when, event in past if when is not None]
        for _, event in sorted(happened, key=lambda pair: pair[0]):
            self._set_effect(event)

    def _set_effect(self, event: Event) -> tuple[int, int]:
        """Gives the first and the last position that it may change."""
        layout, sites = self._layout, self._population.sites
        if event.quadratic is not None:
            sites.counters["quadratic"] = event.quadratic
            return 1, 0
        if event.position:
            sites.segments["effect"][layout.segments_of(event.position)] = event.effect
            return event.position, event.position
        entries = layout.regions == self._names.index(event.region or "")
        sites.regions["effect"][entries] = event.effect
        sites.regions["list_start"][entries] = sites.regions["list_end"][entries] = 0
        segments = np.flatnonzero(entries[layout.entries])
        sites.segments["effect"][segments] = np.nan
        starts, lengths = layout.starts[segments], layout.lengths[segments]
        return int(starts.min(initial=layout.starts[-1])), int((starts + lengths).max(initial=0))
