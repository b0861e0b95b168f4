"""The effective clone-based model: in one effective generation a clone rises and falls.

A copy that outcrosses is lost to its clone, so `rules.death` is 1 + r and `rules.outcrossing` 0.
The clone then seeds a Poisson number of the next generation's clones, with mean ξ = r ∫ n dt.
"""

import numpy as np

from draftmpi.kernels.branching.draws import next_normal
from draftmpi.kernels.branching.events import (
    Rules,
    Workspace,
    found_clone,
    found_lineage,
    run_until,
)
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
from draftmpi.kernels.random.poisson import poisson


@inlined
def _rise_and_fall(rules: Rules, space: Workspace, rate: float) -> int:
    """Run the clone just founded to its end or the cap, and return its number of recombinants."""
    run_until(rules, space, np.inf, rules.most_copies)
    return poisson(space.draws.stream, rate * space.lineage.bubble)


@inlined
def _next_generation(rules: Rules, space: Workspace, rate: float, clones: int) -> tuple[int, float]:
    """The clones that these seed and their summed bubbles, up to one that meets the cap."""
    seeded, bubble = 0, 0.0
    for _ in range(clones):
        found_clone(space, next_normal(space.draws), space.lineage.events)
        seeded += _rise_and_fall(rules, space, rate)
        bubble += space.lineage.bubble
        if space.lineage.copies:
            break
    return seeded, bubble


@inlined
def _follow(rules: Rules, space: Workspace, tallies: Tallies, rate: float) -> tuple[int, float]:
    """Measure a lineage on its way, and return its fate and its bubble size."""
    clone = space.lineage
    clones = _rise_and_fall(rules, space, rate)
    origin, bubble = clone.founder, clone.bubble
    founder_fate = CAPPED if clone.copies else EXTINCT
    add_size(tallies.xi, founder_fate, rate * bubble)
    add_count(tallies.recombinants, founder_fate, clones)

    generation, sampled, passed = 1, 0, 0
    while clone.copies == 0:
        if clones == 0:
            return EXTINCT, bubble
        passed = add_passages(tallies.passage, passed, clones, float(generation), origin)
        if generation == tallies.times[sampled]:
            add_count(tallies.copies, sampled, clones)
            sampled += 1
        if sampled == len(tallies.times) or clones >= rules.most_copies:
            break
        clones, added = _next_generation(rules, space, rate, clones)
        bubble += added
        generation += 1
    add_censored(tallies, sampled, passed)
    return (ALIVE if sampled == len(tallies.times) else CAPPED), bubble


@kernel
def run_clone_lineages(
    rules: Rules, space: Workspace, tallies: Tallies, rate: float, lineages: int
) -> None:
    for _ in range(lineages):
        found_lineage(rules, space)
        fate, bubble = _follow(rules, space, tallies, rate)
        tallies.events[0] += space.lineage.events
        add_size(tallies.bubbles, fate, bubble)
