"""The ranks that share one sharded unit."""

import os
from typing import Any

import numpy as np
from mpi4py import MPI

from draftmpi.driver.mpi.window import Window, open_window
from draftmpi.models.base import SharedMemory


class MpiTeam:
    def __init__(self, world: Any, members: tuple[int, ...], crowded: bool) -> None:
        """Only the members call this. `crowded` means that ranks outnumber cores."""
        everyone = world.Get_group()
        group = everyone.Incl(members)
        self._comm = world.Create_group(group)
        group.Free()
        everyone.Free()
        self._crowded = crowded
        # Other teams may want shared memory on the same node.
        self._max_ranks_a_node = max(os.cpu_count() or 1, world.size if crowded else 1)
        self._window: Window | None = None
        self.rank: int = self._comm.rank
        self.size: int = self._comm.size

    def allreduce_sum(self, values: np.ndarray) -> None:
        if self._window:
            self._window.sync()
        if self._crowded:
            _yield_until(self._comm.Iallreduce(MPI.IN_PLACE, values))
        else:
            self._comm.Allreduce(MPI.IN_PLACE, values)
        if self._window:
            self._window.sync()

    def alltoallv(
        self,
        send: np.ndarray,
        send_counts: np.ndarray,
        receive: np.ndarray,
        receive_counts: np.ndarray,
    ) -> None:
        buffers = _packed(send, send_counts), _packed(receive, receive_counts)
        if self._crowded:
            _yield_until(self._comm.Ialltoallv(*buffers))
        else:
            self._comm.Alltoallv(*buffers)

    def allocate_shared(self, words: int) -> SharedMemory | None:
        self._close_window()
        self._window = open_window(self._comm, words, self._max_ranks_a_node)
        return self._window.shared if self._window else None

    def _close_window(self) -> None:
        if self._window:
            self._window.close()
        self._window = None

    def disband(self) -> None:
        self._close_window()
        self._comm.Free()


def _packed(words: np.ndarray, counts: np.ndarray) -> list[Any]:
    # An empty buffer can start where the other does, which Open MPI takes for `IN_PLACE`.
    return [words if words.size else np.empty(1, np.int64), counts.tolist(), MPI.INT64_T]


def _yield_until(request: Any) -> None:
    # A blocking call would spin through the time slice that its partner needs.
    while not request.Test():
        os.sched_yield()
