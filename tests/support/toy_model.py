"""A model without numba, for testing the driver. It stands in for the Wright-Fisher model.

`python -m tests.support.toy_model ARGUMENTS` is `draftmpi ARGUMENTS` with this model.
A step sleeps for `population.size` microseconds over the team, and a shard's state has
`population.loci` kilobytes. With TOY_ROWS=K, two steps in three append a row of K numbers.
Other variables named TOY_* bring about faults.
"""

import os
import resource
import sys
import time
from pathlib import Path

import numpy as np

from draftmpi.errors import SimulationError
from draftmpi.models.base import Estimate
from tests.support.peak import report_peak

MODULE = "draftmpi.models.wright_fisher"
_PRIME = 2**31 - 1


def estimate(point):
    memory = int(os.environ.get("TOY_BYTES", point.population.loci * 1000 * point.shards))
    return Estimate(point.steps * point.population.size * 1e-6, memory)


def cautions(point):
    return []


def start(point, seed, replica, team, saved):
    if "TOY_FILE_BYTES" in os.environ:
        # Only now, since MPI makes large files of its own as it starts.
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(os.environ["TOY_FILE_BYTES"]),) * 2)
    unit = ToyUnit(point, seed, replica, team, saved)
    if team.rank == 0 and "TOY_LOG" in os.environ:
        with Path(os.environ["TOY_LOG"]).open("a") as log:
            log.write(f"start {point.population.size} {replica} {unit.steps_done} {team.size}\n")
    return unit


class ToyUnit:
    steps_computed = 0  # by all units of this process

    def __init__(self, point, seed, replica, team, saved):
        self.point, self.replica, self.team = point, replica, team
        self.steps_done, self.value = 0, (seed + 7919 * replica + point.stream_key()) % _PRIME
        words = point.population.loci * 125
        self.shards = {
            shard: np.random.default_rng([self.value, shard]).integers(_PRIME, size=words)
            for shard in range(team.rank, point.shards, team.size)
        }
        self._width = int(os.environ.get("TOY_ROWS", 0))
        self._rows, self._unmeasured = [], None
        if saved:
            self.steps_done, self.value = int(saved.read("steps")), int(saved.read("value"))
            for shard, values in self.shards.items():
                assert saved.shape(f"shards/{shard}") == values.shape
                saved.read_into(f"shards/{shard}", values)

    def _misbehave(self):
        if os.environ.get("TOY_EXTINCT") == str(self.replica):
            raise SimulationError("the toy died out")
        rank = os.environ.get("PMI_RANK") or os.environ.get("OMPI_COMM_WORLD_RANK") or "0"
        if os.environ.get("TOY_RAISE") in (rank, "all"):
            raise ZeroDivisionError("a toy fault")

    def advance(self, steps):
        assert 0 < steps <= self.point.steps - self.steps_done
        self._misbehave()
        time.sleep(steps * self.point.population.size * 1e-6 / self.team.size)
        self.compute(steps)
        self._pass_ranks_around()

    def compute(self, steps):
        for step in range(self.steps_done, self.steps_done + steps):
            self._measure()
            total = np.zeros(1, np.int64)
            for values in self.shards.values():
                place = self.value % values.size
                values[place] = (int(values[place]) * 48271 + step) % _PRIME
                total += values[place]
            self.team.allreduce_sum(total)
            self.value = (self.value * 16807 + int(total[0])) % _PRIME
            self._unmeasured = step + 1
        self.steps_done += steps
        ToyUnit.steps_computed += steps

    def _measure(self):
        """A step's row comes late, with the next step or before a save."""
        if self._width and self.team.rank == 0 and self._unmeasured and self._unmeasured % 3:
            self._rows.append((self._unmeasured, self.value))
        self._unmeasured = None

    def before_save(self):
        self.team.allreduce_sum(np.zeros(3, np.int64))
        self._measure()

    @property
    def appended_bytes(self):
        return 8 * (1 + self._width) * len(self._rows)

    def _appended(self):
        times, values = np.array(self._rows, np.int64).reshape(-1, 2).T.copy()
        arrays = {"rows/time": times, "rows/values": values[:, None] + np.arange(self._width)}
        return arrays if self._width else {}

    def take_appended(self):
        arrays, self._rows = self._appended(), []
        return arrays

    def _pass_ranks_around(self):
        """Each rank sends rank r its own number, r times."""
        rank, size = self.team.rank, self.team.size
        received = np.full(rank * size + 3, -1)
        sent = np.full(size * size, rank)
        self.team.alltoallv(sent, np.arange(size), received, np.full(size, rank))
        assert received.tolist() == [*np.repeat(np.arange(size), rank), -1, -1, -1]

    def state(self):
        arrays = {f"shards/{shard}": values for shard, values in self.shards.items()}
        if self.team.rank == 0:
            arrays |= {"steps": np.array(self.steps_done), "value": np.array(self.value)}
        return arrays

    def summary(self):
        sparse = np.zeros((32, 3, 40))
        sparse.flat[self.value % sparse.size] = self.steps_done
        return {
            "value": np.array(self.value),
            "blocks/sparse": sparse,
            "blocks/empty": np.zeros((0, 3), np.int32),
            "flags": np.array([True, False]),
            **self._appended(),
        }

    def warnings(self):
        return [f"toy warning at step {self.steps_done}"] if "TOY_WARN" in os.environ else []


if __name__ == "__main__":
    from draftmpi.cli import main

    sys.modules[MODULE] = sys.modules[__name__]
    if "TOY_HASTY" in os.environ:
        from draftmpi.driver.job import finishing

        finishing.MIN_WRITING_SECONDS = 0
    code = main()
    if "TOY_PEAK" in os.environ:
        report_peak()
    sys.exit(code)
