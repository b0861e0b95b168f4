"""The process of a trial: it reads miniatures from stdin, runs them, and writes their costs.

Times are those of the CPU, so that the other users of a login node do not count.
"""

import pickle
import re
import sys
import time
from contextlib import suppress
from pathlib import Path

from numba.core import event

from draftmpi.config.sections import Point
from draftmpi.driver.forecasting.trial import Timings
from draftmpi.errors import SimulationError
from draftmpi.models import model_named
from draftmpi.models.base import Appending, Arrays, Estimate, Pausable, Solo, Unit, WithoutRows
from draftmpi.storage.bundles import pack

_STRETCHES = 16
# A miniature is cut short once it has taken this many times its share of the trial.
_PATIENCE = 2.5
# The first units of a process fill Python's caches, so a tiny one is run again until this is spent.
_REPEATED_SECONDS = 0.05


class _NotCachedError(Exception):
    pass


class _Compiling(event.Listener):
    """The time spent on compiling, or on compiling and loading, by the event that it hears."""

    def __init__(self, kind: str) -> None:
        self.seconds, self.is_refused = 0.0, False
        self._depth, self._began = 0, 0.0
        event.register(kind, self)

    def on_start(self, _: event.Event) -> None:
        if self.is_refused:
            raise _NotCachedError
        if not self._depth:
            self._began = time.process_time()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += time.process_time() - self._began


def _peak_bytes() -> int | None:
    # getrusage would start from the peak of the process that made this one.
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return 1024 * int(found[1])
    return None


def _start(point: Point) -> Unit:
    return model_named(point.model).start(point, 0, 0, Solo(), None)


def _unpacked(arrays: Arrays) -> int:
    return sum(array.nbytes for array in arrays.values())


class _Stopwatch:
    """Leaves out the loading of kernels, some of which are first called late in a run."""

    def __init__(self) -> None:
        self._loading = _Compiling("numba:compiler_lock")

    def now(self) -> float:
        return time.process_time() - self._loading.seconds

    def _once(self, point: Point, seconds: float) -> Estimate | None:
        began, unit = self.now(), _start(point)
        started = self.now()
        while (left := point.steps - unit.steps_done) and self.now() - started < seconds:
            steps = min(left, -(-point.steps // _STRETCHES))
            if isinstance(unit, Pausable):
                unit.advance_within(steps, seconds)
            else:
                unit.advance(steps)
        if not unit.steps_done:
            return None
        skipped = (self.now() - started) * left / unit.steps_done
        appending = unit if isinstance(unit, Appending) else WithoutRows()
        appending.before_save()
        rows, summary = appending.take_appended(), unit.summary()
        sizes = [pack(arrays).size for arrays in (unit.state(), summary, rows)]
        sizes += [_unpacked(summary) + _unpacked(rows), len(summary)]
        # 0 leaves a field as it was estimated: the memory, and the sizes of a part of a run.
        return Estimate(self.now() - began + skipped, 0, *(() if left else sizes))

    def cost(self, point: Point, seconds: float) -> Estimate | None:
        until = self.now() + _REPEATED_SECONDS
        with suppress(SimulationError, MemoryError):
            while (cost := self._once(point, seconds)) and self.now() < until:
                pass
            return cost
        return None


def _steps_without_compiling(point: Point) -> bool:
    try:
        with suppress(SimulationError):
            _start(point).advance(1)
    except _NotCachedError:
        return False
    return True


def _timings(smallest: Point, miniatures: list[Point], seconds: float) -> Timings:
    compiling = _Compiling("numba:compile")
    # The first step needs the life cycle. What else is missing is small, and is compiled.
    compiling.is_refused = True
    if not _steps_without_compiling(smallest):
        plain = smallest.model_copy(update={"genealogy": None})
        is_recorded = bool(getattr(smallest, "genealogy", None))
        return Timings(False, lacks_only_genealogy=is_recorded and _steps_without_compiling(plain))
    compiling.is_refused = False
    idle_bytes, stopwatch = _peak_bytes(), _Stopwatch()
    began = stopwatch.now()
    costs = [stopwatch.cost(point, _PATIENCE * seconds) for point in miniatures]
    start_seconds = time.process_time() - (stopwatch.now() - began) - compiling.seconds
    return Timings(True, start_seconds, idle_bytes, costs)


if __name__ == "__main__":
    pickle.dump(_timings(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
