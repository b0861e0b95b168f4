"""Which ranks work on which units, by measured cost. Pure bookkeeping, done on rank 0.

Units start longest first. One is moved only near the end, when a waiting unit would otherwise
finish last, or when idle ranks could join a sharded one.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import islice
from operator import attrgetter

from draftmpi.driver.scheduling.memory import Demand, MemoryBudget
from draftmpi.driver.scheduling.waiting import Pace, Queue, Task, Waiting

__all__ = ["SLACK", "Planner", "Task"]

# A unit may take this much longer than an even share of all work before it needs more ranks.
SLACK = 1.05
# A point that has not been timed yet may well take this many times its estimate.
_UNTIMED_FACTOR = 3
_TIMING_DECAY = 0.8
_WORK = attrgetter("work")


class _FreeRanks:
    """The ranks without a unit, by node."""

    def __init__(
        self, ranks: list[int], nodes: Sequence[tuple[str, int]], budget: MemoryBudget
    ) -> None:
        self.count, self._nodes, self._budget = len(ranks), nodes, budget
        self._on: dict[str, list[int]] = {}
        for rank in ranks:
            self._on.setdefault(nodes[rank][0], []).append(rank)
        # By number of shards, the least memory for which no team was found.
        self._refused: dict[int, int] = {}

    def room(self) -> float:
        return max((self._budget.room(ranks[0]) for ranks in self._on.values()), default=0)

    def take(self, demand: Demand, width: int) -> tuple[int, ...] | None:
        size, shards = demand.memory_bytes, demand.shards
        if size >= self._refused.get(shards, math.inf):
            return None
        roomy = (on for on in self._on.values() if self._budget.room(on[0]) >= size / shards)
        team: tuple[int, ...] | None
        if shards == 1:
            team = next(((on[0],) for on in roomy), None)
        else:
            team = self._budget.team(demand, sorted(r for on in roomy for r in on[:shards]), width)
        if team is None:
            self._refused[shards] = size
        for rank in team or ():
            self._on[node := self._nodes[rank][0]].remove(rank)
            self.count -= 1
            if not self._on[node]:
                del self._on[node]
        return team


class Planner:
    def __init__(self, tasks: Iterable[Task], nodes: Sequence[tuple[str, int]]) -> None:
        self._nodes = nodes
        self._waiting = Waiting(tasks)
        self._offered: dict[Task, Queue] = {}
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
        return max(self._waiting.work, 0) + sum(map(_WORK, self._running))

    @property
    def seconds_left(self) -> float:
        ranks = len(self._nodes)
        tasks: list[Task | Queue] = [*self._running, *self._waiting.queues[-1:]]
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
        self._waiting.sort(self._estimate)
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
        self._waiting.add(task)

    def close_round(self) -> None:
        """Take back what was offered and not started."""
        for task, queue in reversed(self._offered.items()):
            if task.team and task not in self._running:
                task.team = ()
                self._waiting.give_back(task, queue)
        self._offered = {}
        self._rounds += 1
        # A long list is sorted ever more rarely, so that the total cost stays near linear.
        is_power_of_two = not self._rounds & (self._rounds - 1)
        if is_power_of_two or len(self._waiting.queues) <= 256 + self._ended_since_sorting:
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
        size = task.demand.memory_bytes * task.demand.share(len(task.team))
        for rank in task.team:
            budget.book(rank, size)

    def _width(self, task: Task | Queue, even: float, most: int) -> int:
        if task.demand.shards == 1:
            return 1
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
        budget, moved = None, []
        left_over = islice(self._waiting.longest_first(), free, None)
        for task, shortest in zip(left_over, sorted(alone, key=_WORK), strict=False):
            can_wait = max(even - task.pessimistic_work, 0)
            gain = min(shortest.work - can_wait, task.pessimistic_work - shortest.work)
            # A sharded unit can catch up later, on more ranks.
            if can_wait > 2 * horizon or gain < least_gain or task.demand.shards > 1:
                break
            budget = budget or self._budget()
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
            task = self._waiting.queues[-1]
            alone = self._width(task, even, len(self._nodes)) == 1
            if not (alone and budget.fits(rank, task.demand.memory_bytes)):
                break
            self._give(-1, (rank,), queues, budget)
            heapq.heapreplace(loads, (load + task.work, rank))
        spans = [task.span for task in started if len(task.team) > 1]
        return queues, min(spans + [load for load, _ in loads[:1]], default=0.0)

    def _fill_free_ranks(self, queues: list[list[Task]], budget: MemoryBudget, even: float) -> None:
        free = _FreeRanks(self._free_ranks(), self._nodes, budget)
        waiting, room = self._waiting.queues, free.room()
        for index in range(len(waiting) - 1, -1, -1):
            if not free.count:
                return
            # Where memory is short, most queues fail this.
            if (queue := waiting[index]).least_bytes > room:
                continue
            while queue.tasks and free.count:
                if not (team := free.take(queue.demand, self._width(queue, even, free.count))):
                    room = free.room()
                    break
                self._give(index, team, queues, budget)

    def _give(
        self, index: int, team: tuple[int, ...], queues: list[list[Task]], budget: MemoryBudget
    ) -> None:
        """The next task of the waiting queue `index`."""
        origin, task = self._waiting.queues[index], self._waiting.take(index)
        task.team, self._offered[task] = team, origin
        self._book(budget, task)
        for rank in team:
            queues[rank].append(task)
