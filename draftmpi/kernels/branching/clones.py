"""The effective clone-based model: in one effective generation a clone rises and falls.

A copy that outcrosses is lost to its clone, so the rate of death is 1 + r, and of outcrossing 0.
The clone then seeds a Poisson number of the next generation's clones, with mean ξ = r ∫ n dt.
"""

import numpy as np

from draftmpi.kernels.branching.draws import next_normal
from draftmpi.kernels.branching.events import found_clone, found_lineage, run_until
from draftmpi.kernels.branching.state import Fate, Observations, Parameters, Workspace
from draftmpi.kernels.branching.tallies import (
    Tallies,
    add_lineage,
    fate_of_survivor,
    observe_passages,
    observe_sample,
)
from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.random.poisson import poisson


@inlined
def _begin_generation(seen: Observations, clones: int) -> None:
    seen.clones_left, seen.clones_seeded, seen.generation_bubble = clones, 0, 0.0


@inlined
def _end_clone(space: Workspace, rate: float) -> None:
    clone, seen = space.lineage, space.observations
    recombinants = poisson(space.draws.stream, rate * clone.bubble)
    if seen.generation == 0:
        seen.founder_fate = Fate.CAPPED if clone.copies else Fate.EXTINCT
        seen.founder_xi, seen.founder_recombinants = rate * clone.bubble, recombinants
    seen.clones_left -= 1
    seen.clones_seeded += recombinants
    seen.generation_bubble += clone.bubble


@inlined
def _follow(parameters: Parameters, space: Workspace, tallies: Tallies, rate: float) -> bool:
    """Observe a lineage on its way. Returns True at its end, and False at a pause."""
    clone, seen = space.lineage, space.observations
    while run_until(parameters, space, np.inf, parameters.max_copies):
        _end_clone(space, rate)
        # A clone that has copies left has met the cap, which ends the lineage.
        if clone.copies or seen.clones_left == 0:
            seen.bubble += seen.generation_bubble
            seen.generation += 1
            clones, time = seen.clones_seeded, float(seen.generation)
            if clone.copies or clones == 0:
                return True
            observe_passages(seen, tallies.passage.thresholds, clones, time)
            observe_sample(seen, tallies.times, clones, time)
            if seen.sampled == len(tallies.times) or clones >= parameters.max_copies:
                return True
            _begin_generation(seen, clones)
        found_clone(space, next_normal(space.draws), clone.events)
    return False


@kernel
def run_clone_lineages(
    parameters: Parameters, space: Workspace, tallies: Tallies, rate: float, lineages: int
) -> int:
    """Returns how many have ended. Fewer than `lineages` means a pause within the next."""
    clone, seen = space.lineage, space.observations
    for ended in range(lineages):
        if not seen.is_under_way:
            found_lineage(parameters, space)
            seen.generation, seen.bubble = 0, 0.0
            _begin_generation(seen, 1)
        if not _follow(parameters, space, tallies, rate):
            return ended
        survives = clone.copies > 0 or seen.clones_seeded > 0
        fate = fate_of_survivor(tallies, seen) if survives else Fate.EXTINCT
        add_lineage(tallies, seen, fate, clone.events)
    return lineages
