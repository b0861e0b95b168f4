"""A rank's run of brief units of one point. Those run in one stretch, and reuse one unit."""

from collections.abc import Callable

from draftmpi.config.sections import Point
from draftmpi.models.base import Model, Reusing, Unit
from draftmpi.storage.bundles import COPIED_UNDER_BYTES

_BRIEF_SECONDS = 0.1
# Preparing a unit for reuse costs as much as making a few.
_REUSED_AFTER = 3


class BriefUnits:
    def __init__(self, model: Model) -> None:
        self._model = model if isinstance(model, Reusing) else None
        self._point: int | None = None
        self._count = 0
        self._start: Callable[[int], Unit] | None = None
        self.last_was_brief = False

    def turn_to(self, point: int | None) -> None:
        if point != self._point:
            self._point, self._count, self._start, self.last_was_brief = point, 0, None, False

    def finished(self, seconds: float, saved_bytes: int) -> None:
        """For every unit. `seconds` is infinite unless it ran at one go."""
        self.last_was_brief = seconds < _BRIEF_SECONDS
        self._count += self.last_was_brief
        if saved_bytes >= COPIED_UNDER_BYTES:
            # What it has saved still refers to its arrays.
            self.turn_to(None)

    def reuse(self, point: Point, seed: int, replica: int) -> Unit | None:
        if self._model and self._count == _REUSED_AFTER:
            self._start, self._count = self._model.reusing(point, seed), self._count + 1
        return self._start(replica) if self._start else None
