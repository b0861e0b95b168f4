"""All that is used of numba beyond its documented interface. A new numba can break only this."""

import pickle
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol

from numba.core import cgutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.typing.templates import AbstractTemplate, infer_global, signature

__all__ = ["AbstractTemplate", "cgutils", "infer_global", "signature"]

# Kernels allocate nothing, so they need no reference counts on their arrays.
KERNEL_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
STEP_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True}


def target_cpu() -> tuple[str, str, str]:
    """The architecture, the name and the features of the CPU that code is compiled for."""
    return cpu_target.target_context.codegen().magic_tuple()


def closure_bytes(function: Callable[..., Any]) -> bytes:
    """What a function has captured, which numba compiles in as constants."""
    return dumps(tuple(cell.cell_contents for cell in function.__closure__ or ()))


class Store(Protocol):
    def load(self, signature: Any) -> bytes | None: ...

    def save(self, signature: Any, content: bytes) -> None: ...


class _CacheAdapter(NullCache):
    def __init__(self, store: Store) -> None:
        self._store = store

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own cache also imports all that it could compile, which takes a quarter second.
        rtsys.initialize(target_context)
        if (content := self._store.load(sig)) is None:
            return None
        try:
            stored_for, payload = pickle.loads(content)
            # Two types can have one name.
            return CompileResult._rebuild(target_context, *payload) if stored_for == sig else None
        except Exception:
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        # Such code holds addresses that are valid only in this process.
        if not cres.library.has_dynamic_globals:
            self._store.save(sig, dumps((sig, cres._reduce())))


def attach_cache(
    dispatcher: Any, store: Store, around: Callable[[], AbstractContextManager[None]]
) -> None:
    """Keep a kernel's code in `store`, and enter `around` whenever it is loaded or compiled."""
    compile_signature = dispatcher.compile

    def compile_within(sig: Any) -> Any:
        with around():
            return compile_signature(sig)

    dispatcher._cache, dispatcher.compile = _CacheAdapter(store), compile_within
