"""One job to a folder. The lock ends with its process, so a killed job blocks nothing."""

import errno
import fcntl
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from draftmpi.errors import InputError

LOCK_NAME = ".draftmpi-lock"
# The ranks of a killed job outlive their launcher by a moment.
_DYING_SECONDS = 3.0
_HEARTBEAT_SECONDS = 2.0
_SILENCE_SECONDS = 60.0


def _try_lock(descriptor: int, mode: int) -> bool | None:
    """None where the file system has no locks."""
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
            return None
        raise
    return True


def _beat(path: Path) -> float:
    # Opening the file makes NFS ask its server.
    with path.open("rb") as file:
        return os.fstat(file.fileno()).st_mtime


def _may_be_held_unseen(path: Path, locks_work: bool) -> bool:
    """Some file systems have no locks, and those of others reach only one node."""
    owner = path.read_text(errors="replace")
    is_local = owner.endswith(f" on {socket.gethostname()}")
    is_fresh = time.time() - _beat(path) < _SILENCE_SECONDS
    return bool(owner) and is_fresh and not (is_local and locks_work)


def _keeps_beating(path: Path) -> bool:
    first = _beat(path)
    deadline = time.monotonic() + min(_SILENCE_SECONDS, first + _SILENCE_SECONDS - time.time())
    while time.monotonic() < deadline:
        time.sleep(_HEARTBEAT_SECONDS / 10)
        if _beat(path) != first:
            return path.stat().st_size > 0
    return False


def is_held(folder: Path) -> bool:
    path = folder / LOCK_NAME
    try:
        with path.open("rb") as file:
            free = _try_lock(file.fileno(), fcntl.LOCK_SH)
        return free is False or _may_be_held_unseen(path, locks_work=free is not None)
    except OSError:
        return False


class Lock:
    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_NAME
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        self._released = threading.Event()
        try:
            self._acquire()
        except BaseException:
            os.close(self._descriptor)
            raise
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)
        self._heart.start()

    def _acquire(self) -> None:
        deadline = time.monotonic() + _DYING_SECONDS
        while (got := _try_lock(self._descriptor, fcntl.LOCK_EX)) is False:
            if time.monotonic() > deadline:
                raise self._refusal()
            time.sleep(0.05)
        if _may_be_held_unseen(self._path, got is not None) and _keeps_beating(self._path):
            raise self._refusal()
        job = f" of SLURM job {os.environ['SLURM_JOB_ID']}" if "SLURM_JOB_ID" in os.environ else ""
        os.ftruncate(self._descriptor, 0)
        os.write(self._descriptor, f"process {os.getpid()}{job} on {socket.gethostname()}".encode())
        os.fsync(self._descriptor)

    def _refusal(self) -> InputError:
        owner = self._path.read_text(errors="replace") or "just starting"
        return InputError(
            f"{self._path.parent.parent} is in use by another job ({owner}); "
            "wait for it to end, or choose another folder for --out"
        )

    def _keep_beating(self) -> None:
        while not self._released.wait(_HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._descriptor)

    def release(self) -> None:
        self._released.set()
        self._heart.join()
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)
        os.close(self._descriptor)
