"""Which ranks work on which units, by measured cost. Pure bookkeeping, done on rank 0.

Units start longest first. One is moved only near the end, when a waiting unit would otherwise
finish last, or when idle ranks could join a sharded one.
"""

import heapq
from bisect import insort
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from draftmpi.driver.scheduling.memory import Demand, MemoryBudget

# A unit may take this much longer than an even share of all work before it needs more ranks.
SLACK = 1.05
# A point that has not been timed yet may well take this many times its estimate.
_UNTIMED_FACTOR = 3
_TIMING_DECAY = 0.8
_MIN_TIMED_SECONDS = 0.005


@dataclass
class Pace:
    """Core time and the steps that it bought."""

    seconds: float = 0.0
    steps: float = 0.0

    def add(self, seconds: float, steps: float, kept: float = 1.0) -> None:
        self.seconds = kept * self.seconds + seconds
        self.steps = kept * self.steps + steps

    @property
    def per_step(self) -> float | None:
        return self.seconds / self.steps if self.seconds >= _MIN_TIMED_SECONDS else None


@dataclass(eq=False)
class Task:
    """An unfinished unit."""

    point: int
    replica: int
    demand: Demand
    steps_done: int = 0
    team: tuple[int, ...] = ()
    pace: Pace = field(default_factory=Pace)
    work: float = 0.0  # core seconds left, as last estimated
    pessimistic_work: float = 0.0

    @property
    def span(self) -> float:
        return self.work * self.demand.share(len(self.team) or 1)


_WORK = attrgetter("work")
_PESSIMISTIC_WORK = attrgetter("pessimistic_work")


class Planner:
    def __init__(self, tasks: Iterable[Task], nodes: Sequence[tuple[str, int]]) -> None:
        self._nodes = nodes
        # The next to start is the last.
        self._waiting = list(tasks)[::-1]
        self._waiting_work = 0.0
        self._offered: list[Task] = []
        self._running: dict[Task, None] = {}
        self._paces: dict[int, Pace] = {}
        # Its "steps" are the seconds that the model expected.
        self._against_estimate = Pace()
        self._rounds = 0
        self._ended_since_sorting = 0
        self._sort()

    @property
    def idle(self) -> bool:
        return not (self._waiting or self._running)

    @property
    def running(self) -> list[Task]:
        return list(self._running)

    @property
    def assigned(self) -> list[Task]:
        return [*self._running, *self._offered]

    @property
    def work(self) -> float:
        return max(self._waiting_work, 0) + sum(map(_WORK, self._running))

    @property
    def seconds_left(self) -> float:
        ranks = len(self._nodes)
        tasks = [*self._running, *self._waiting[-1:]]
        return max([self.work / ranks, *(task.work * task.demand.share(ranks) for task in tasks)])

    def _estimate(self, task: Task) -> None:
        demand = task.demand
        per_step = task.pace.per_step or self._paces.get(task.point, task.pace).per_step
        factor = _UNTIMED_FACTOR if per_step is None else 1
        if per_step is None:
            per_step = demand.seconds / demand.steps * (self._against_estimate.per_step or 1)
        task.work = per_step * (demand.steps - task.steps_done)
        task.pessimistic_work = factor * task.work

    def _sort(self) -> None:
        for task in self._waiting:
            self._estimate(task)
        self._waiting.sort(key=_PESSIMISTIC_WORK)
        self._waiting_work = sum(map(_WORK, self._waiting))
        self._ended_since_sorting = 0

    def advanced(self, task: Task, steps_done: int, seconds: float, timed_steps: int) -> None:
        """The task's team took `seconds` for `timed_steps` of its latest steps."""
        self._running[task] = None
        task.steps_done = steps_done
        if timed_steps:
            seconds /= task.demand.share(len(task.team))
            expected = timed_steps * task.demand.seconds / task.demand.steps
            task.pace.add(seconds, timed_steps, _TIMING_DECAY)
            self._paces.setdefault(task.point, Pace()).add(seconds, timed_steps)
            self._against_estimate.add(seconds, expected)
        self._estimate(task)

    def ended(self, task: Task) -> None:
        self._running.pop(task, None)
        task.team = ()
        self._ended_since_sorting += 1

    def put_back(self, task: Task) -> None:
        self._running.pop(task, None)
        task.team = ()
        self._estimate(task)
        self._wait(task)

    def _wait(self, task: Task) -> None:
        insort(self._waiting, task, key=_PESSIMISTIC_WORK)
        self._waiting_work += task.work

    def _next(self) -> Task:
        task = self._waiting.pop()
        self._waiting_work -= task.work
        return task

    def close_round(self) -> None:
        """Take back what was offered and not started."""
        for task in reversed(self._offered):
            if task.team and task not in self._running:
                task.team = ()
                self._wait(task)
        self._offered = []
        self._rounds += 1
        # A long list is sorted ever more rarely, so that the total cost stays near linear.
        is_power_of_two = not self._rounds & (self._rounds - 1)
        if is_power_of_two or len(self._waiting) <= 256 + 8 * self._ended_since_sorting:
            self._sort()

    def _free_ranks(self) -> list[int]:
        busy = {rank for task in self._running for rank in task.team}
        return [rank for rank in range(len(self._nodes)) if rank not in busy]

    def _budget(self) -> MemoryBudget:
        budget = MemoryBudget(self._nodes)
        for task in self._running:
            self._book(budget, task)
        return budget

    def _book(self, budget: MemoryBudget, task: Task) -> None:
        for rank in task.team:
            budget.book(rank, task.demand.memory_bytes * task.demand.share(len(task.team)))

    def _width(self, task: Task, even: float, most: int) -> int:
        return task.demand.width_within(SLACK * even / task.work, most)

    def worth_moving(self, least_gain: float, horizon: float) -> list[Task]:
        """The running tasks to save and release, if the job then ends `least_gain` sooner."""
        free = len(self._free_ranks())
        even = self.work / len(self._nodes)
        if self._waiting:
            return self._in_the_way(free, even, least_gain, horizon)
        if not (free and self._running):
            return []
        last = max(self._running, key=attrgetter("span"))
        width = self._width(last, even, len(last.team) + free)
        return [last] if last.span - last.work * last.demand.share(width) > least_gain else []

    def _in_the_way(self, free: int, even: float, least_gain: float, horizon: float) -> list[Task]:
        alone = (t for t in self._running if len(t.team) == 1 and t.work > least_gain)
        budget = self._budget()
        moved = []
        left_over = range(len(self._waiting) - 1 - free, -1, -1)
        for index, shortest in zip(left_over, sorted(alone, key=_WORK), strict=False):
            task = self._waiting[index]
            can_wait = max(even - task.pessimistic_work, 0)
            gain = min(shortest.work - can_wait, task.pessimistic_work - shortest.work)
            # A sharded unit can catch up later, on more ranks.
            if can_wait > 2 * horizon or gain < least_gain or task.demand.shards > 1:
                break
            if budget.fits(shortest.team[0], task.demand.memory_bytes):
                moved.append(shortest)
        return moved

    def offer(self, horizon: float) -> tuple[list[list[Task]], float]:
        """What each rank is to start, in order, and the time until the first runs out of work."""
        even = self.work / len(self._nodes)
        queues: list[list[Task]] = [[] for _ in self._nodes]
        budget = self._budget()
        self._fill_free_ranks(queues, budget, even)
        started = self.assigned
        loads = [(task.span, task.team[0]) for task in started if len(task.team) == 1]
        heapq.heapify(loads)
        while self._waiting and loads and loads[0][0] < 2 * horizon:
            load, rank = loads[0]
            task = self._waiting[-1]
            alone = self._width(task, even, len(self._nodes)) == 1
            if not (alone and budget.fits(rank, task.demand.memory_bytes)):
                break
            self._give(self._next(), (rank,), queues, budget)
            heapq.heapreplace(loads, (load + task.work, rank))
        spans = [task.span for task in started if len(task.team) > 1]
        return queues, min(spans + [load for load, _ in loads[:1]], default=0.0)

    def _fill_free_ranks(self, queues: list[list[Task]], budget: MemoryBudget, even: float) -> None:
        free = self._free_ranks()
        passed_over: list[Task] = []
        too_large = set()
        while free and self._waiting:
            task = self._next()
            team = None
            if task.point not in too_large:
                team = budget.team(task.demand, free, self._width(task, even, len(free)))
            if team is None:
                too_large.add(task.point)
                passed_over.append(task)
                continue
            self._give(task, team, queues, budget)
            free = sorted(set(free).difference(team))
        for task in reversed(passed_over):
            self._wait(task)

    def _give(
        self, task: Task, team: tuple[int, ...], queues: list[list[Task]], budget: MemoryBudget
    ) -> None:
        task.team = team
        self._offered.append(task)
        self._book(budget, task)
        for rank in team:
            queues[rank].append(task)
