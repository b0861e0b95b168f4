"""The size that the population is to have."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined
from draftmpi.kernels.vectors.searching import bin_of


@inlined
def target_size(schedule: np.ndarray, generation: int) -> float:
    """Between two points of the schedule the size changes exponentially."""
    times, sizes = schedule[0], schedule[1]
    last = bin_of(times, generation)
    if last == len(times) - 1 or generation <= times[last]:
        return sizes[last]
    share = (generation - times[last]) / (times[last + 1] - times[last])
    return sizes[last] * (sizes[last + 1] / sizes[last]) ** share
