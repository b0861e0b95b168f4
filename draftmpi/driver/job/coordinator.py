"""Rank 0's second job, between its own rounds of work: keep the books, and decide for all."""

import json
import time
from pathlib import Path
from typing import Any

from draftmpi.config import RunConfig
from draftmpi.config.keys import value_at
from draftmpi.driver.job.messages import Advance, Assignment, Decision, Orders, Report
from draftmpi.driver.job.opening import Opening
from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.reporting.status import leave_note
from draftmpi.driver.scheduling.clock import Clock
from draftmpi.driver.scheduling.planner import Planner, Task
from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.layout import DamagedFileError, UnitKey
from draftmpi.storage.results import ResultsEntry

_NOTE_SECONDS = 1.0
# A move must win several times what it costs, and a noticeable part of the job.
_GAIN_PER_SAVING = 4
_GAIN_PER_JOB = 0.01


def _point_name(config: RunConfig, parameters: dict[str, Any]) -> str:
    values = (f"{key}={json.dumps(value_at(parameters, key))}" for key in config.sweep)
    return ", ".join(values) or "the run"


class Coordinator:
    def __init__(self, opening: Opening, log: Log, deadline: float | None) -> None:
        self._opening = opening
        self._folder = opening.folder
        self._points = opening.description.points
        self._log = log
        self._clock = Clock(opening.config.checkpoint.every_seconds, deadline)
        self._units = len(self._points) * opening.config.replicas
        self._whole_work = opening.config.replicas * sum(d.seconds for d in opening.demands)
        self._work_left = 0.0
        self._tasks: dict[UnitKey, Task] = {}
        self._next_note = self._next_move = 0.0
        self.failures: list[str] = []
        self.reason_to_stop: str | None = None
        for point, replica in opening.description.units():
            self._enlist(Task(point, replica, opening.demands[point]))
        self._planner = Planner(self._tasks.values(), opening.nodes)

    def _key(self, task: Task) -> UnitKey:
        return self._points[task.point]["key"], task.replica

    def _name(self, point: int) -> str:
        return _point_name(self._opening.config, self._points[point]["parameters"])

    def _furthest(self, task: Task) -> CheckpointEntry | ResultsEntry | None:
        return self._folder.furthest(self._key(task), task.demand.steps)

    def _enlist(self, task: Task) -> None:
        key = self._key(task)
        while isinstance(record := self._furthest(task), CheckpointEntry):
            try:
                record.read_summary()
                break
            except DamagedFileError as error:
                self._fall_back(record, str(error))
        task.steps_done = record.steps_done if record else 0
        if task.steps_done == task.demand.steps:
            self._folder.keep_only(key, 1)
            return
        if record is None and key in self._folder.results:
            self._log.warn("the checkpoints of finished units are gone, so these start afresh")
        self._tasks[key] = task
        self._work_left += task.demand.seconds * (1 - task.steps_done / task.demand.steps)

    def _fall_back(self, record: CheckpointEntry, damage: str) -> None:
        self._log.warn(f"{damage}; falling back on what was saved before it")
        self._folder.discard(record)

    def _count_steps(self, task: Task, steps_done: int) -> None:
        self._work_left -= task.demand.seconds * (steps_done - task.steps_done) / task.demand.steps

    def _take_note(self, advance: Advance) -> None:
        task = self._tasks[advance.key]
        if advance.damage:
            record = self._furthest(task)
            assert isinstance(record, CheckpointEntry)
            self._fall_back(record, advance.damage)
            earlier = self._furthest(task)
            self._count_steps(task, earlier.steps_done if earlier else 0)
            task.steps_done = earlier.steps_done if earlier else 0
            self._planner.put_back(task)
        elif advance.failure:
            self._planner.ended(task)
            name = f"replica {task.replica} of {self._name(task.point)}"
            self.failures.append(f"{name} cannot go on: {advance.failure}")
        else:
            self._count_steps(task, advance.steps_done)
            self._planner.advanced(task, advance.steps_done, advance.seconds, advance.timed_steps)
            if advance.steps_done >= task.demand.steps:
                self._planner.ended(task)
                del self._tasks[advance.key]

    def status(self, running: bool = True) -> Status:
        return Status(
            finished=False,
            running=running,
            units=self._units,
            units_finished=self._units - len(self._tasks),
            fraction=max(1 - self._work_left / self._whole_work, 0) if self._tasks else 1.0,
            seconds_left=self._planner.seconds_left,
            ranks=len(self._opening.nodes),
        )

    def _show_progress(self) -> None:
        status = self.status()
        self._log.show(status)
        if time.monotonic() >= self._next_note:
            leave_note(self._folder.path, status)
            self._next_note = time.monotonic() + _NOTE_SECONDS

    def _moves(self) -> list[Task]:
        if time.monotonic() < self._next_move:
            return []
        whole_job = self._clock.elapsed + self._planner.seconds_left
        least_gain = max(_GAIN_PER_SAVING * self._clock.saving_seconds, _GAIN_PER_JOB * whole_job)
        if moves := self._planner.worth_moving(least_gain, self._clock.horizon):
            self._next_move = time.monotonic() + least_gain
        return moves

    def first_decision(self) -> Decision:
        """An empty checkpoint records the seed and the plan, and tries the disk before any work."""
        self._folder.sequence += 1
        self._show_progress()
        return Decision(self._folder.sequence, save_running=True, stop=self._planner.idle)

    def decide(self, reports: list[Report]) -> Decision:
        clock = self._clock
        clock.end_round()
        known_failures = len(self.failures)
        for report in reports:
            for advance in report.advances:
                self._take_note(advance)
            self.reason_to_stop = self.reason_to_stop or report.signal
        self._planner.close_round()
        clock.bytes_in_use = sum(task.demand.memory_bytes for task in self._planner.running)
        if clock.time_is_up and not self.reason_to_stop:
            self.reason_to_stop = "the walltime"
        stop = self._planner.idle or self.reason_to_stop is not None
        if not stop:
            for failure in self.failures[known_failures:]:
                self._log.warn(f"{failure}. The other units go on")
        self._show_progress()

        moves = [] if stop else self._moves()
        for task in moves:
            self._planner.put_back(task)
        save_all = stop or bool(moves) or clock.checkpoint_is_due
        save_finished = any(r.is_full or (save_all and r.holds_finished) for r in reports)
        save_running = save_all and any(report.has_unsaved_steps for report in reports)
        self._folder.sequence += save_finished or save_running
        set_down = frozenset(map(self._key, moves))
        sequence = self._folder.sequence
        return Decision(sequence, save_finished, save_running, save_all, set_down, stop)

    def documents(self) -> dict[str, Any]:
        status = self.status()
        index = {
            "sequence": self._folder.sequence,
            "seed": self._opening.config.seed,
            "progress": {"fraction": status.fraction, "seconds_left": status.seconds_left},
        }
        return self._opening.description.documents() | {"index": index}

    def saved(self, path: Path, records: list[CheckpointEntry], finished: bool) -> None:
        self._folder.add(path, records, finished)
        for record in records:
            for warning in record.warnings:
                self._log.warn(warning, self._name(self._opening.point_numbers[record.key[0]]))

    def checkpoint_done(self, decision: Decision, seconds: float) -> None:
        self._folder.prune()
        if decision.is_whole:
            self._clock.saved(seconds if self._clock.bytes_in_use else None)

    def orders(self) -> list[Orders]:
        queues, first_idle = self._planner.offer(self._clock.horizon)
        seconds = self._clock.start_round(first_idle)
        return [Orders(seconds, [self._assignment(task) for task in queue]) for queue in queues]

    def _assignment(self, task: Task) -> Assignment:
        record = self._furthest(task)
        assert not isinstance(record, ResultsEntry)
        step_seconds = task.demand.seconds / task.demand.steps
        return Assignment(self._key(task), task.point, task.team, record, step_seconds)

    def finished_units(self) -> list[tuple[int, CheckpointEntry | ResultsEntry]]:
        """For results.h5, which takes the next number in the sequence."""
        self._folder.sequence += 1
        units = []
        for index, replica in self._opening.description.units():
            point = self._points[index]
            record = self._folder.furthest((point["key"], replica), point["steps"])
            assert record and record.steps_done == point["steps"]
            units.append((index, record))
        return units
