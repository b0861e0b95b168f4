"""Binary search."""

import numpy as np

from draftmpi.kernels.compiling import inlined


@inlined
def bin_of(edges: np.ndarray, value: float) -> int:
    """The last index whose edge is at most `value`, or 0 if there is none."""
    index, span = 0, len(edges)
    while span > 1:
        half = span >> 1
        index += half * (edges[index + half] <= value)
        span -= half
    return index
