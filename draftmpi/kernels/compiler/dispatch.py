"""One step with several implementations, of which the compiler picks one."""

from collections.abc import Callable, Mapping
from typing import Any

from numba.extending import overload

from draftmpi.kernels.compiler.decorators import CHECK_BOUNDS, inlined
from draftmpi.kernels.compiler.numba_internals import KERNEL_OPTIONS, STEP_OPTIONS


@inlined
def nothing(*arguments: Any) -> bool:
    """The implementation for a class that has nothing to do."""
    return False


def by_first_argument(implementations: Mapping[type, Any]) -> Callable[..., Any]:
    """A step that is the one listed for the class of its first argument, a named tuple.

    The choice costs nothing at run time, and the other implementations are not compiled.
    """

    def chosen(*arguments: Any) -> Any:
        raise TypeError("only kernels can call a step")

    options: Any = {"error_model": "numpy", "boundscheck": CHECK_BOUNDS, "forceinline": True}

    @overload(chosen, strict=False, jit_options=options | KERNEL_OPTIONS | STEP_OPTIONS)
    def choose(*types: Any) -> Any:
        return implementations[types[0].instance_class].py_func

    return chosen
