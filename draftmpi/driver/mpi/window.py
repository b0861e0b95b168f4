"""Memory that the ranks of a team share within a node."""

import shutil
from contextlib import suppress
from typing import Any

import numpy as np
from mpi4py import MPI

from draftmpi.models.base import SharedMemory

_BACKING = "/dev/shm"
_CACHE_LINE = 64


def _fits(bytes_a_rank: int, ranks: int) -> bool:
    """MPI grants more than there is, and the rank that first writes past that is killed."""
    try:
        return 2 * bytes_a_rank * ranks <= shutil.disk_usage(_BACKING).free
    except OSError:
        return False


class Window:
    def __init__(self, handle: Any, sharers: list[int], words: int) -> None:
        self._handle = handle
        handle.Lock_all(MPI.MODE_NOCHECK)
        self.sync = handle.Sync
        memory = np.frombuffer(handle.Shared_query(0)[0], np.uint8)
        # Mappings start at a page, so every rank skips the same bytes.
        start = -memory.ctypes.data % _CACHE_LINE
        aligned = np.ndarray(words * len(sharers), np.int64, memory, start)
        self.shared = SharedMemory(aligned, sharers)

    def close(self) -> None:
        self._handle.Unlock_all()
        self._handle.Free()


def _allocate(node: Any, bytes_a_rank: int) -> Any:
    size, handle = bytes_a_rank * node.size + _CACHE_LINE, None
    # A site can configure Open MPI without shared windows.
    with suppress(MPI.Exception):
        handle = MPI.Win.Allocate_shared(0 if node.rank else size, comm=node)
    return handle if all(node.allgather(handle is not None)) else None


def open_window(team: Any, words: int, ranks_a_node: int) -> Window | None:
    """`words` for each rank of `team` on this node, if it has several and can give them."""
    node = team.Split_type(MPI.COMM_TYPE_SHARED)
    sharers, fits = node.allgather(team.rank), all(node.allgather(_fits(8 * words, ranks_a_node)))
    handle = _allocate(node, 8 * words) if fits and node.size > 1 else None
    node.Free()
    return Window(handle, sharers, words) if handle else None
