"""Wright-Fisher units without a driver: teams of threads, and state held in memory."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import SharedMemory, Solo
from draftmpi.models.wright_fisher import start
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.storage.layout import FORMAT_VERSION


def point_of(size=300, loci=200, shards=1, rate=0.1, changes=None, **sections):
    population = {"size": size, "loci": loci, "shards": shards, "changes": changes}
    time = {"burn_in": 20, "generations": 10**6, "sample_every": 5}
    return WrightFisherPoint.model_validate(
        {"population": population, "outcrossing": {"rate": rate}, "time": time} | sections
    )


def unit_of(point, saved=None, replica=0):
    return start(point, 1, replica, Solo(), saved)


def advanced(point, steps, replica=0):
    unit = unit_of(point, replica=replica)
    unit.advance(steps)
    return unit


def individuals(unit):
    """The whole population as a boolean matrix, by individual and locus."""
    parts = [
        np.repeat(shard.clones.genomes, shard.clones.sizes, axis=0)
        for shard in unit.population.shards
    ]
    return np.unpackbits(np.concatenate(parts).view(np.uint8), axis=1, bitorder="little") > 0


def assert_same_arrays(first, second):
    assert sorted(first) == sorted(second)
    for name, array in first.items():
        np.testing.assert_array_equal(array, second[name], err_msg=name, strict=True)


class HeldState:
    format_version = FORMAT_VERSION

    def __init__(self, *states):
        self.arrays = {name: array.copy() for state in states for name, array in state.items()}
        assert len(self.arrays) == sum(map(len, states)), "two ranks saved the same name"
        self.names = list(self.arrays)

    def shape(self, name):
        return self.arrays[name].shape

    def read(self, name):
        return self.arrays[name].copy()

    def read_into(self, name, target):
        assert (target.shape, target.dtype) == (self.shape(name), self.arrays[name].dtype)
        target[...] = self.arrays[name]


class ThreadTeam:
    """`nodes` names the node of each rank."""

    def __init__(self, rank, nodes, board, barrier):
        self.rank, self.size, self._board, self._barrier = rank, len(board), board, barrier
        self._neighbours = [other for other, node in enumerate(nodes) if node == nodes[rank]]

    def _gather(self, value):
        self._board[self.rank] = value
        self._barrier.wait()
        values = list(self._board)
        self._barrier.wait()
        return values

    def allreduce_sum(self, values):
        values[...] = sum(self._gather(values.copy()))

    def alltoallv(self, send, send_counts, receive, receive_counts):
        batches = np.split(send.copy(), np.cumsum(send_counts))
        arrived = [from_rank[self.rank] for from_rank in self._gather(batches)]
        assert list(map(len, arrived)) == list(receive_counts)
        receive[: sum(receive_counts)] = np.concatenate(arrived)

    def allocate_shared(self, words):
        memory = zeros(words * len(self._neighbours))
        # MPI does not promise zeros.
        memory[:] = -1
        memory = self._gather(memory)[self._neighbours[0]]
        return SharedMemory(memory, self._neighbours) if self._neighbours[1:] else None


def advanced_by_team(point, nodes, steps, saved=None, team_type=ThreadTeam):
    """Each rank's unit after `steps` more steps. `nodes` has a letter for each rank."""
    ranks = len(nodes)
    board, barrier = [None] * ranks, threading.Barrier(ranks, timeout=120)

    def work(rank):
        try:
            unit = start(point, 1, 0, team_type(rank, nodes, board, barrier), saved)
            unit.advance(steps)
        except Exception:
            barrier.abort()
            raise
        return unit

    with ThreadPoolExecutor(ranks) as pool:
        return list(pool.map(work, range(ranks)))
