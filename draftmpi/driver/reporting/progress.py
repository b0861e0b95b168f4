"""What rank 0 tells the user, through the logger "draftmpi", and the bar on a terminal."""

import logging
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
_MAX_SILENCE_SECONDS = 60.0

_logger = logging.getLogger("draftmpi")


def _on_terminal() -> bool:
    """A rank's stderr is a pipe to its launcher, so it is the launcher's that counts."""
    is_terminal = sys.stderr.isatty()
    with suppress(OSError):
        process = Path("/proc", str(os.getppid()))
        while (process / "comm").read_text().startswith(_LAUNCHERS):
            is_terminal = str((process / "fd/2").readlink()).startswith(("/dev/pts/", "/dev/tty"))
            process = Path("/proc", (process / "stat").read_text().rpartition(")")[2].split()[1])
    return is_terminal


class _Console(logging.Handler):
    """Plain lines on stderr, above the bar if there is one."""

    bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # A log on a full disk, or a closed pipe, is no reason to lose the run.
        with suppress(OSError):
            if self.bar:
                self.bar.clear()
            print(prefix + record.getMessage(), file=sys.stderr, flush=True)


class Log:
    """Until it is closed, it prints to stderr, unless the caller gave the logger a handler."""

    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._console = _Console()
        self._wants_bar = not _logger.handlers and _on_terminal()
        self._warned: set[tuple[str, str]] = set()
        self._pause = _FIRST_LINE_SECONDS
        self._last_line = time.monotonic()
        self._callers_settings = _logger.level, _logger.propagate
        _logger.setLevel(_logger.level or logging.INFO)
        if not _logger.handlers:
            _logger.addHandler(self._console)
            _logger.propagate = False

    def say(self, line: str) -> None:
        if not self._quiet:
            _logger.info("%s", line)

    def warn(self, warning: str, subject: str = "") -> None:
        """Once for each subject, even where the numbers in it change."""
        gist = subject, re.sub(r"\d[\d.,e+-]*", "", warning) if subject else warning
        if gist not in self._warned:
            self._warned.add(gist)
            _logger.warning("%s", f"{subject}: {warning}" if subject else warning)

    def show(self, status: Status) -> None:
        if self._quiet or not _logger.isEnabledFor(logging.INFO):
            return
        if self._wants_bar:
            self._draw(status)
        elif time.monotonic() - self._last_line >= self._pause:
            self.say(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {status}")
            self._last_line = time.monotonic()
            self._pause = min(2 * self._pause, _MAX_SILENCE_SECONDS)

    def _draw(self, status: Status) -> None:
        if self._console.bar is None:
            from tqdm import tqdm

            shape = "{percentage:3.0f}%|{bar}| {desc}"
            self._console.bar = tqdm(total=1, bar_format=shape, ncols=79, nrows=24, leave=False)
        bar, left = self._console.bar, show_duration(status.seconds_left)
        bar.n = min(status.fraction, 1)
        bar.set_description_str(f"{status.units_finished}/{status.units} units, {left} left")

    def remove_bar(self) -> None:
        if self._console.bar:
            self._console.bar.close()
        self._console.bar = None

    def close(self) -> None:
        self.remove_bar()
        _logger.removeHandler(self._console)
        level, _logger.propagate = self._callers_settings
        _logger.setLevel(level)
