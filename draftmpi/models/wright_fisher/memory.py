"""Arrays for the kernels: aligned for vectors, and using memory only where they are written."""

import contextlib
import math
import mmap
from typing import Any

import numpy as np

_CACHE_LINE = 64
_MAPPED_FROM = 2**16
_HUGE_PAGE, _HUGE_PAGES_FROM = 2**21, 2**23
_PIECE = 2**22


def zeros(shape: int | tuple[int, ...], dtype: Any = np.int64) -> np.ndarray:
    size = int(math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    if size < _MAPPED_FROM:
        padded = np.zeros(size + _CACHE_LINE, np.uint8)
        return np.ndarray(shape, dtype, padded, -padded.ctypes.data % _CACHE_LINE)
    if size < _HUGE_PAGES_FROM:
        return np.ndarray(shape, dtype, _mapped(size))
    # Only whole, aligned huge pages count, so both ends need room.
    pages = _mapped(size + 2 * _HUGE_PAGE)
    # Only a hint, which not every system knows.
    with contextlib.suppress(AttributeError, OSError):
        pages.madvise(mmap.MADV_HUGEPAGE)
    return np.ndarray(shape, dtype, pages, -_address(pages) % _HUGE_PAGE)


def _mapped(size: int) -> mmap.mmap:
    return mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)


def _address(pages: mmap.mmap) -> int:
    return np.frombuffer(pages, np.uint8).ctypes.data


def resized(array: np.ndarray, shape: tuple[int, ...], used: int) -> np.ndarray:
    """Move the first `used` rows to an array of another shape, giving up the old piece by piece."""
    new = zeros(shape, array.dtype)
    columns = [slice(min(pair)) for pair in zip(array.shape[1:], shape[1:], strict=True)]
    row_bytes = array.strides[0]
    step, released = max(_PIECE // row_bytes, 1), 0
    for start in range(0, used, step):
        end = min(start + step, used)
        new[start:end, *columns] = array[start:end, *columns]
        copied = end * row_bytes // mmap.PAGESIZE * mmap.PAGESIZE
        if isinstance(array.base, mmap.mmap) and copied > released:
            offset = array.ctypes.data - _address(array.base)
            array.base.madvise(mmap.MADV_DONTNEED, offset + released, copied - released)
            released = copied
    return new


def enlarged(array: np.ndarray, rows: int, used: int) -> np.ndarray:
    return resized(array, (rows, *array.shape[1:]), used)
