"""What rank 0 prints: a bar on a terminal, and plain lines in a log."""

import os
import re
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from draftmpi.driver.reporting.outcomes import Status
from draftmpi.driver.reporting.quantities import show_duration

_LAUNCHERS = ("mpirun", "mpiexec", "hydra", "orterun", "prterun")
_FIRST_LINE_SECONDS = 2.0
_LONGEST_SILENCE = 60.0


def _on_terminal() -> bool:
    """A rank's stderr is a pipe to its launcher, so it is the launcher's that counts."""
    is_terminal = sys.stderr.isatty()
    with suppress(OSError):
        process = Path("/proc", str(os.getppid()))
        while (process / "comm").read_text().startswith(_LAUNCHERS):
            is_terminal = str((process / "fd/2").readlink()).startswith(("/dev/pts/", "/dev/tty"))
            process = Path("/proc", (process / "stat").read_text().rpartition(")")[2].split()[1])
    return is_terminal


class Log:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._wants_bar = _on_terminal()
        self._bar: Any = None
        self._warned: set[tuple[str, str]] = set()
        self._pause = _FIRST_LINE_SECONDS
        self._last_line = time.monotonic()

    def _print(self, line: str) -> None:
        # A log on a full disk, or a closed pipe, is no reason to lose the run.
        with suppress(OSError):
            if self._bar:
                self._bar.clear()
            print(line, file=sys.stderr, flush=True)

    def say(self, line: str) -> None:
        if not self._quiet:
            self._print(line)

    def warn(self, warning: str, subject: str = "") -> None:
        """Once for each subject, even where the numbers in it change."""
        gist = subject, re.sub(r"\d[\d.,e+-]*", "", warning) if subject else warning
        if gist not in self._warned:
            self._warned.add(gist)
            self._print(f"warning: {subject}{': ' if subject else ''}{warning}")

    def show(self, status: Status) -> None:
        if self._quiet:
            return
        if self._wants_bar:
            self._draw(status)
        elif time.monotonic() - self._last_line >= self._pause:
            self._print(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {status}")
            self._last_line = time.monotonic()
            self._pause = min(2 * self._pause, _LONGEST_SILENCE)

    def _draw(self, status: Status) -> None:
        if self._bar is None:
            from tqdm import tqdm

            shape = "{percentage:3.0f}%|{bar}| {desc}"
            self._bar = tqdm(total=1, bar_format=shape, ncols=79, nrows=24, leave=False)
        self._bar.n = min(status.fraction, 1)
        left = show_duration(status.seconds_left)
        self._bar.set_description_str(f"{status.units_finished}/{status.units} units, {left} left")

    def close(self) -> None:
        if self._bar:
            self._bar.close()
        self._bar = None
