"""The decorator of every kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from draftmpi.kernels.compiler.cache import CHECK_BOUNDS, cache
from draftmpi.kernels.compiler.numba_internals import KERNEL_OPTIONS, STEP_OPTIONS

__all__ = ["CHECK_BOUNDS", "inlined", "kernel", "step", "with_fixed_types"]

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options |= KERNEL_OPTIONS | {"error_model": "numpy", "boundscheck": CHECK_BOUNDS}
    return cast(Function, numba.njit(function, **options))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it."""
    # The heartbeat of the folder's lock is a thread, and must go on through a long generation.
    compiled = _compile(function, nogil=True)
    cache(compiled, function)
    return compiled


def step(function: Function) -> Function:
    """Compile a function that only other kernels call. Calling it from Python would crash."""
    return _compile(function, **STEP_OPTIONS)


def inlined(function: Function) -> Function:
    """A `step` that is small or hot enough to be merged into its callers."""
    return _compile(function, forceinline=True, **STEP_OPTIONS)


def with_fixed_types(compiled: Function) -> Function:
    """A kernel for callers that always pass the same types. Only the first call checks them.

    For a tuple of sixty arrays the check takes several times as long as the call.
    """
    entry_point = None

    def call(*arguments: Any) -> Any:
        nonlocal entry_point
        if entry_point is None:
            entry_point = cast(Any, compiled).compile(tuple(map(numba.typeof, arguments)))
        return entry_point(*arguments)

    return cast(Function, call)
