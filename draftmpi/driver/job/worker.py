"""One rank's work: advance its units until the round is over, and hold what is to be saved."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from draftmpi.config import RunConfig
from draftmpi.driver.environment.stopping import StopRequests
from draftmpi.driver.job.active_unit import ActiveUnit, AgreedDamageError
from draftmpi.driver.job.brief_units import BriefUnits
from draftmpi.driver.job.messages import Advance, Assignment, Orders, Report
from draftmpi.driver.reporting.names import unit_name
from draftmpi.driver.scheduling import memory
from draftmpi.errors import DraftError, SimulationError
from draftmpi.models import model_named
from draftmpi.models.base import Saved, Solo, Team, Unit
from draftmpi.storage.checkpoints import Part
from draftmpi.storage.layout import UnitKey
from draftmpi.storage.ranks import Ranks


class Worker:
    def __init__(
        self, config: RunConfig, ranks: Ranks, crowded: bool, requests: StopRequests
    ) -> None:
        self._config = config
        self._model = model_named(config.model)
        self._ranks = ranks
        self._crowded = crowded
        self._requests = requests
        self._team: Team = Solo()
        self._active: ActiveUnit | None = None
        self._finished: list[Part] = []
        self._finished_rows: list[Part] = []
        self._finished_bytes = 0
        self._deadline = 0.0
        self._is_warm = False
        self._brief = BriefUnits(self._model)

    def work(self, orders: Orders) -> Report:
        self._deadline = time.monotonic() + orders.seconds
        self._requests.start_round()
        report = Report()
        queue = orders.queue[::-1]
        # The first unit is always started: its team counts on it, and every job gets somewhere.
        first = True
        while (self._active or queue) and (first or self._may_go_on()):
            assignment = self._active.assignment if self._active else queue.pop()
            advance = self._work_on(assignment)
            if assignment.team[0] == self._ranks.rank:
                report.advances.append(advance)
            first = False
            if self._active:
                break
        report.reason_to_stop = self._requests.reason()
        report.has_finished_units = bool(self._finished)
        report.has_unsaved_work = bool(self._active and self._active.has_unsaved_work)
        report.must_save_finished = self._finished_bytes >= memory.HELD_BYTES
        report.must_save_rows = self._has_many_rows()
        report.private_bytes = memory.private_bytes()
        return report

    def _may_go_on(self) -> bool:
        has_room = self._finished_bytes < memory.HELD_BYTES
        return has_room and time.monotonic() < self._deadline and not self._requests.reason()

    def _has_many_rows(self) -> bool:
        return bool(self._active and self._active.rows.appended_bytes >= memory.ROW_BYTES)

    @contextmanager
    def _explaining_lack_of_memory(self, assignment: Assignment, can_go_on: bool) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            cause = memory.describe_lack(self._config.points[assignment.point])
            if can_go_on:
                raise SimulationError(cause) from None
            name = unit_name(self._config, assignment.point, assignment.key[1])
            raise DraftError(f"{name} cannot go on: {cause}") from None

    def _work_on(self, assignment: Assignment) -> Advance:
        advance, began = Advance(assignment.key), time.monotonic()
        is_new_and_alone = not (self._active or assignment.entry or assignment.team[1:])
        self._brief.turn_to(assignment.point)
        try:
            # The rest of a team would wait for ever for a rank that left it.
            with self._explaining_lack_of_memory(assignment, can_go_on=len(assignment.team) == 1):
                active = self._active = self._active or self._start(assignment, is_new_and_alone)
                self._advance(active, advance, began)
                if not active.is_finished:
                    return advance
                size = self._hold(active.take_rows(), active.take_state())
                seconds = time.monotonic() - began if is_new_and_alone else math.inf
                self._brief.finished(seconds, size)
                if self._brief.last_was_brief:
                    # Starting and saving are much of its cost, which the planner must know.
                    advance.seconds, advance.timed_steps = seconds, advance.steps_done
        except AgreedDamageError as error:
            advance.damage = error.damage
        except SimulationError as error:
            advance.failure = str(error)
        self.release()
        return advance

    def _start(self, assignment: Assignment, is_new_and_alone: bool) -> ActiveUnit:
        if len(assignment.team) > 1:
            from draftmpi.driver.mpi.team import MpiTeam

            self._team = MpiTeam(self._ranks.comm, assignment.team, self._crowded)
        point, seed, replica = (
            self._config.points[assignment.point],
            self._config.seed,
            assignment.key[1],
        )
        assert seed is not None

        def start(saved: Saved | None) -> Unit:
            reused = self._brief.reuse(point, seed, replica) if is_new_and_alone else None
            return reused or self._model.start(point, seed, replica, self._team, saved)

        active = ActiveUnit(assignment, self._team, start, point, self._config.replicas)
        if is_new_and_alone and self._brief.last_was_brief:
            active.expect_to_be_brief()
        return active

    def _advance(self, active: ActiveUnit, advance: Advance, began: float) -> None:
        first = True
        while not active.is_finished:
            seconds_left = self._deadline - time.monotonic()
            # The clock of the team's first rank decides for all, and any rank can stop all.
            vote = np.array([0, bool(self._requests.reason() or self._has_many_rows())], np.int64)
            if active.team.rank == 0 and (first or seconds_left > active.step_seconds / 2):
                vote[0] = active.next_stretch(seconds_left)
            active.team.allreduce_sum(vote)
            if not vote[0] or (vote[1] and not first):
                break
            active.advance(int(vote[0]), advance)
            if not self._is_warm:
                # Compiling and loading the kernels does not count against the round.
                self._deadline += time.monotonic() - began
            self._is_warm, first = True, False
        advance.steps_done, advance.pilot = active.unit.steps_done, active.pilot

    def _hold(self, rows: list[Part], state: Part) -> int:
        self._finished.append(state)
        self._finished_rows += rows
        self._finished_bytes += (size := sum(part.size for part in [*rows, state]))
        return size

    def release(self, keys: frozenset[UnitKey] | None = None) -> None:
        """Let go of the active unit if it is among `keys`, or in any case without them."""
        if keys is not None and not (self._active and self._active.assignment.key in keys):
            return
        if self._team.size > 1:
            self._team.disband()  # type: ignore[attr-defined]
        self._team, self._active = Solo(), None

    def take_rows(self) -> list[Part]:
        parts, self._finished_rows = self._finished_rows, []
        self._finished_bytes -= sum(part.size for part in parts)
        if not (self._active and self._active.has_unsaved_work):
            return parts
        with self._explaining_lack_of_memory(self._active.assignment, can_go_on=False):
            return parts + self._active.take_rows()

    def take_finished(self) -> list[Part]:
        parts, self._finished, self._finished_bytes = self._finished, [], 0
        return parts

    def take_running(self) -> list[Part]:
        if not (self._active and self._active.has_unsaved_work):
            return []
        with self._explaining_lack_of_memory(self._active.assignment, can_go_on=False):
            return [self._active.take_state()]
