"""One rank's work: advance its units in short stretches until the round is over."""

import time
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from draftmpi.config import RunConfig
from draftmpi.driver.environment import signals
from draftmpi.driver.job.messages import Advance, Assignment, Orders, Report
from draftmpi.driver.scheduling.memory import HELD_BYTES
from draftmpi.errors import SimulationError
from draftmpi.models import model_named
from draftmpi.models.base import Solo, Team, Unit
from draftmpi.storage.bundles import SavedArrays, pack
from draftmpi.storage.checkpoints import Part
from draftmpi.storage.layout import DamagedFileError, UnitKey
from draftmpi.storage.ranks import Ranks

# Signals and the clock are heeded only between stretches.
_STRETCH_SECONDS = 0.1
_STRETCH_GROWTH = 4
# Steps can turn slow at once, as when a population grows. Then only the estimate gives warning.
_LONGEST_EXPECTED_STRETCH = 2.0
# Copying a small finished unit frees its working arrays. For a large one it would double the peak.
_COPIED_UNDER_BYTES = 2**20


@dataclass
class ActiveUnit:
    assignment: Assignment
    team: Team
    unit: Unit
    steps: int
    saved_steps: int
    stretch: int = 0
    step_seconds: float = 0.0

    def next_stretch(self, seconds_left: float) -> int:
        by_clock = min(seconds_left, _STRETCH_SECONDS) / max(self.step_seconds, 1e-9)
        by_estimate = _LONGEST_EXPECTED_STRETCH / self.assignment.expected_step_seconds
        wanted = max(1, int(min(by_clock, by_estimate, _STRETCH_GROWTH * self.stretch)))
        return min(wanted, self.steps - self.unit.steps_done)

    def part(self) -> Part:
        part = Part(self.assignment.key, self.unit.steps_done, pack(self.unit.state()))
        if self.team.rank:
            return part
        return replace(part, summary=pack(self.unit.summary()), warnings=(*self.unit.warnings(),))


def _disband(team: Team) -> None:
    if team.size > 1:
        team.disband()  # type: ignore[attr-defined]


class Worker:
    def __init__(self, config: RunConfig, ranks: Ranks, crowded: bool) -> None:
        self._config = config
        self._model = model_named(config.model)
        self._ranks = ranks
        self._crowded = crowded
        self._active: ActiveUnit | None = None
        self._finished: list[Part] = []
        self._finished_bytes = 0
        self._deadline = 0.0
        self._is_warm = False

    def work(self, orders: Orders) -> Report:
        self._deadline = time.monotonic() + orders.seconds
        report = Report()
        queue = orders.queue[::-1]
        # The first unit is always taken up: its team counts on it, and every job gets somewhere.
        first = True
        while (self._active or queue) and (first or self._may_go_on()):
            assignment = self._active.assignment if self._active else queue.pop()
            advance = self._work_on(assignment)
            if assignment.team[0] == self._ranks.rank:
                report.advances.append(advance)
            first = False
            if self._active:
                break
        report.signal = signals.heard()
        report.holds_finished = bool(self._finished)
        report.is_full = self._finished_bytes >= HELD_BYTES
        report.has_unsaved_steps = self._has_unsaved_steps()
        return report

    def _may_go_on(self) -> bool:
        has_room = self._finished_bytes < HELD_BYTES
        return has_room and time.monotonic() < self._deadline and not signals.heard()

    def _has_unsaved_steps(self) -> bool:
        return bool(self._active and self._active.unit.steps_done > self._active.saved_steps)

    def _work_on(self, assignment: Assignment) -> Advance:
        advance = Advance(assignment.key)
        began = time.monotonic()
        try:
            if not self._active:
                self._take_up(assignment)
            assert self._active
            self._advance(self._active, advance, began)
        except _AgreedDamageError as error:
            advance.damage = str(error)
        except SimulationError as error:
            advance.failure = str(error)
            self._set_down()
        else:
            if advance.steps_done >= self._active.steps:
                self._hold(self._active.part())
                self._set_down()
        return advance

    def _take_up(self, assignment: Assignment) -> None:
        team: Team = Solo()
        if len(assignment.team) > 1:
            from draftmpi.driver.mpi.team import MpiTeam

            team = MpiTeam(self._ranks.comm, assignment.team, self._crowded)
        point = self._config.points[assignment.point]
        assert self._config.seed is not None
        try:
            with ExitStack() as files:
                saved = _verified_state(assignment, team, files)
                unit = self._model.start(point, self._config.seed, assignment.key[1], team, saved)
        except (_AgreedDamageError, SimulationError):
            _disband(team)
            raise
        self._active = ActiveUnit(assignment, team, unit, point.steps, unit.steps_done)

    def _advance(self, active: ActiveUnit, advance: Advance, began: float) -> None:
        first = True
        while active.unit.steps_done < active.steps:
            seconds_left = self._deadline - time.monotonic()
            # The clock of the team's first rank decides for all, and a signal to any stops all.
            vote = np.array([0, signals.heard() is not None], np.int64)
            if active.team.rank == 0 and (first or seconds_left > active.step_seconds / 2):
                vote[0] = active.next_stretch(seconds_left)
            active.team.allreduce_sum(vote)
            stretch = int(vote[0])
            if not stretch or (vote[1] and not first):
                break
            start = time.monotonic()
            active.unit.advance(stretch)
            seconds = time.monotonic() - start
            # A unit's first stretch may have compiled kernels, so it says nothing of the pace.
            if active.stretch:
                advance.seconds += seconds
                advance.timed_steps += stretch
                active.step_seconds = seconds / stretch
            elif not self._is_warm:
                self._deadline += time.monotonic() - began
                self._is_warm = True
            active.stretch = max(stretch, active.stretch // 2)
            first = False
        advance.steps_done = active.unit.steps_done

    def _hold(self, part: Part) -> None:
        self._finished_bytes += part.size
        if part.size < _COPIED_UNDER_BYTES:
            summary = part.summary and part.summary.detached()
            part = replace(part, state=part.state.detached(), summary=summary)
        self._finished.append(part)

    def _set_down(self) -> None:
        if self._active:
            _disband(self._active.team)
        self._active = None

    def set_down(self, keys: frozenset[UnitKey] | None) -> None:
        """Let go of the unit in hand if it is among `keys`, or in any case without them."""
        if self._active and (keys is None or self._active.assignment.key in keys):
            self._set_down()

    def hand_over_finished(self) -> list[Part]:
        parts, self._finished, self._finished_bytes = self._finished, [], 0
        return parts

    def hand_over_running(self) -> list[Part]:
        if not (self._active and self._has_unsaved_steps()):
            return []
        self._active.saved_steps = self._active.unit.steps_done
        return [self._active.part()]


class _AgreedDamageError(DamagedFileError):
    """The whole team knows that its checkpoint is of no use."""


def _verified_state(assignment: Assignment, team: Team, files: ExitStack) -> SavedArrays | None:
    """Checked ahead, since a rank that met damage in mid-restore would leave its team waiting."""
    if assignment.record is None:
        return None
    saved, cause = None, f"{assignment.record.path} is damaged"
    faults = np.zeros(1, np.int64)
    try:
        saved = files.enter_context(assignment.record.open_state())
        saved.verify(saved.names[team.rank :: team.size])
    except DamagedFileError as error:
        faults[0], cause = 1, str(error)
    team.allreduce_sum(faults)
    if faults[0]:
        raise _AgreedDamageError(cause)
    return saved
