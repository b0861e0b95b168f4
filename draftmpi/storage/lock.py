"""One job to a folder. The lock ends with its process, so a killed job blocks nothing.

Some file systems have no locks, and those of others reach only one node. So the holder also
touches the lock file every few seconds, as a heartbeat.
"""

import errno
import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from draftmpi.errors import InputError

LOCK_NAME = ".draftmpi-lock"
# The ranks of a killed job outlive their launcher by a moment.
_EXIT_SECONDS = 3.0
HEARTBEAT_SECONDS = 2.0
_EXPIRY_SECONDS = 60.0
# 524 is the kernel's own ENOTSUPP, which some Cray file systems let through.
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, 524)


def _try_lock(descriptor: int, mode: int) -> bool | None:
    """None where the file system has no locks."""
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        if error.errno in _NO_LOCKS:
            return None
        raise
    return True


class Holder(NamedTuple):
    name: str  # empty once the lock is released
    heartbeat: float  # the time of the last, by the file system's clock

    @property
    def silent_seconds(self) -> float:
        return time.time() - self.heartbeat


def _read_holder(path: Path) -> Holder:
    # Opening the file makes NFS ask its server.
    with path.open("rb") as file:
        return Holder(file.read().decode(errors="replace"), os.fstat(file.fileno()).st_mtime)


def _may_live_unseen(holder: Holder, locks_work: bool) -> bool:
    is_local = holder.name.endswith(f" on {socket.gethostname()}")
    is_fresh = holder.silent_seconds < _EXPIRY_SECONDS
    return bool(holder.name) and is_fresh and not (is_local and locks_work)


def holder_of(folder: Path) -> Holder | None:
    """The job that has the lock, or may have it."""
    path = folder / LOCK_NAME
    try:
        with path.open("rb") as file:
            is_free = _try_lock(file.fileno(), fcntl.LOCK_SH)
        holder = _read_holder(path)
    except OSError:
        return None
    return holder if is_free is False or _may_live_unseen(holder, is_free is not None) else None


class Lock:
    def __init__(self, folder: Path, on_wait: Callable[[Holder, float], None]) -> None:
        """While this waits for a heartbeat, it keeps calling `on_wait` with the seconds left."""
        self._path = folder / LOCK_NAME
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        self._released = threading.Event()
        try:
            self._acquire(on_wait)
        except BaseException:
            os.close(self._descriptor)
            raise
        self._heartbeat = threading.Thread(target=self._send_heartbeats, daemon=True)
        self._heartbeat.start()

    def _acquire(self, on_wait: Callable[[Holder, float], None]) -> None:
        deadline = time.monotonic() + _EXIT_SECONDS
        while (got := _try_lock(self._descriptor, fcntl.LOCK_EX)) is False:
            if time.monotonic() > deadline:
                raise self._refusal()
            time.sleep(0.05)
        if _may_live_unseen(holder := _read_holder(self._path), got is not None):
            self._wait_for_expiry(holder, on_wait)
        job = f" of SLURM job {os.environ['SLURM_JOB_ID']}" if "SLURM_JOB_ID" in os.environ else ""
        name = f"process {os.getpid()}{job} on {socket.gethostname()}"
        try:
            os.ftruncate(self._descriptor, 0)
            os.write(self._descriptor, name.encode())
            os.fsync(self._descriptor)
        except OSError:
            self._clear_name()
            raise

    def _wait_for_expiry(self, holder: Holder, on_wait: Callable[[Holder, float], None]) -> None:
        deadline = time.monotonic() + _EXPIRY_SECONDS - max(holder.silent_seconds, 0)
        while (left := deadline - time.monotonic()) > 0:
            on_wait(holder, left)
            time.sleep(HEARTBEAT_SECONDS / 10)
            if not (now := _read_holder(self._path)).name:
                return
            if now != holder:
                raise self._refusal()

    def _refusal(self) -> InputError:
        name = _read_holder(self._path).name or "just starting"
        return InputError(
            f"{self._path.parent.parent} is in use by another job ({name}); "
            "wait for it to end, or choose another folder for --out"
        )

    def _send_heartbeats(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._descriptor)

    def _clear_name(self) -> None:
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)

    def release(self) -> None:
        self._released.set()
        self._heartbeat.join()
        self._clear_name()
        with suppress(OSError):
            os.close(self._descriptor)
