"""Binary search."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select


@inlined
def bin_of(edges: np.ndarray, value: float) -> int:
    """The last index whose edge is at most `value`, or 0 if there is none."""
    index, span = 0, len(edges)
    while span > 1:
        half = span >> 1
        index = select(edges[assume_nonnegative(index + half)] <= value, index + half, index)
        span -= half
    return index
