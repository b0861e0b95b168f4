"""The bar of a long `evolve`."""

import sys
import time
from typing import Any

_DELAY_SECONDS = 1.0


def _is_watched() -> bool:
    """In a terminal or a notebook, and not in a log."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Bar:
    """It appears after a second, so that short calls stay silent."""

    def __init__(self, total: int, quiet: bool) -> None:
        self._total, self._began = total, time.monotonic()
        self._quiet = quiet
        self._bar: Any = None

    def show(self, done: int) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif not self._quiet and time.monotonic() - self._began >= _DELAY_SECONDS and _is_watched():
            from tqdm import tqdm

            self._bar = tqdm(total=self._total, initial=done, unit=" generations", leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
