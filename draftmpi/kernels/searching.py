"""Binary search."""

import numpy as np

from draftmpi.kernels.compiling import inlined
from draftmpi.kernels.scalars import either, natural


@inlined
def bin_of(edges: np.ndarray, value: float) -> int:
    """The last index whose edge is at most `value`, or 0 if there is none."""
    index, span = 0, len(edges)
    while span > 1:
        half = span >> 1
        index = either(edges[natural(index + half)] <= value, index + half, index)
        span -= half
    return index
