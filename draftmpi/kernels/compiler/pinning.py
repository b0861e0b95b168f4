"""Hand a kernel many arrays at the cost of one integer.

numba converts every array and record anew in each call. For a population's sixty that takes longer
than the short stages between two collectives, so they are converted once and kept.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import typeof, types
from numba.extending import models, register_model, unbox

from draftmpi.kernels.compiler.decorators import kernel, with_fixed_types
from draftmpi.kernels.vectors.instructions import INT64, Emitter, instruction

_USUAL_WORDS = 1024


class PinnedType(types.Type):
    def __init__(self, contents: types.Type) -> None:
        self.contents = contents
        super().__init__(name=f"pinned({contents})")


@register_model(PinnedType)
class _PinnedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pinned_type: PinnedType) -> None:
        super().__init__(manager, pinned_type, INT64)


@unbox(PinnedType)
def _unbox(_: PinnedType, pinned: Any, context: Any) -> Any:
    return context.unbox(types.int64, pinned)


@instruction(types.int64)
def _size_of(code: Emitter) -> Any:
    return INT64(code.context.get_abi_sizeof(code.values[0].type))


@instruction(types.none)
def _write(code: Emitter) -> Any:
    target = code.address(code.values[2].type, checked=False)
    code.builder.store(code.values[2], target, align=8)


@kernel
def _convert(contents: Any, memory: np.ndarray) -> int:
    """Give the words that numba's form of `contents` takes, and write it if they fit."""
    words = _size_of(contents) // 8 + 1
    if words <= len(memory):
        _write(memory, 0, contents)
    return words


@instruction(lambda pinned: pinned.contents)
def contents_of(code: Emitter) -> Any:
    """contents_of(pinned): the tuple that was pinned."""
    kind = code.context.get_value_type(code.result)
    return code.builder.load(code.builder.inttoptr(code.values[0], kind.as_pointer()), align=8)


@functools.cache
def _converter_for(owner: type) -> Callable[[Any, np.ndarray], int]:
    return with_fixed_types(_convert)


class Pinned:
    """A tuple for kernels. Its arrays and records stay alive, and both sides see their changes."""

    def __init__(self, *contents: Any, owner: type | None = None) -> None:
        """An `owner` always pins the same types, which are then checked only once."""
        self.contents, self._memory = contents, np.zeros(_USUAL_WORDS, np.int64)
        convert = _converter_for(owner) if owner else _convert
        if (words := convert(contents, self._memory)) > _USUAL_WORDS:
            self._memory = np.zeros(words, np.int64)
            convert(contents, self._memory)
        self._address = self._memory.ctypes.data

    def __int__(self) -> int:
        return self._address

    @property
    def _numba_type_(self) -> PinnedType:
        return PinnedType(typeof(self.contents))
