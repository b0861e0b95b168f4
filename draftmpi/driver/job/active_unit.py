"""A unit that a rank is working on: how it starts, advances in short stretches, and is saved."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from draftmpi.config.sections import Pilot, Point
from draftmpi.driver.job.messages import Advance, Assignment
from draftmpi.models.base import Appending, Pausable, Piloted, Saved, Team, Unit, WithoutRows
from draftmpi.storage.bundles import Known, SavedArrays, pack
from draftmpi.storage.checkpoints import CheckpointEntry, Part
from draftmpi.storage.files import DamagedFileError

# Requests to stop and the clock are heeded only between stretches.
_STRETCH_SECONDS = 0.1
_STRETCH_GROWTH = 4
# Steps can turn slow at once, as when a population grows. Then only the estimate gives warning.
_MAX_EXPECTED_STRETCH_SECONDS = 2.0


class AgreedDamageError(Exception):
    """The whole team knows that its checkpoint is of no use."""

    def __init__(self, damage: DamagedFileError) -> None:
        self.damage = damage


_CONFORMS: dict[tuple[type, type], bool] = {}


def _as(protocol: Any, unit: object) -> Any:
    """The unit if it follows the protocol, which Python is slow to find out."""
    if (key := (protocol, type(unit))) not in _CONFORMS:
        _CONFORMS[key] = isinstance(unit, protocol)
    return unit if _CONFORMS[key] else None


def _verified_state(entry: CheckpointEntry, team: Team, files: ExitStack) -> SavedArrays:
    """Checked ahead, since a rank that met damage in mid-restore would leave its team waiting."""
    damage = DamagedFileError(entry.path, "a shard fails its checksum")
    faults = np.zeros(1, np.int64)
    try:
        saved = files.enter_context(entry.open_state())
        saved.verify(saved.names[team.rank :: team.size])
        if team.rank == 0:
            entry.verify_summary()
    except DamagedFileError as error:
        faults[0], damage = 1, error
    team.allreduce_sum(faults)
    if faults[0]:
        raise AgreedDamageError(damage)
    return saved


class ActiveUnit:
    def __init__(
        self,
        assignment: Assignment,
        team: Team,
        start: Callable[[Saved | None], Unit],
        point: Point,
        replicas: int,
    ) -> None:
        entry = assignment.entry
        with ExitStack() as files:
            saved = _verified_state(entry, team, files) if entry else None
            self.unit = start(saved)
        self.rows: Appending = _as(Appending, self.unit) or WithoutRows()
        self._pausable: Pausable | None = _as(Pausable, self.unit)
        self.assignment, self.team = assignment, team
        self._piloted = self.unit if point.has_target and isinstance(self.unit, Piloted) else None
        self._point, self._replicas = point, replicas
        self.has_unsaved_work = False
        self.step_seconds = 0.0
        self._rows_until = entry.rows_until if entry else 0
        self._stretch = 0
        self._untimed_seconds = 0.0

    @property
    def pilot(self) -> Pilot | None:
        return self._piloted.pilot if self._piloted else None

    @property
    def steps(self) -> int:
        pilot = self.pilot
        return self._point.steps_allowed(pilot, self._replicas) if pilot else self._point.steps

    @property
    def is_finished(self) -> bool:
        return self.unit.steps_done >= self.steps

    def expect_to_be_brief(self) -> None:
        """Try all steps in one stretch."""
        self._stretch = self.steps

    def next_stretch(self, seconds_left: float) -> int:
        by_clock = min(seconds_left, _STRETCH_SECONDS) / max(self.step_seconds, 1e-9)
        by_estimate = _MAX_EXPECTED_STRETCH_SECONDS / self.assignment.expected_step_seconds
        wanted = max(1, int(min(by_clock, by_estimate, _STRETCH_GROWTH * self._stretch)))
        if self._piloted and not self.pilot:
            wanted = min(wanted, self._piloted.next_decision - self.unit.steps_done)
        return min(wanted, self.steps - self.unit.steps_done)

    def advance(self, stretch: int, record: Advance) -> None:
        before, began = self.unit.steps_done, time.monotonic()
        if self._pausable:
            self._pausable.advance_within(stretch, 2 * _STRETCH_SECONDS)
        else:
            self.unit.advance(stretch)
        steps, seconds = self.unit.steps_done - before, time.monotonic() - began
        # A unit's first stretch may have compiled kernels, so it says nothing of the pace.
        if self._stretch:
            self.step_seconds = seconds / max(steps, 1)
            self._untimed_seconds += seconds
            if steps:
                record.seconds += self._untimed_seconds
                record.timed_steps += steps
                self._untimed_seconds = 0.0
        self._stretch = max(stretch, self._stretch // 2)
        self.has_unsaved_work = True

    def take_rows(self) -> list[Part]:
        """The whole team calls this, and always before `take_state`."""
        self.rows.before_save()
        rows = self.rows.take_appended() if self.team.rank == 0 else {}
        if not any(map(len, rows.values())):
            return []
        steps = {"start": self._rows_until, "stop": self.unit.steps_done}
        self._rows_until = self.unit.steps_done
        return [Part(self.assignment.key, {"rows": pack(rows)}, steps)]

    def take_state(self) -> Part:
        unit, self.has_unsaved_work = self.unit, False
        known: Known = {}
        bundles = {"state": pack(unit.state(), known)}
        fields: dict[str, Any] = {"steps_done": unit.steps_done}
        if self.team.rank == 0:
            bundles["summary"] = pack(unit.summary(), known)
            fields |= {"rows_until": self._rows_until, "warnings": unit.warnings()}
        return Part(self.assignment.key, bundles, fields)
