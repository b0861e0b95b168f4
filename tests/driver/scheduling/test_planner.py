"""The planner on a simulated clock, and the books on memory."""

import numpy as np
import pytest

from draftmpi.driver.scheduling import memory
from draftmpi.driver.scheduling.memory import Demand, MemoryBudget
from draftmpi.driver.scheduling.planner import Planner, Task

GB = 10**9
STEPS = 10**6
ROUND = 0.25
MOVE_SECONDS = 0.05


class Simulation:
    """Ranks that follow the planner, on units whose true cost it can only measure."""

    def __init__(self, costs, ranks, shards=1, estimates=None, size=0, nodes=None):
        demands = [Demand(STEPS, shards, seconds, size) for seconds in estimates or costs]
        # Units that are alike are replicas of one point.
        points = {}
        self.tasks = [
            Task(points.setdefault((demand, cost), len(points)), number, demand)
            for number, (demand, cost) in enumerate(zip(demands, costs, strict=True))
        ]
        self.costs = costs
        self.planner = Planner(self.tasks, nodes or [("node", 100 * GB)] * ranks)
        self.time = self.moves = self.most_at_once = 0
        self.widths = set()
        while not self.planner.idle:
            self._round()
        assert all(task.steps_done == STEPS for task in self.tasks)

    def _round(self):
        running = self.planner.running
        queues, first_idle = self.planner.offer(ROUND)
        for task in running:
            for rank in task.team:
                queues[rank].insert(0, task)
        seconds = max(min(ROUND, 1.02 * first_idle), 0.02)
        leading = [queue for rank, queue in enumerate(queues) if queue and queue[0].team[0] == rank]
        assert sum(len(queue[0].team) for queue in leading) == sum(map(bool, queues))
        self.most_at_once = max(self.most_at_once, len(leading))
        self.time += max(self._work(queue, seconds) for queue in leading)
        self.planner.close_round()
        if moves := self.planner.worth_moving(4 * MOVE_SECONDS, ROUND):
            self.time += MOVE_SECONDS
            self.moves += len(moves)
            for task in moves:
                self.planner.put_back(task)

    def _work(self, queue, seconds):
        left = seconds
        for task in queue:
            self.widths.add(len(task.team))
            step = self.costs[task.replica] / STEPS * task.demand.share(len(task.team))
            steps = min(STEPS - task.steps_done, int(left / step) + 1)
            left -= steps * step
            self.planner.advanced(task, task.steps_done + steps, steps * step, steps)
            if task.steps_done < STEPS:
                break
            self.planner.ended(task)
            left = max(left, 0)
        return seconds - left


def _mixed(count, seed):
    return list(10 ** np.random.default_rng(seed).uniform(-0.5, 1.5, count))


@pytest.mark.parametrize(
    ("costs", "ranks"),
    [
        ([20] * 3, 2),
        ([20] * 9, 8),
        ([30, 29, 28, 0.3, 0.3], 2),
        (_mixed(12, 1), 2),
        (_mixed(400, 2), 32),
        ([0.01] * 3000, 4),
    ],
)
@pytest.mark.parametrize("error", [1, 2])
def test_ranks_end_together_even_where_estimates_are_off(costs, ranks, error):
    factors = 10 * float(error) ** np.random.default_rng(3).uniform(-1, 1, len(costs))
    simulation = Simulation(costs, ranks, estimates=list(costs * factors))
    assert simulation.time < 1.06 * max(sum(costs) / ranks, *costs)
    assert simulation.moves <= 4 * ranks


def test_nothing_moves_where_nothing_is_gained():
    assert Simulation([20] * 4, 2).moves == 0
    assert Simulation([20] * 3, 1).moves == 0
    assert Simulation([20], 4).moves == 0


@pytest.mark.parametrize(
    ("costs", "ranks", "shards", "widths"),
    [
        ([40], 4, 8, {4}),
        ([40], 8, 3, {3}),
        ([40] * 2, 4, 8, {2}),
        ([40] * 4, 4, 8, {1}),
        ([40] * 3, 4, 8, {2, 4}),
        ([40] * 3, 2, 2, {1, 2}),
    ],
)
def test_sharded_units_get_as_many_ranks_as_help(costs, ranks, shards, widths):
    simulation = Simulation(costs, ranks, shards)
    assert simulation.widths == widths
    assert simulation.time < 1.03 * max(sum(costs) / ranks, costs[0] / shards)


def test_idle_ranks_join_a_sharded_unit_that_outlasts_its_estimate():
    simulation = Simulation([80, 4], 4, shards=4, estimates=[10, 10])
    assert simulation.time < 1.03 * 84 / 4


def test_ranks_stay_idle_rather_than_overfill_a_node():
    assert Simulation([5] * 6, 4, size=40 * GB).most_at_once == 2


def test_a_unit_larger_than_a_node_is_spread_over_several():
    nodes = [("a", 10 * GB)] * 4 + [("b", 10 * GB)] * 4
    assert MemoryBudget(nodes).team(Demand(1, 8, 1, 16 * GB), range(8), 1) == (0, 4)
    assert MemoryBudget(nodes).team(Demand(1, 1, 1, 16 * GB), range(8), 1) is None
    assert MemoryBudget(nodes).team(Demand(1, 8, 1, 20 * GB), range(8), 1) is None
    assert Simulation([5] * 9, 8, shards=8, size=16 * GB, nodes=nodes).most_at_once == 1


def test_planning_grows_about_linearly_with_the_units(monkeypatch):
    calls = []
    estimate = Planner._estimate
    monkeypatch.setattr(Planner, "_estimate", lambda *both: calls.append(estimate(*both)))
    Simulation([0.05] * 10_000, 2)
    assert len(calls) < 50 * 10_000


@pytest.mark.parametrize(
    ("listing", "limits"),
    [
        ("0::/job/step", {"job/memory.max": "1000", "job/step/memory.max": "max"}),
        ("3:cpu:/a\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "1000"}),
        ("0::/outside/the/container", {"memory.max": "1000"}),
    ],
)
def test_a_cgroup_limits_the_memory(tmp_path, listing, limits):
    (tmp_path / "cgroup").write_text(listing)
    assert memory.node_bytes(tmp_path / "cgroup", tmp_path) > 10**8
    for name, limit in limits.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(limit + "\n")
    assert memory.node_bytes(tmp_path / "cgroup", tmp_path) == 1000
