"""The two ways to ask a job to save and stop: a signal, and a file. Imports nothing slow."""

import os
import time
from contextlib import suppress
from pathlib import Path

from draftmpi.driver.environment import signals

# Not every launcher passes signals on, but a file reaches a job under any of them.
STOP_FILE = "draftmpi.stop"
_ROOT_POLL_SECONDS = 0.25
# The other ranks hear it from rank 0, and look for themselves only in a long round.
_OTHERS_POLL_SECONDS = 4.0


def remove_stop_file(out: Path) -> None:
    with suppress(OSError):
        (out / STOP_FILE).unlink()


class StopRequests:
    def __init__(self, out: Path, is_root: bool) -> None:
        self._out = out
        self._is_root = is_root
        self._poll_seconds = _ROOT_POLL_SECONDS if is_root else _OTHERS_POLL_SECONDS
        self._next_poll = 0.0
        self._has_seen_file = False

    def start_round(self) -> None:
        if not self._is_root:
            self._next_poll = time.monotonic() + self._poll_seconds

    def reason(self) -> str | None:
        """What has asked this rank to stop, if anything."""
        if time.monotonic() >= self._next_poll and not self._has_seen_file:
            # NFS remembers for a minute that a file is absent, but lists a folder afresh.
            with suppress(OSError):
                self._has_seen_file = STOP_FILE in os.listdir(self._out)  # noqa: PTH208
            self._next_poll = time.monotonic() + self._poll_seconds
        return signals.received() or ("the stop file" if self._has_seen_file else None)
