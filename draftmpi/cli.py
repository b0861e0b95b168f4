"""The `draftmpi` command."""

import gc
import os
import signal
import sys
from collections.abc import Sequence

from draftmpi.driver.environment import launcher, signals
from draftmpi.errors import DraftError, InputError


def _dispatch(argv: Sequence[str]) -> int:
    # Imported late, so that USR1 has its handler first.
    from draftmpi.commands import parse

    arguments = parse(argv)
    if arguments.command != "run" and not launcher.is_first_rank():
        return 0
    code = arguments.execute(arguments)
    sys.stdout.flush()
    return code


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 if finished, 75 if stopped with a checkpoint, 2 for bad input, and otherwise 1."""
    is_process = argv is None
    argv = sys.argv[1:] if argv is None else argv
    if is_process and argv[:1] in (["run"], ["supervise"]):
        signals.listen()
        # No BLAS is used, and a pool of threads on every rank would only cost time and memory.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Searching the objects of numba's import for garbage would take a fifth of the start.
        gc.set_threshold(50_000)
    try:
        return _dispatch(argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 1
    except (DraftError, OSError) as error:
        if launcher.is_first_rank():
            print(f"error: {error}", file=sys.stderr, flush=True)
        else:
            launcher.wait_for_first_rank()
        return 2 if isinstance(error, InputError) else 1
    finally:
        if is_process:
            # On its way out Python restores the default, under which a late USR1 would kill it.
            signal.signal(signal.SIGUSR1, signal.SIG_IGN)
            # Spares the exit a last search for garbage among numba's many objects.
            gc.freeze()
