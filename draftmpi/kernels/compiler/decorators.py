"""The decorator of every kernel, and the cache that keeps compiled kernels between runs."""

import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from draftmpi.kernels.compiler.numba_internals import KERNEL_OPTIONS, STEP_OPTIONS, target_cpu

Function = TypeVar("Function", bound=Callable[..., Any])

# The checking mode: an index outside an array raises IndexError, at a cost in speed.
CHECK_BOUNDS = os.environ.get("DRAFTMPI_CHECK_BOUNDS", "0") not in ("", "0")


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield Path(__file__).parents[1] / "__pycache__"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    yield Path(tempfile.gettempdir())


@functools.cache
def cache_folder() -> Path:
    """The first writable place, under a name that changes with any kernel's source.

    numba watches only a kernel's own file, and would keep stale code from the files it calls.
    """
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    # numba's index is not safe against writers for two kinds of CPU, as on a mixed cluster.
    digest.update(repr((target_cpu(), CHECK_BOUNDS)).encode())
    name = f"draftmpi-{os.getuid()}-{digest.hexdigest()[:16]}"
    for root in _cache_roots():
        folder = root / name
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        # Cached code is run, so a folder that someone else made will not do.
        if folder.stat().st_uid == os.getuid():
            return folder
    return Path(tempfile.mkdtemp(prefix="draftmpi-"))


def _compile(function: Function, **options: Any) -> Function:
    options |= KERNEL_OPTIONS | {"error_model": "numpy", "boundscheck": CHECK_BOUNDS}
    return cast(Function, numba.njit(function, **options))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it."""
    previous = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(cache_folder())  # type: ignore[attr-defined]
    try:
        return _compile(function, cache=True)
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]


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
