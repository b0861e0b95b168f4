"""Empty many small arrays into one in a single call. numpy would take two calls for each."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numba import types

from draftmpi.kernels.compiler.decorators import kernel, with_fixed_types
from draftmpi.kernels.vectors.instructions import INT64, Emitter, instruction


@instruction(types.int64)
def _take_word(code: Emitter) -> Any:
    pointer = code.builder.inttoptr(code.values[0], INT64.as_pointer())
    word = code.builder.load(pointer, align=8)
    code.builder.store(INT64(0), pointer, align=8)
    return word


@with_fixed_types
@kernel
def _move(addresses: np.ndarray, words: np.ndarray) -> None:
    for at in range(len(addresses)):
        words[at] = _take_word(addresses[at])


@functools.lru_cache(256)
def _offsets(shape: tuple[int, ...], strides: tuple[int, ...]) -> np.ndarray:
    offsets = np.zeros(1, np.int64)
    for length, stride in zip(shape, strides, strict=True):
        offsets = np.add.outer(offsets, stride * np.arange(length)).ravel()
    return offsets


class Gather:
    """Writable arrays or views of 8-byte numbers, which stay alive as long as this does."""

    def __init__(self, arrays: Iterable[np.ndarray]) -> None:
        self._arrays = tuple(arrays)
        if not all(a.itemsize == 8 and a.flags.writeable for a in self._arrays):
            raise TypeError("only writable arrays of 8-byte numbers can be gathered")
        parts = [a.ctypes.data + _offsets(a.shape, a.strides) for a in self._arrays]
        self._addresses = np.concatenate(parts)

    def move_to(self, words: np.ndarray) -> None:
        """Fill the int64 `words` with the bits of each array in C order, and set all to 0."""
        if words.shape != self._addresses.shape or words.strides != (8,):
            raise ValueError(f"the arrays need {len(self._addresses)} words in a row")
        _move(self._addresses, words)

    def __reduce__(self) -> Any:
        raise TypeError("a copy would hold the addresses of the original's arrays")
