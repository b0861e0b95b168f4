"""Signals that ask a job to save its work and stop. Imports nothing slow."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STOPPING = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
# A launcher and the terminal may both pass on one Ctrl-C.
_ECHO_SECONDS = 1.0

_first_received: dict[int, float] = {}


def _receive(number: int, _frame: object) -> None:
    now = time.monotonic()
    first = _first_received.setdefault(number, now)
    if number == signal.SIGINT and now - first > _ECHO_SECONDS:
        raise KeyboardInterrupt


def received() -> str | None:
    """The name of the first such signal."""
    return next((signal.Signals(number).name for number in list(_first_received)), None)


def has_received(number: int) -> bool:
    return number in _first_received


def listen() -> None:
    # Only the main thread can have handlers.
    with suppress(ValueError):
        for number in _STOPPING:
            signal.signal(number, _receive)


@contextmanager
def listening() -> Iterator[None]:
    previous = {number: signal.getsignal(number) for number in _STOPPING}
    listen()
    try:
        yield
    finally:
        _first_received.clear()
        with suppress(ValueError):
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
