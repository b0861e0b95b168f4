"""Many lineages of the continuous process, each followed from one copy."""

import numpy as np

from draftmpi.kernels.branching.events import found_lineage, is_capped, run_until
from draftmpi.kernels.branching.state import Fate, Parameters, Workspace
from draftmpi.kernels.branching.tallies import (
    Tallies,
    add_lineage,
    fate_of_survivor,
    observe_passages,
    observe_sample,
)
from draftmpi.kernels.compiler.decorators import inlined, kernel


@inlined
def _follow(parameters: Parameters, space: Workspace, tallies: Tallies) -> bool:
    """Observe a lineage on its way. Returns True at its end, and False at a pause."""
    lineage, seen, thresholds = space.lineage, space.observations, tallies.passage.thresholds
    while seen.sampled < len(tallies.times) and not is_capped(parameters, lineage):
        ahead = seen.passed < len(thresholds)
        ceiling = thresholds[seen.passed] if ahead else parameters.max_copies
        if not run_until(parameters, space, tallies.times[seen.sampled], ceiling):
            return False
        if lineage.copies == 0:
            break
        observe_passages(seen, thresholds, lineage.copies, lineage.time)
        observe_sample(seen, tallies.times, lineage.copies, lineage.time)
    return True


@kernel
def run_lineages(parameters: Parameters, space: Workspace, tallies: Tallies, lineages: int) -> int:
    """Returns how many have ended. Fewer than `lineages` means a pause within the next."""
    lineage, seen = space.lineage, space.observations
    for ended in range(lineages):
        if not seen.is_under_way:
            found_lineage(parameters, space)
        if not _follow(parameters, space, tallies):
            return ended
        fate = fate_of_survivor(tallies, seen) if lineage.copies else Fate.EXTINCT
        seen.bubble = lineage.bubble
        seen.founder_fate = fate if lineage.founder_copies else Fate.EXTINCT
        seen.founder_xi = parameters.outcrossing * lineage.founder_bubble
        seen.founder_recombinants = lineage.founder_recombinants
        add_lineage(tallies, seen, fate, lineage.events)
    return lineages


@kernel
def search_lineages(
    parameters: Parameters, space: Workspace, frame_times: np.ndarray, reach: int, attempts: int
) -> tuple[int, bool]:
    """How many lineages have failed, and whether the next then had `reach` copies at a frame."""
    lineage, seen = space.lineage, space.observations
    for failures in range(attempts):
        if not seen.is_under_way:
            found_lineage(parameters, space)
        while seen.is_under_way:
            if not run_until(parameters, space, frame_times[seen.sampled], parameters.max_copies):
                return failures, False
            seen.sampled += 1
            if lineage.copies >= reach:
                seen.is_under_way = False
                return failures, True
            has_ended = lineage.copies == 0 or is_capped(parameters, lineage)
            seen.is_under_way = seen.sampled < len(frame_times) and not has_ended
    return attempts, False
