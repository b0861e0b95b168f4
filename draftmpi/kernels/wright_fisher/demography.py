"""The size that the population is to have."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.vectors.searching import bin_of
from draftmpi.kernels.wright_fisher.state import Schedule


@inlined
def _without_bottlenecks(times: np.ndarray, sizes: np.ndarray, generation: int) -> float:
    last = bin_of(times, generation)
    if last == len(times) - 1 or generation <= times[last]:
        return sizes[last]
    share = (generation - times[last]) / (times[last + 1] - times[last])
    return sizes[last] * (sizes[last + 1] / sizes[last]) ** share


@step
def target_size(schedule: Schedule, generation: int) -> float:
    """The size changes exponentially between two times of the schedule, and after a bottleneck."""
    size = _without_bottlenecks(schedule.times, schedule.sizes, generation)
    for bottleneck in schedule.bottlenecks:
        age = (generation - bottleneck.first) % bottleneck.every
        if age < bottleneck.regrowth and bottleneck.first <= generation - age <= bottleneck.last:
            return bottleneck.size * (size / bottleneck.size) ** (age / bottleneck.regrowth)
    return size


@kernel
def whole_target_size(schedule: Schedule, generation: int) -> int:
    return int(np.rint(target_size(schedule, generation)))
