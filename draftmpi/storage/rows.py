"""Appended rows. Each save writes only the new ones, as a segment that is never written again.

The rows of a stretch of steps are always the same. So any unbroken chain of segments from step 0
gives a unit's rows, whichever jobs wrote them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from draftmpi.storage.bundles import Extent
from draftmpi.storage.layout import UnitKey


@dataclass(frozen=True, slots=True)
class Segment:
    """The rows that a unit gathered after step `start`, up to step `stop`."""

    path: Path
    key: UnitKey
    start: int
    stop: int
    rows: Extent


def segments_in(path: Path, index: dict[str, Any]) -> list[Segment]:
    return [
        Segment(path, (u["point_key"], u["replica"]), u["start"], u["stop"], Extent(*u["rows"]))
        for u in index["units"]
    ]


class Chains:
    """One unit's segments, and the steps that they reach without a gap."""

    def __init__(self) -> None:
        self.segments: list[Segment] = []
        self._ending_at: dict[int, Segment] | None = None

    def add(self, segment: Segment) -> None:
        self.segments.append(segment)
        if self._ending_at is not None:
            self._link([segment], self._ending_at)

    def remove(self, path: Path) -> None:
        self.segments = [segment for segment in self.segments if segment.path != path]
        self._ending_at = None

    @staticmethod
    def _link(segments: Iterable[Segment], ending_at: dict[int, Segment]) -> None:
        for segment in segments:
            if segment.start == 0 or segment.start in ending_at:
                ending_at.setdefault(segment.stop, segment)

    def _links(self) -> dict[int, Segment]:
        if self._ending_at is None:
            self._ending_at = {}
            self._link(sorted(self.segments, key=attrgetter("start")), self._ending_at)
        return self._ending_at

    def reach(self, step: int) -> bool:
        return step == 0 or step in self._links()

    def until(self, step: int) -> list[Segment]:
        chain = []
        while step:
            chain.append(self._links()[step])
            step = chain[-1].start
        return chain[::-1]
