"""Binary search, and sorting."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, step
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


@step
def sort(values: np.ndarray) -> None:
    """Shell's method, since numba's own sort allocates."""
    gap = len(values)
    while gap > 1:
        gap = gap // 3 + 1 if gap > _SHORT_LIST else 1
        for end in range(gap, len(values)):
            value, at = values[end], end
            while at >= gap and values[at - gap] > value:
                values[at] = values[at - gap]
                at -= gap
            values[at] = value
