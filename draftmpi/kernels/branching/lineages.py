"""Many lineages of the continuous process, each followed from one copy and measured."""

from draftmpi.kernels.branching.events import Rules, Workspace, found_lineage, is_capped, run_until
from draftmpi.kernels.branching.tallies import (
    ALIVE,
    CAPPED,
    EXTINCT,
    Tallies,
    add_censored,
    add_count,
    add_passages,
    add_size,
)
from draftmpi.kernels.compiler.decorators import inlined, kernel


@inlined
def _follow(rules: Rules, space: Workspace, tallies: Tallies) -> int:
    """Measure a lineage on its way, and return its fate."""
    lineage, passage = space.lineage, tallies.passage
    sampled = passed = 0
    while sampled < len(tallies.times) and not is_capped(rules, lineage):
        ahead = passed < len(passage.thresholds)
        ceiling = passage.thresholds[passed] if ahead else rules.most_copies
        run_until(rules, space, tallies.times[sampled], ceiling)
        if lineage.copies == 0:
            return EXTINCT
        passed = add_passages(passage, passed, lineage.copies, lineage.time, lineage.founder)
        if lineage.time == tallies.times[sampled]:
            add_count(tallies.copies, sampled, lineage.copies)
            sampled += 1
    add_censored(tallies, sampled, passed)
    return ALIVE if sampled == len(tallies.times) else CAPPED


@kernel
def run_lineages(rules: Rules, space: Workspace, tallies: Tallies, lineages: int) -> None:
    lineage = space.lineage
    for _ in range(lineages):
        found_lineage(rules, space)
        fate = _follow(rules, space, tallies)
        tallies.events[0] += lineage.events
        add_size(tallies.bubbles, fate, lineage.bubble)
        founder_fate = fate if lineage.founder_copies else EXTINCT
        add_size(tallies.xi, founder_fate, rules.outcrossing * lineage.founder_bubble)
        add_count(tallies.recombinants, founder_fate, lineage.founder_recombinants)
