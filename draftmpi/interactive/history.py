"""Where a population came from: its config and seed, and what Python has changed since."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from draftmpi.config import RunConfig
from draftmpi.config.events import Event
from draftmpi.config.population import SizeChange
from draftmpi.driver.job import inputs
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.storage.inputs import Inputs


@dataclass(frozen=True)
class History:
    """Changes are kept as the events and size changes that a config would have for them.

    Their times are negative within the burn-in, and so they are not validated as a config's are.
    """

    config: RunConfig
    replica: int
    # The latest for each position or region, in the order in which they were made.
    effects: tuple[Event, ...] = ()
    # The latest change of size, and the target size from which it started.
    resizing: tuple[int, SizeChange] | None = None

    @property
    def seeds(self) -> Seeds:
        """Those of the config's own point, whatever has changed."""
        assert self.config.seed is not None
        return Seeds(self.config.seed, self.config.points[0].stream_key(), self.replica)

    def point(self) -> Any:
        """The config's, with the changes."""
        point: Any = self.config.points[0]
        if self.effects:
            point = point.model_copy(update={"events": (*(point.events or ()), *self.effects)})
        if self.resizing:
            size, change = self.resizing
            ends = change.at + change.over
            changes = (change, *(one for one in point.population.changes or () if one.at >= ends))
            section = point.population.model_copy(update={"size": size, "changes": changes})
            point = point.model_copy(update={"population": section})
        return point

    def with_effect(self, event: Event) -> Self:
        target = event.position, event.region
        others = (one for one in self.effects if (one.position, one.region) != target)
        return replace(self, effects=(*others, event))

    def with_size(self, time: int, size: int, over: int) -> Self:
        section = self.point().population
        times, sizes = [-self.config.points[0].steps], [section.size]
        for change in section.changes or ():
            times += [change.at, change.at + change.over]
            sizes += [sizes[-1], change.size]
        now = round(float(np.exp(np.interp(time, times, np.log(sizes)))))
        change = SizeChange.model_construct(at=time, size=size, over=over)
        return replace(self, resizing=(now, change))

    def description(self) -> dict[str, Any]:
        """Plain data for a file."""
        return {
            "config": self.config.resolved(),
            "replica": self.replica,
            "effects": [event.model_dump(exclude_none=True) for event in self.effects],
            "resizing": self.resizing and {"from": self.resizing[0], **dict(self.resizing[1])},
        }

    @classmethod
    def from_description(cls, description: dict[str, Any], stored: Inputs) -> Self:
        resizing = dict(description["resizing"] or {})
        return cls(
            inputs.load(description["config"], (), stored),
            description["replica"],
            tuple(Event.model_construct(**event) for event in description["effects"]),
            (resizing.pop("from"), SizeChange.model_construct(**resizing)) if resizing else None,
        )
