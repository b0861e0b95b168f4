"""Where clones are kept: taking slots for new ones, and closing the gaps that dead ones leave."""

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.operations import counting_from, load, store
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import Clones


@inlined
def reserve_slots(clones: Clones, wanted: int) -> None:
    counters = clones.counters
    while counters.free - counters.free_used < wanted:
        store(clones.free, counters.free, counting_from(counters.end))
        counters.free += LANES
        counters.end += LANES


@inlined
def _copy_clone(clones: Clones, source: int, target: int) -> None:
    for word in range(0, clones.genomes.shape[1], LANES):
        store(clones.genomes, (target, word), load(clones.genomes, (source, word)))
    clones.driver_score[target] = clones.driver_score[source]
    clones.unscaled_fitness[target] = clones.unscaled_fitness[source]


@step
def compact(clones: Clones) -> None:
    """Move the last clones into the slots still free, so that cost follows the clone number."""
    sizes, counters = clones.sizes, clones.counters
    last = counters.end - 1
    for index in range(counters.free_used, counters.free + 1):
        while last >= 0 and sizes[last] == 0:
            last -= 1
        hole = clones.free[index]
        if index == counters.free or hole > last:
            break
        _copy_clone(clones, last, hole)
        sizes[hole], sizes[last] = sizes[last], 0
    counters.end = (last + LANES) // LANES * LANES
