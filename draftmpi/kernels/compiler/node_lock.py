"""Lets one rank of a node compile while the others wait for its kernels. Imports no numba.

Compiling takes far more memory than loading. The lock is only ever a reason to wait: without it,
or after a long wait, a rank compiles for itself.
"""

import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# The rank that has compiled one kernel keeps the lock this long, to compile the next one too.
_LINGER_SECONDS = 1.0
_MAX_WAIT_SECONDS = 600.0
_POLL_SECONDS = 0.05

_is_in_use = False


def set_in_use(in_use: bool) -> None:
    """Only the ranks of a job are sure to want the same kernels at the same time."""
    global _is_in_use
    _is_in_use = in_use


class NodeLock:
    def __init__(self, find_folder: Callable[[], Path | None]) -> None:
        self._find_folder = find_folder
        self._descriptor: int | None = None
        self._is_held = False
        self._depth = 0
        self._idle_since = 0.0
        self._guard = threading.Lock()

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Around the loading or compiling of a kernel, which may involve those that it calls."""
        with self._guard:
            self._depth += 1
        try:
            yield
        finally:
            with self._guard:
                self._depth -= 1
                self._idle_since = time.monotonic()

    def _try_to_take(self) -> bool:
        """False if another rank is compiling, and will leave its kernels in the cache."""
        try:
            if self._descriptor is None:
                if (folder := self._find_folder()) is None:
                    return True
                path = folder / f"compiling-on-{socket.gethostname()}"
                self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return os.fstat(self._descriptor).st_size > 0
            self._is_held = True
            threading.Thread(target=self._release_when_idle, daemon=True).start()
            os.ftruncate(self._descriptor, 0)
        except OSError:
            pass
        return True

    def wait(self, has_arrived: Callable[[], bool]) -> None:
        """Until the kernel is in the cache, or this rank is the one to compile it."""
        deadline = time.monotonic() + _MAX_WAIT_SECONDS
        while _is_in_use and not (self._is_held or has_arrived() or self._try_to_take()):
            if time.monotonic() > deadline:
                set_in_use(False)
            time.sleep(_POLL_SECONDS)

    def tell_others_not_to_wait(self) -> None:
        """A length says so, since setting one needs no room on a full disk."""
        if self._is_held and self._descriptor is not None:
            with suppress(OSError):
                os.ftruncate(self._descriptor, 1)

    def _release_when_idle(self) -> None:
        assert self._descriptor is not None
        while self._is_held:
            time.sleep(_POLL_SECONDS)
            with self._guard:
                if not self._depth and time.monotonic() - self._idle_since > _LINGER_SECONDS:
                    self._is_held = False
                    with suppress(OSError):
                        fcntl.flock(self._descriptor, fcntl.LOCK_UN)
                    return
