"""The processes of a job, with or without MPI."""

import time
from typing import Any

_MAX_SLEEP = 0.002


class Ranks:
    """An mpi4py communicator, or a lone process where `comm` is None."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def barrier(self) -> None:
        """A barrier that sleeps, since MPI's own would take a core from ranks that still work."""
        if self.size == 1:
            return
        request = self.comm.Ibarrier()
        sleep = 0.0
        while not request.Test():
            time.sleep(sleep)
            sleep = min(sleep + 2e-5, _MAX_SLEEP)

    def gather(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0, and nothing on the others."""
        if self.size == 1:
            return [value]
        self.barrier()
        return self.comm.gather(value) or []

    def allgather(self, value: Any) -> list[Any]:
        """Every rank's value on every rank."""
        if self.size == 1:
            return [value]
        self.barrier()
        return self.comm.allgather(value)

    def broadcast(self, value: Any) -> Any:
        if self.size == 1:
            return value
        self.barrier()
        return self.comm.bcast(value)

    def scatter(self, values: list[Any]) -> Any:
        if self.size == 1:
            return values[0]
        self.barrier()
        return self.comm.scatter(values if self.is_root else None)
