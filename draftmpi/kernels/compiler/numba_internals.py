"""All that is used of numba beyond its documented interface. A new numba can break only this."""

from typing import Any

from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature

__all__ = ["AbstractTemplate", "cgutils", "infer_global", "signature"]

# Kernels allocate nothing, so they need no reference counts on their arrays.
KERNEL_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
STEP_OPTIONS: dict[str, Any] = {"no_cpython_wrapper": True}


def target_cpu() -> tuple[str, str, str]:
    """The architecture, the name and the features of the CPU that code is compiled for."""
    return cpu_target.target_context.codegen().magic_tuple()
