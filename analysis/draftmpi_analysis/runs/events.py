"""The events of a run of sites, from its parameters."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class EventKind(StrEnum):
    EFFECT = "effect changed"
    MUTATION = "mutation added"
    BOTTLENECK = "bottleneck"


@dataclass(frozen=True)
class Event:
    kind: EventKind
    times: range
    position: int | None
    region: str | None


def events_of(parameters: dict[str, Any], end: int) -> list[Event]:
    """Those that happen by the time `end`."""
    events = []
    for given in parameters.get("events") or ():
        every = given.get("every")
        first = given.get("at", every)
        last = min(end, given.get("until", end) if every else first)
        if first <= last:
            times = range(first, last + 1, every or 1)
            events.append(Event(_kind(given), times, given.get("position"), given.get("region")))
    return events


def _kind(given: dict[str, Any]) -> EventKind:
    if "bottleneck" in given:
        return EventKind.BOTTLENECK
    return EventKind.MUTATION if "copies" in given else EventKind.EFFECT
