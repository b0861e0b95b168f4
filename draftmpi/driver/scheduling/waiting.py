"""The units that wait for a rank. Replicas wait together, so that a round need not visit each."""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from operator import attrgetter

from draftmpi.driver.scheduling.memory import Demand

_MIN_TIMED_SECONDS = 0.005
_PESSIMISTIC_WORK = attrgetter("pessimistic_work")


@dataclass(slots=True)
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


@dataclass(eq=False, slots=True)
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


class Queue:
    """Tasks that are alike. The next to start is the last, and the estimates are those of one."""

    __slots__ = ("demand", "least_bytes", "pessimistic_work", "tasks", "work")

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks, self.demand = tasks, tasks[0].demand
        self.least_bytes = self.demand.memory_bytes / self.demand.shards  # on the widest team
        self.work, self.pessimistic_work = tasks[0].work, tasks[0].pessimistic_work


class Waiting:
    def __init__(self, tasks: Iterable[Task]) -> None:
        alike: dict[tuple[int, int, int], list[Task]] = {}
        for task in reversed(list(tasks)):
            alike.setdefault((task.point, task.steps_done, task.demand.steps), []).append(task)
        # None is empty, and the longest is the last.
        self.queues = list(map(Queue, alike.values()))
        self.work = 0.0

    def __bool__(self) -> bool:
        return bool(self.queues)

    def longest_first(self) -> Iterator[Queue]:
        """Each queue once for each of its tasks."""
        return (queue for queue in reversed(self.queues) for _ in queue.tasks)

    def sort(self, estimate: Callable[[Task], None]) -> None:
        self.work = 0.0
        for queue in self.queues:
            estimate(task := queue.tasks[-1])
            queue.work, queue.pessimistic_work = task.work, task.pessimistic_work
            self.work += task.work * len(queue.tasks)
        self.queues.sort(key=_PESSIMISTIC_WORK)

    def take(self, index: int) -> Task:
        """The next task of that queue."""
        queue = self.queues[index]
        task = queue.tasks.pop()
        task.work, task.pessimistic_work = queue.work, queue.pessimistic_work
        self.work -= task.work
        if not queue.tasks:
            del self.queues[index]
        return task

    def give_back(self, task: Task, queue: Queue) -> None:
        """For a task that was taken from `queue`, and has not started."""
        queue.tasks.append(task)
        self.work += queue.work
        if len(queue.tasks) == 1:
            insort(self.queues, queue, key=_PESSIMISTIC_WORK)

    def add(self, task: Task) -> None:
        insort(self.queues, Queue([task]), key=_PESSIMISTIC_WORK)
        self.work += task.work
