"""How an error ends a job: on all ranks, promptly, and with one message."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from draftmpi.errors import DraftError
from draftmpi.storage.layout import CHECKPOINTS
from draftmpi.storage.ranks import Ranks

Value = TypeVar("Value")

_MARK = ".draftmpi-failed"
_FORWARDING_SECONDS = 0.2
_WAIT_SECONDS = 5.0


class SharedError(Exception):
    """Carries an error that every rank raises alike past `aborting`."""

    def __init__(self, error: DraftError) -> None:
        self.error = error


def on_root(ranks: Ranks, action: Callable[[], Value]) -> Value:
    """Rank 0 acts, and every rank gets its result or its refusal."""
    outcome: Value | DraftError | None = None
    if ranks.is_root:
        try:
            outcome = action()
        except DraftError as error:
            outcome = error
        except OSError as error:
            outcome = DraftError(f"{error}; run again once the file system answers")
    shared = ranks.broadcast(outcome)
    if isinstance(shared, DraftError):
        raise SharedError(shared)
    return shared


def forget_failure(out: Path) -> None:
    with suppress(OSError):
        (out / CHECKPOINTS / _MARK).unlink()


def _wait_for_turn(ranks: Ranks, out: Path) -> None:
    """Several ranks may fail alike. The first reports, and its abort ends those that wait here."""
    try:
        (out / CHECKPOINTS / _MARK).touch(exist_ok=False)
    except FileExistsError:
        time.sleep(_WAIT_SECONDS + ranks.rank / ranks.size)
    except OSError:
        time.sleep(min(ranks.rank, _WAIT_SECONDS))


@contextmanager
def aborting(ranks: Ranks, out: Path) -> Iterator[None]:
    """The other ranks would wait for ever for one that raised, so end them all."""
    try:
        yield
    except SharedError as shared:
        raise shared.error from None
    except BaseException as error:
        if ranks.size == 1:
            raise
        with suppress(BaseException):
            _wait_for_turn(ranks, out)
            message = f"error: {error}\n"
            if not isinstance(error, DraftError):
                message = f"error: rank {ranks.rank} failed.\n{traceback.format_exc()}"
            sys.stderr.write(message)
            sys.stderr.flush()
            time.sleep(_FORWARDING_SECONDS)
            # MPI's own notice of the abort would only bury the cause.
            os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        ranks.comm.Abort(1)
