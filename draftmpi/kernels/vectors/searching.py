"""Binary search, and sorting."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.operations import Vector, permute, splat, where
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select

_SHORT_LIST = 16


@inlined
def bin_of(edges: np.ndarray, value: float) -> int:
    """The last index whose edge is at most `value`, or 0 if there is none."""
    index, span = 0, len(edges)
    while span > 1:
        half = span >> 1
        index = select(edges[assume_nonnegative(index + half)] <= value, index + half, index)
        span -= half
    return index


@inlined
def lanes_up_to(rising: Vector, values: Vector) -> Vector:
    """For each of the `values`, how many lanes of `rising` are at most that, up to 15."""
    count = splat(0)
    for half in (8, 4, 2, 1):
        count = where(permute(rising, count + (half - 1)) <= values, count + half, count)
    return count


@step
def _shell_sort(values: np.ndarray) -> None:
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1 if gap > _SHORT_LIST else 1
        for end in range(gap, len(values)):
            value, at = values[end], end
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value


@inlined
def sort(values: np.ndarray) -> None:
    """numba's own allocates. In a short list, no branch depends on the values."""
    if len(values) > _SHORT_LIST:
        _shell_sort(values)
        return
    for end in range(1, len(values)):
        largest = values[end]
        for at in range(end):
            values[at], largest = min(values[at], largest), max(values[at], largest)
        values[end] = largest
