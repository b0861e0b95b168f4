"""Rank 0's decisions between its own rounds of work: who does what, when to save, when to stop."""

import time
from collections import Counter

from draftmpi.driver.job.ledger import Ledger
from draftmpi.driver.job.messages import Decision, Orders, Report
from draftmpi.driver.job.opening import OpenRun
from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.reporting.quantities import show_bytes
from draftmpi.driver.reporting.status import write_live_report
from draftmpi.driver.scheduling import memory
from draftmpi.driver.scheduling.clock import Clock
from draftmpi.driver.scheduling.planner import Task

_LIVE_REPORT_SECONDS = 1.0
# A move must win several times what it costs, and a noticeable part of the job.
_GAIN_PER_SAVING = 4
_GAIN_PER_JOB = 0.01
_NEARLY_FULL = 0.9


class Coordinator:
    def __init__(self, run: OpenRun, log: Log, deadline: float | None) -> None:
        self._run, self._log = run, log
        self.ledger = Ledger(run, log)
        self.clock = Clock(run.config.checkpoint.every_seconds, deadline)
        self.reason_to_stop: str | None = None
        self._planner = self.ledger.planner
        self._next_live_report = self._next_move = 0.0

    def _largest(self, tasks: list[Task]) -> Task | None:
        return max(tasks, key=lambda task: task.demand.memory_bytes, default=None)

    def show_progress(self, status: Status) -> None:
        self._log.show(status)
        if time.monotonic() >= self._next_live_report:
            largest = self._largest(self._planner.assigned)
            name = self.ledger.name(largest) if largest else None
            write_live_report(self._run.folder.path, status, self.clock.overdue_seconds, name)
            self._next_live_report = time.monotonic() + _LIVE_REPORT_SECONDS

    def _warn_of_full_nodes(self, reports: list[Report]) -> None:
        """The system kills a job that runs out of memory, so there is no later time to say it."""
        used: Counter[tuple[str, int]] = Counter()
        for node, report in zip(self._run.nodes, reports, strict=True):
            used[node] += report.private_bytes
        for node, size in used.items():
            if size <= _NEARLY_FULL * node[1]:
                continue
            tasks = [t for t in self._planner.running if node in map(self._node_of, t.team)]
            if task := self._largest(tasks):
                self._log.warn(
                    f"{show_bytes(size)} of {show_bytes(node[1])} of memory are in use, and the "
                    f"largest unit is {self.ledger.name(task)}. If the job is killed, "
                    f"{memory.cure_for(self._run.config.points[task.point])}",
                    subject=f"node {node[0]}",
                )

    def _node_of(self, rank: int) -> tuple[str, int]:
        return self._run.nodes[rank]

    def _moves(self) -> list[Task]:
        if time.monotonic() < self._next_move:
            return []
        whole_job = self.clock.elapsed + self._planner.seconds_left
        least_gain = max(_GAIN_PER_SAVING * self.clock.saving_seconds, _GAIN_PER_JOB * whole_job)
        if moves := self._planner.worth_moving(least_gain, self.clock.horizon):
            self._next_move = time.monotonic() + least_gain
        return moves

    def first_decision(self) -> Decision:
        """An empty checkpoint records the seed and the plan, and tries the disk before any work."""
        self._run.folder.sequence += 1
        return Decision(self._run.folder.sequence, save_running=True, stop=self._planner.idle)

    def decide(self, reports: list[Report]) -> Decision:
        clock, ledger = self.clock, self.ledger
        clock.end_round()
        known_failures = len(ledger.failures)
        for report in reports:
            for advance in report.advances:
                ledger.record(advance)
            self.reason_to_stop = self.reason_to_stop or report.reason_to_stop
        self._planner.close_round()
        clock.bytes_in_use = sum(task.demand.memory_bytes for task in self._planner.running)
        if clock.time_is_up and not self.reason_to_stop:
            self.reason_to_stop = "the walltime"
        stop = self._planner.idle or self.reason_to_stop is not None
        if stop:
            self.show_progress(ledger.status())
        else:
            for failure in ledger.failures[known_failures:]:
                self._log.warn(f"{failure}. The other units go on")
            self._warn_of_full_nodes(reports)
        moves = [] if stop else self._moves()
        for task in moves:
            self._planner.put_back(task)
        return self._what_to_save(reports, frozenset(map(ledger.key, moves)), stop)

    def _what_to_save(self, reports: list[Report], moves: frozenset, stop: bool) -> Decision:
        is_whole = stop or bool(moves) or self.clock.checkpoint_is_due
        finished = any(r.must_save_finished or (is_whole and r.has_finished_units) for r in reports)
        running = is_whole and any(report.has_unsaved_work for report in reports)
        rows = finished or running or any(report.must_save_rows for report in reports)
        self._run.folder.sequence += rows
        return Decision(self._run.folder.sequence, rows, finished, running, is_whole, moves, stop)

    def checkpoint_done(self, decision: Decision, seconds: float) -> None:
        self._run.folder.prune()
        if decision.is_whole:
            self.clock.saved(seconds if self.clock.bytes_in_use else None)

    def orders(self) -> list[Orders]:
        queues, first_idle = self._planner.offer(self.clock.horizon)
        self.show_progress(self.ledger.status())
        seconds = self.clock.start_round(first_idle)
        return [Orders(seconds, list(map(self.ledger.assignment, queue))) for queue in queues]
