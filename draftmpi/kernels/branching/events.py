"""One lineage of the branching process, event by event.

A lineage is the list of its copies' backgrounds χ = x/σ. A copy's birth rate is
b = 1 + s + σ(χ − σt) and its death rate 1; where b < 0 they are 0 and 1 − b.

Events are drawn by thinning, which is exact: they are proposed at a rate that bounds the true one
for every copy throughout an epoch, and accepted with the ratio of the two.
"""

from typing import Any

import numpy as np

from draftmpi.kernels.branching.draws import (
    BATCH,
    KIND_RANGE,
    ensure_normals,
    next_normal,
    refill_proposals,
    take_normal,
)
from draftmpi.kernels.branching.state import Lineage, Parameters, Workspace
from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.scalars import high_product


@inlined
def found_clone(space: Workspace, fitness: float, events: int) -> None:
    """Start from one copy at time 0, with `events` already spent."""
    lineage = space.lineage
    lineage.time = lineage.bubble = lineage.epoch_end = lineage.founder_bubble = 0.0
    lineage.copies = lineage.founder_copies = 1
    lineage.founder_recombinants = 0
    lineage.events = events
    lineage.founder = space.backgrounds[0] = fitness


@kernel
def found_lineage(parameters: Parameters, space: Workspace) -> None:
    drawn = np.isnan(parameters.founder_fitness)
    found_clone(space, next_normal(space.draws) if drawn else parameters.founder_fitness, 0)
    seen = space.observations
    seen.is_under_way, seen.origin, seen.sampled, seen.passed = True, space.lineage.founder, 0, 0


@kernel
def is_capped(parameters: Parameters, lineage: Lineage) -> bool:
    spent = lineage.copies > 0 and lineage.events >= parameters.max_events
    return spent or lineage.copies >= parameters.max_copies


@inlined
def _birth_rate(parameters: Parameters, background: float, time: float) -> float:
    return 1.0 + parameters.effect + parameters.sigma * (background - parameters.sigma * time)


@inlined
def _recombinant(parameters: Parameters, draws: Any, parent: float, time: float) -> float:
    mean = parameters.sigma * time
    return mean + parameters.inherited * (parent - mean) + parameters.spread * take_normal(draws)


@inlined
def _start_epoch(parameters: Parameters, space: Workspace) -> None:
    lineage = space.lineage
    lowest = highest = space.backgrounds[0]
    for background in space.backgrounds[: lineage.copies]:
        lowest, highest = min(lowest, background), max(highest, background)
    lineage.lowest, lineage.highest = lowest, highest
    lineage.epoch_end = lineage.time + parameters.epoch


@inlined
def _birth_or_death(backgrounds: np.ndarray, copies: int, chosen: np.uint64, birth: int) -> None:
    """No branch here, since it would be mispredicted every other time.

    The chosen copy is appended, then overwritten by the entry that is the last after a birth
    (itself) or was the last before a death. Unsigned indices skip numba's test for negative ones.
    """
    backgrounds[np.uint64(copies)] = backgrounds[chosen]
    backgrounds[chosen] = backgrounds[np.uint64(copies - 1 + birth)]


@inlined
def _run_events(parameters: Parameters, space: Workspace, stop: float, ceiling: int) -> None:
    """Up to `stop` or `ceiling`, the end of a batch, or a recombinant outside the bounds."""
    lineage, backgrounds, draws = space.lineage, space.backgrounds, space.draws
    time, copies, bubble = lineage.time, lineage.copies, lineage.bubble
    founder, founders, founder_bubble = lineage.founder, lineage.founder_copies, 0.0
    slowest = _birth_rate(parameters, lineage.lowest, stop)
    fastest = _birth_rate(parameters, lineage.highest, time)
    # A proposal's kind is uniform over: death | birth for any copy | birth for the fitter ones |
    # death for those with b < 0 | outcrossing. These are the right ends of the five.
    deaths = parameters.death
    sure_births = deaths + max(slowest, 0.0)
    births = deaths + max(fastest, 0.0)
    further_deaths = births + max(-slowest, 0.0)
    total = further_deaths + parameters.outcrossing
    mean_wait, rate_per_unit = 1.0 / total, total / KIND_RANGE
    # As whole numbers, which compare sooner: that shortens every mispredicted branch.
    end_of_deaths = int(deaths / total * KIND_RANGE)
    end_of_sure = int(sure_births / total * KIND_RANGE)
    end_of_births = int(births / total * KIND_RANGE)
    end_of_further = int(further_deaths / total * KIND_RANGE)

    used, refused = np.uint64(draws.used), 0
    while used < np.uint64(BATCH) and 0 < copies < ceiling:
        copy_time = draws.waits[used] * mean_wait
        chosen = high_product(np.uint64(draws.picks[used]), np.uint64(copies))
        kind = draws.fates[used]
        used += np.uint64(1)
        wait = copy_time / copies
        if time + wait >= stop:
            # Waiting has no memory, so the proposal can be dropped.
            bubble += copies * (stop - time)
            founder_bubble += founders * (stop - time)
            time = stop
            refused += 1
            break
        time += wait
        bubble += copy_time
        founder_bubble += founders * wait
        background = backgrounds[chosen]
        of_founder = int(background == founder)

        if kind < end_of_sure:
            # Most proposals: the processor can go on before `background` has arrived.
            birth = int(kind >= end_of_deaths)
            _birth_or_death(backgrounds, copies, chosen, birth)
            change = 2 * birth - 1
        elif kind < end_of_births:
            _birth_or_death(backgrounds, copies, chosen, 1)
            change = int(kind * rate_per_unit - deaths < _birth_rate(parameters, background, time))
            refused += 1 - change
        elif kind < end_of_further:
            change = -int(
                kind * rate_per_unit - births < -_birth_rate(parameters, background, time)
            )
            _birth_or_death(backgrounds, copies, chosen, 1 + change)
            refused += 1 + change
        else:
            change = 0
            founders -= of_founder
            lineage.founder_recombinants += of_founder
            background = backgrounds[chosen] = _recombinant(parameters, draws, background, time)
            if draws.normals_left == 0 or not lineage.lowest <= background <= lineage.highest:
                lineage.lowest = min(lineage.lowest, background)
                lineage.highest = max(lineage.highest, background)
                break
        copies += change
        founders += change * of_founder

    lineage.events += np.int64(used) - draws.used - refused
    draws.used = used
    lineage.time, lineage.copies, lineage.bubble = time, copies, bubble
    lineage.founder_copies = founders
    lineage.founder_bubble += founder_bubble


@kernel
def run_until(parameters: Parameters, space: Workspace, stop: float, ceiling: int) -> bool:
    """Run to time `stop`, to `ceiling` copies, to extinction or to the cap, whichever is first.

    Returns False if it pauses before that. The same call then goes on as if without a pause.
    """
    lineage = space.lineage
    ceiling = min(ceiling, parameters.max_copies)
    while (
        0 < lineage.copies < ceiling and lineage.time < stop and not is_capped(parameters, lineage)
    ):
        if lineage.batches_left == 0:
            return False
        lineage.batches_left -= 1
        if lineage.time >= lineage.epoch_end:
            _start_epoch(parameters, space)
        if space.draws.used == BATCH:
            refill_proposals(space.draws)
        ensure_normals(space.draws)
        _run_events(parameters, space, min(stop, lineage.epoch_end), ceiling)
    return True
