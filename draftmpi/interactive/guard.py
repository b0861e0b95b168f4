"""Keep threads, Ctrl-C and exceptions from ever showing a generation that is half made."""

# `signal` wraps these in conversions to enums, which take a quarter of a short generation.
import _signal
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from draftmpi.errors import SimulationError

Value = TypeVar("Value")

_BUSY = "the population is in the middle of another call"


class Guard:
    def __init__(self) -> None:
        # Kernels release the GIL.
        self._lock = threading.RLock()
        self._refusal: str | None = None
        self._interrupt: tuple[Any, ...] = ()

    def _defer(self, *signal_and_frame: Any) -> None:
        self._interrupt = signal_and_frame

    def call(self, action: Callable[..., Value], *arguments: Any, changes: bool = False) -> Value:
        """Ctrl-C waits for the end of `action`. If one that `changes` fails, all later calls do."""
        with self._lock:
            if self._refusal:
                raise SimulationError(self._refusal)
            handler = _signal.getsignal(_signal.SIGINT)
            defers = callable(handler) and threading.get_ident() == threading.main_thread().ident
            if defers:
                _signal.signal(_signal.SIGINT, self._defer)
            try:
                self._refusal = _BUSY
                value = action(*arguments)
                self._refusal = None
                return value
            except BaseException as error:
                self._refusal = _after(error) if changes else None
                raise
            finally:
                if defers:
                    _signal.signal(_signal.SIGINT, handler)
                    interrupt, self._interrupt = self._interrupt, ()
                    if interrupt:
                        handler(*interrupt)


def _after(error: BaseException) -> str:
    if isinstance(error, SimulationError):
        return str(error)
    return (
        f"a {type(error).__name__} left this population in the middle of a change; "
        "go on from a copy or a saved file"
    )
