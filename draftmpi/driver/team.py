"""The ranks that share one sharded unit."""

import os
from typing import Any

import numpy as np
from mpi4py import MPI


class MpiTeam:
    def __init__(self, world: Any, members: tuple[int, ...], crowded: bool) -> None:
        """Only the members call this. `crowded` means that ranks outnumber cores."""
        everyone = world.Get_group()
        group = everyone.Incl(members)
        self._comm = world.Create_group(group)
        group.Free()
        everyone.Free()
        self._crowded = crowded
        self.rank: int = self._comm.rank
        self.size: int = self._comm.size

    def total(self, values: np.ndarray) -> None:
        if self._crowded:
            _give_way_until(self._comm.Iallreduce(MPI.IN_PLACE, values))
        else:
            self._comm.Allreduce(MPI.IN_PLACE, values)

    def exchange(
        self,
        send: np.ndarray,
        send_counts: np.ndarray,
        receive: np.ndarray,
        receive_counts: np.ndarray,
    ) -> None:
        buffers = _packed(send, send_counts), _packed(receive, receive_counts)
        if self._crowded:
            _give_way_until(self._comm.Ialltoallv(*buffers))
        else:
            self._comm.Alltoallv(*buffers)

    def disband(self) -> None:
        self._comm.Free()


def _packed(words: np.ndarray, counts: np.ndarray) -> list[Any]:
    return [words, counts.tolist(), MPI.INT64_T]


def _give_way_until(request: Any) -> None:
    # A blocking call would spin through the time slice that its partner needs.
    while not request.Test():
        os.sched_yield()
