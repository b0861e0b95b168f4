"""Compiled kernels, kept between runs. No fault of the cache ends a job.

numba's own cache watches only a kernel's own file, and raises on a file that is cut short or cannot
be written. Here a failed load is a miss, and a failed save a warning.
"""

import functools
import hashlib
import logging
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from draftmpi.kernels.compiler import numba_internals
from draftmpi.kernels.compiler.node_lock import NodeLock

# The checking mode: an index outside an array raises IndexError, at a cost in speed.
CHECK_BOUNDS = os.environ.get("DRAFTMPI_CHECK_BOUNDS", "0") not in ("", "0")

_KERNELS = Path(__file__).parents[1]
_DIGEST_BYTES = hashlib.sha256().digest_size


def _temporary_root() -> Iterator[Path]:
    with suppress(OSError):
        yield Path(tempfile.gettempdir())


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _KERNELS / "__pycache__"
    yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    yield from _temporary_root()


def _folder_name() -> str:
    """Changes with any kernel's source, the compiler, the CPU and the checking mode."""
    digest = hashlib.sha256()
    for source in sorted(_KERNELS.rglob("*.py")):
        digest.update(source.read_bytes())
    versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
    digest.update(repr((versions, numba_internals.target_cpu(), CHECK_BOUNDS)).encode())
    return f"draftmpi-{os.getuid()}-{digest.hexdigest()[:16]}"


# Taken at import, since the sources may change on the disk while a job runs.
_FOLDER_NAME = _folder_name()


def _require_own(folder: Path) -> Path:
    # Cached code is run, so a folder that someone else made will not do.
    if folder.stat().st_uid != os.getuid():
        raise PermissionError(f"{folder} belongs to another user")
    return folder


def _made_in(root: Path) -> Path:
    (root / _FOLDER_NAME).mkdir(mode=0o700, parents=True, exist_ok=True)
    return _require_own(root / _FOLDER_NAME)


def _lock_folder() -> Path | None:
    return next(map(_made_in, _temporary_root()), None)


_node_lock = NodeLock(_lock_folder)


def _read(name: str) -> bytes | None:
    for root in _roots():
        with suppress(OSError):
            stored = (_require_own(root / _FOLDER_NAME) / name).read_bytes()
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return stored[_DIGEST_BYTES:]
    return None


def _write(name: str, content: bytes) -> OSError | None:
    """To the first place that takes it. Returns the first error if none does."""
    errors = []
    for root in _roots():
        partial = root / _FOLDER_NAME / f"{name}.{secrets.token_hex(6)}"
        try:
            _made_in(root)
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(partial.with_name(name))
            return None
        except OSError as error:
            errors.append(error)
            with suppress(OSError):
                partial.unlink()
    return errors[0]


@functools.cache
def _warn_once(cause: str) -> None:
    logging.getLogger("draftmpi.kernels").warning(
        "the compiled kernels cannot be saved (%s), so each job compiles them again; "
        "set NUMBA_CACHE_DIR to a folder with room",
        cause,
    )


@functools.cache
def _source_of(path: str) -> bytes:
    """For a kernel outside the package. One without a file is never found again."""
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:
        return secrets.token_bytes(16)


class KernelCache:
    """One file, with a checksum, for each signature of a function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = _source_of(function.__code__.co_filename)

    def _name(self, signature: Any) -> str:
        function = self._function
        identity = function.__module__, function.__code__.co_firstlineno, str(signature)
        closure = numba_internals.closure_bytes(function)
        digest = hashlib.sha256(repr(identity).encode() + self._source + closure)
        return f"{function.__name__}-{digest.hexdigest()[:24]}"

    def load(self, signature: Any) -> bytes | None:
        name = self._name(signature)
        if (content := _read(name)) is None:
            _node_lock.wait(lambda: _read(name) is not None)
        return content or _read(name)

    def save(self, signature: Any, content: bytes) -> None:
        if error := _write(self._name(signature), content):
            _node_lock.tell_others_not_to_wait()
            _warn_once(error.strerror or str(error))


def cache(compiled: Any, function: Callable[..., Any]) -> None:
    numba_internals.attach_cache(compiled, KernelCache(function), _node_lock.compiling)
