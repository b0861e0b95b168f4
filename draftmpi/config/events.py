"""Schema of the events of an experiment, and the checks of their timing."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from draftmpi.config.epistasis import Quadratic
from draftmpi.config.population import Population, Size
from draftmpi.config.regions import Position, SiteEffect
from draftmpi.config.sections import Generations, Refusal, Section

Interval = Annotated[Generations, Field(ge=1)]

_ACTIONS = (
    {"region", "effect"},
    {"position", "effect"},
    {"position", "copies"},
    {"bottleneck", "regrowth"},
    {"quadratic"},
)
_REPEATS_CHECKED = 10_000


class Event(Section):
    """One action, at one time or at regular times after the burn-in."""

    at: Generations | None = None
    """The generation of the event, from 0 at the end of the burn-in."""
    every: Interval | None = None
    """Repeats the event at this interval, from `at` or else from generation `every`."""
    until: Generations | None = None
    """The last generation in which the event may be repeated."""
    region: str | None = None
    """The name of the region that gets a new mean `effect`."""
    position: Position | None = None
    """The site that gets a new `effect`, or `copies` of its derived allele."""
    effect: SiteEffect | None = None
    """The new effect of `position`, or the new mean effect of `region`."""
    copies: Size | None = None
    """Puts the derived allele of `position` into this many individuals that lack it. It is at most
    the size of that generation."""
    bottleneck: Size | None = None
    """Cuts the generation down to this many individuals, at most N(t)."""
    regrowth: Interval | None = None
    """The number of generations in which the size grows back exponentially from `bottleneck` to
    N(t). The default is 1. The next bottleneck may not come sooner."""
    quadratic: Quadratic | None = None
    """A new value of `epistasis.quadratic`, which moves the optimum."""

    @model_validator(mode="before")
    @classmethod
    def _regrowth_in_one_step(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("bottleneck") and given.get("regrowth") is None:
            return given | {"regrowth": 1}
        return given

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if self.at is None and self.every is None:
            raise Refusal("", "the event has no time; give 'at', 'every' or both")
        if self.until is not None and self.every is None:
            raise Refusal("until", "'until' ends a repeated event; add 'every', or remove it")
        if self.until is not None and self.until < self.first:
            raise Refusal("until", f"the event first happens at {self.first}; give that or more")
        return self

    @model_validator(mode="after")
    def _has_one_action(self) -> Self:
        given = [key for key, value in self if value is not None and key in set().union(*_ACTIONS)]
        if set(given) not in _ACTIONS:
            found = " and ".join(f"'{key}'" for key in given) or "only a time"
            raise Refusal(
                "",
                f"the event has {found}; give 'region' or 'position' with 'effect', "
                "'position' with 'copies', 'bottleneck', or 'quadratic', and list further actions "
                "as events of their own",
            )
        if self.every and self.regrowth and self.regrowth > self.every:
            raise Refusal(
                "regrowth",
                f"the next bottleneck comes after {self.every} generations, before the regrowth "
                f"has ended; give at most {self.every}, or raise 'every'",
            )
        return self

    @property
    def first(self) -> int:
        return (self.every or 0) if self.at is None else self.at


class _Timetable:
    """The times of one event up to the generation `end`, which is not before its first."""

    def __init__(self, event: Event, end: int) -> None:
        self.first, self.step = event.first, event.every or 1
        last = end if event.until is None else min(end, event.until)
        self.count = (last - self.first) // self.step + 1 if event.every else 1

    def number_at(self, times: Any) -> np.ndarray:
        """Of the last occurrence at or before each time, from 0; negative if there is none."""
        return np.minimum((np.asarray(times) - self.first) // self.step, self.count - 1)

    def times(self, numbers: np.ndarray) -> np.ndarray:
        """Those of the nearest occurrences that exist."""
        return self.first + self.step * np.clip(numbers, 0, self.count - 1)


class Schedule:
    """The events of a run, checked against each other and against the population's size."""

    def __init__(self, events: Sequence[Event], population: Population, generations: int) -> None:
        self.events = events
        self.population = population
        end = max([generations, *(event.first for event in events)])
        self.timetables = [_Timetable(event, end) for event in events]
        self.bottlenecks = [index for index, event in enumerate(events) if event.bottleneck]
        # The target size moves exponentially between these times.
        self.corners, self.sizes = [0], [population.size]
        for change in population.changes or ():
            self.corners += [change.at, change.at + change.over]
            self.sizes += [self.sizes[-1], change.size]

    def check(self) -> None:
        self._check_overlaps()
        for index, event in enumerate(self.events):
            if event.bottleneck:
                self._check_size(index, "bottleneck", event.bottleneck, [])
            if event.copies:
                self._check_size(index, "copies", event.copies, self.bottlenecks)

    def _regrowth(self, index: int) -> int:
        return self.events[index].regrowth or 1

    def _check_overlaps(self) -> None:
        single = [index for index in self.bottlenecks if self.timetables[index].count == 1]
        single.sort(key=lambda index: self.timetables[index].first)
        repeated = [index for index in self.bottlenecks if self.timetables[index].count > 1]
        repeated.sort(key=lambda index: self.timetables[index].step)
        for earlier, later in pairwise(single):
            self._check_pair(earlier, later)
        for place, frequent in enumerate(repeated):
            for rare in [*repeated[place + 1 :], *single]:
                self._check_pair(frequent, rare)

    def _check_pair(self, frequent: int, rare: int) -> None:
        often, seldom = self.timetables[frequent], self.timetables[rare]
        # Once both have begun, their distances repeat within `often.step` of the rare ones.
        numbers = np.arange(min(often.step + 2, seldom.count))
        starts = seldom.times(seldom.number_at(often.first).clip(0) + numbers)
        latest = often.number_at(starts + self._regrowth(rare) - 1)
        others = often.times(latest)
        overlaps = (latest >= 0) & (others + self._regrowth(frequent) > starts)
        if overlaps.any():
            at = overlaps.argmax()
            raise Refusal(
                ("events", rare, "bottleneck"),
                f"this bottleneck, at {starts[at]}, overlaps that of item {frequent + 1}, at "
                f"{others[at]}; start each once the regrowth of the one before has ended",
            )

    def _size_at(self, times: np.ndarray, bottlenecks: list[int]) -> np.ndarray:
        sizes = np.exp(np.interp(times, self.corners, np.log(self.sizes)))
        for index in bottlenecks:
            table, low = self.timetables[index], self.events[index].bottleneck or 1
            numbers = table.number_at(times)
            regrown = np.minimum((times - table.times(numbers)) / self._regrowth(index), 1)
            sizes = low * (sizes / low) ** np.where(numbers >= 0, regrown, 1)
        return np.rint(sizes)

    def _check_size(self, index: int, key: str, wanted: int, bottlenecks: list[int]) -> None:
        if wanted <= min([*self.sizes, *(self.events[n].bottleneck or 1 for n in bottlenecks)]):
            return
        table = self.timetables[index]
        # The target size is smallest beside a corner. Repeated bottlenecks need a search.
        near = table.number_at([*self.corners, *(self.timetables[n].first for n in bottlenecks)])
        early = np.arange(min(table.count, _REPEATS_CHECKED))
        times = np.unique(table.times(np.concatenate([early, near, near + 1])))
        sizes = self._size_at(times, bottlenecks)
        if (sizes < wanted).any():
            at = (sizes < wanted).argmax()
            raise Refusal(
                ("events", index, key),
                f"{wanted} is more than the {sizes[at]:.0f} individuals of generation "
                f"{times[at]}; give at most {sizes.min():.0f}, or raise the population's size",
            )
