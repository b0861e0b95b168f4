"""Time the steps of the kernels from inside, by wrapping them before they are compiled."""

import importlib
import time

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def _add_clock(_, address, sign):
    def lower(context, builder, signature, values):
        word = ir.IntType(64)
        kind = ir.FunctionType(word, [])
        clock = cgutils.get_or_insert_function(builder.module, kind, "llvm.readcyclecounter")
        pointer = builder.inttoptr(values[0], word.as_pointer())
        ticks = builder.mul(builder.call(clock, []), values[1])
        builder.store(builder.add(builder.load(pointer), ticks), pointer)
        return context.get_dummy_value()

    return numba.none(numba.int64, numba.int64), lower


def _timed(function, address):
    @numba.njit(_nrt=False, forceinline=True)
    def timed(*arguments):
        _add_clock(address, -1)
        result = function(*arguments)
        _add_clock(address, 1)
        return result

    return timed


@numba.njit
def _read_clock(ticks):
    ticks[0] = 0
    _add_clock(ticks.ctypes.data, 1)
    return ticks[0]


class Stopwatch:
    """`phases` maps a label to "module.function" names, each as the calling module sees it.

    The kernels must not come from a cache, nor go to one that is kept: the wrappers hold addresses.
    """

    def __init__(self, package, phases):
        self._labels = list(phases)
        self._ticks = np.zeros(len(phases), np.int64)
        for index, names in enumerate(phases.values()):
            for name in names:
                module_name, function = name.rsplit(".", 1)
                module = importlib.import_module(f"{package}.{module_name}")
                address = self._ticks[index:].ctypes.data
                setattr(module, function, _timed(getattr(module, function), address))

    def seconds(self, work):
        """The time of each phase during `work()`, and of the whole under "all"."""
        scratch = np.zeros(1, np.int64)
        self._ticks[:] = 0
        first_tick, started = _read_clock(scratch), time.perf_counter()
        work()
        elapsed = time.perf_counter() - started
        per_tick = elapsed / (_read_clock(scratch) - first_tick)
        return dict(zip(self._labels, self._ticks * per_tick, strict=True)) | {"all": elapsed}
