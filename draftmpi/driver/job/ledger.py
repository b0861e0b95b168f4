"""Rank 0's account of the units: how far each has come, and from where it goes on."""

from pathlib import Path
from typing import Any

from draftmpi.driver.job.lengths import Lengths
from draftmpi.driver.job.messages import Advance, Assignment
from draftmpi.driver.job.opening import OpenRun
from draftmpi.driver.reporting.names import point_name, unit_name
from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.scheduling.planner import Planner, Task
from draftmpi.storage.files import DamagedFileError
from draftmpi.storage.layout import UnitKey
from draftmpi.storage.results import FinishedUnit, ResultsEntry


class Ledger:
    """No unit's arrays are read until they are needed, so a restart costs only the indices."""

    def __init__(self, run: OpenRun, log: Log) -> None:
        self._run, self._log = run, log
        self._folder, self._catalog = run.folder, run.folder.catalog
        self._points = run.description.points
        self._point_numbers = {point["key"]: number for number, point in enumerate(self._points)}
        self._tasks: dict[UnitKey, Task] = {}
        self._targets = Lengths(run.config, self._points, run.demands, log)
        self._whole_work = self._targets.whole_seconds(run.description.replicas)
        self._work_left = 0.0
        self.lengths = {key: steps for _, key, steps in run.description.units()}
        self.failures: list[str] = []
        for key, steps in self.lengths.items():
            self._catalog.drop_outdated(key, steps)
            if task := self._task_for(key):
                self._explain_repeated_work(key, task)
        self.planner = Planner(self._tasks.values(), run.nodes)

    def key(self, task: Task) -> UnitKey:
        return self._points[task.point]["key"], task.replica

    def name(self, task: Task) -> str:
        return unit_name(self._run.config, task.point, task.replica)

    def _saved_steps(self, key: UnitKey) -> int:
        entry = self._catalog.furthest(key, self.lengths[key])
        return entry.steps_done if entry else 0

    def _task_for(self, key: UnitKey) -> Task | None:
        steps_done, point = self._saved_steps(key), self._point_numbers[key[0]]
        if steps_done == self.lengths[key]:
            return None
        demand = self._targets.demand(point, key[1], steps_done)
        task = self._tasks[key] = Task(point, key[1], demand, steps_done)
        self._work_left += task.demand.seconds * (1 - steps_done / task.demand.steps)
        return task

    def _explain_repeated_work(self, key: UnitKey, task: Task) -> None:
        furthest = max(self._catalog.lengths(key), default=0)
        if self._catalog.lacks_rows(key):
            self._log.warn("a file of appended rows is gone, so its units go back to before it")
        elif furthest > self.lengths[key]:
            self._log.warn(
                "some units are past the length asked for. That work is kept for a longer run, "
                "and they are computed again from an earlier checkpoint, or from the start"
            )
        elif furthest and not task.steps_done:
            self._log.warn("the checkpoints of finished units are gone, so these start afresh")

    def _count_steps(self, task: Task, steps_done: int) -> None:
        self._work_left -= task.demand.seconds * (steps_done - task.steps_done) / task.demand.steps

    def fall_back(self, key: UnitKey, damage: DamagedFileError) -> None:
        warning = "falling back on what was saved before it"
        self._log.warn(f"{damage}; {warning}")
        self._folder.discard_damaged(key, damage.path)
        self._go_back(key)

    def _go_back(self, key: UnitKey) -> None:
        if task := self._tasks.pop(key, None):
            self._count_steps(task, task.demand.steps)
            self.planner.ended(task)
        if task := self._task_for(key):
            self.planner.put_back(task)

    def _expect(self, task: Task, steps_done: int) -> None:
        demand = self._targets.demand(task.point, task.replica, steps_done)
        self._whole_work += demand.seconds - task.demand.seconds
        self._work_left += demand.seconds - task.demand.seconds
        task.demand = demand

    def _follow_pilot(self, task: Task, advance: Advance) -> None:
        is_first = advance.pilot and "pilots" not in self._points[task.point]
        self.lengths[advance.key] = self._targets.note(task.point, advance)
        self._expect(task, advance.steps_done)
        for replica in self._run.description.replicas if is_first else ():
            if other := self._tasks.get((advance.key[0], replica)):
                self._expect(other, other.steps_done)

    def record(self, advance: Advance) -> None:
        task = self._tasks[advance.key]
        if advance.damage:
            self.fall_back(advance.key, advance.damage)
        elif advance.failure:
            self.planner.ended(task)
            self.failures.append(f"{self.name(task)} cannot go on: {advance.failure}")
        else:
            if self._run.config.points[task.point].has_target:
                self._follow_pilot(task, advance)
            self._count_steps(task, advance.steps_done)
            self.planner.advanced(task, advance.steps_done, advance.seconds, advance.timed_steps)
            if advance.steps_done > self.lengths[advance.key]:
                # Its point was out of the sweep for a while, and so its length was not known.
                self._go_back(advance.key)
            elif advance.steps_done == self.lengths[advance.key]:
                self.planner.ended(task)
                del self._tasks[advance.key]

    def saved(self, path: Path, index: dict[str, Any]) -> None:
        self._folder.add(path, index)
        for unit in index["units"]:
            key = unit["point_key"], unit["replica"]
            self._catalog.drop_outdated(key, self.lengths[key])
            for warning in unit.get("warnings", ()):
                self._log.warn(warning, point_name(self._run.config, self._point_numbers[key[0]]))

    def assignment(self, task: Task) -> Assignment:
        entry = self._catalog.furthest(self.key(task), self.lengths[self.key(task)])
        assert not isinstance(entry, ResultsEntry)
        step_seconds = task.demand.seconds / task.demand.steps
        return Assignment(self.key(task), task.point, task.team, entry, step_seconds)

    def finished_units(self) -> list[tuple[int, FinishedUnit]]:
        units = self._run.description.units()
        return [(point, self._catalog.finished_unit(key, steps)) for point, key, steps in units]

    def status(self, running: bool = True) -> Status:
        return Status(
            finished=False,
            running=running,
            units=len(self.lengths),
            units_finished=len(self.lengths) - len(self._tasks),
            fraction=max(1 - self._work_left / self._whole_work, 0) if self._tasks else 1.0,
            seconds_left=self.planner.seconds_left,
            ranks=len(self._run.nodes),
        )

    def documents(self, kind: str) -> dict[str, Any]:
        index: dict[str, Any] = {"sequence": self._folder.sequence, "seed": self._run.config.seed}
        if kind == "rows":
            return {"index": index}
        status = self.status()
        index["progress"] = {
            name: getattr(status, name) for name in ("fraction", "seconds_left", "units_finished")
        }
        return self._run.description.documents() | {"index": index}
