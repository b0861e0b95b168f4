"""One lineage of the branching process, event by event.

A lineage is the list of its copies' backgrounds χ = x/σ. A copy's birth rate is
b = 1 + s + σ(χ − σt) and its death rate 1; where b < 0 they are 0 and 1 − b.

Events are drawn by thinning, which is exact: they are proposed at a rate that bounds the true one
for every copy throughout an epoch, and accepted with the ratio of the two.
"""

from typing import Any, NamedTuple

import numpy as np

from draftmpi.kernels.branching.draws import (
    BATCH,
    FATES,
    next_normal,
    refill_proposals,
    stock_normals,
    stocked_normal,
)
from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.scalars import high_product


class Rules(NamedTuple):
    sigma: float
    effect: float
    death: float
    outcrossing: float
    inherited: float  # a recombinant's mean fitness, as a share of its parent's
    spread: float  # and its standard deviation, in σ
    founder_fitness: float  # in σ; NaN to draw it from the population
    epoch: float  # any length is exact; a short one wastes scans, a long one proposals
    most_copies: int
    most_events: int


LINEAGE = np.dtype(
    [
        ("time", np.float64),
        ("copies", np.int64),
        ("events", np.int64),
        ("bubble", np.float64),  # w = ∫ n dt
        ("epoch_end", np.float64),
        ("lowest", np.float64),  # bounds on χ during this epoch
        ("highest", np.float64),
        ("founder", np.float64),  # χ of the founding clone, by which its copies are known
        ("founder_copies", np.int64),
        ("founder_bubble", np.float64),
        ("founder_recombinants", np.int64),
    ],
    align=True,
)


class Workspace(NamedTuple):
    lineage: Any  # a LINEAGE record
    backgrounds: np.ndarray  # χ of each copy, with room for `most_copies`
    draws: Any  # a DRAWS record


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
def found_lineage(rules: Rules, space: Workspace) -> None:
    drawn = np.isnan(rules.founder_fitness)
    found_clone(space, next_normal(space.draws) if drawn else rules.founder_fitness, 0)


@kernel
def is_capped(rules: Rules, lineage: Any) -> bool:
    spent = lineage.copies > 0 and lineage.events >= rules.most_events
    return spent or lineage.copies >= rules.most_copies


@inlined
def _birth_rate(rules: Rules, background: float, time: float) -> float:
    return 1.0 + rules.effect + rules.sigma * (background - rules.sigma * time)


@inlined
def _recombinant(rules: Rules, draws: Any, parent: float, time: float) -> float:
    mean = rules.sigma * time
    return mean + rules.inherited * (parent - mean) + rules.spread * stocked_normal(draws)


@inlined
def _start_epoch(rules: Rules, space: Workspace) -> None:
    lineage = space.lineage
    lowest = highest = space.backgrounds[0]
    for background in space.backgrounds[: lineage.copies]:
        lowest, highest = min(lowest, background), max(highest, background)
    lineage.lowest, lineage.highest = lowest, highest
    lineage.epoch_end = lineage.time + rules.epoch


@inlined
def _birth_or_death(backgrounds: np.ndarray, copies: int, chosen: np.uint64, birth: int) -> None:
    """No branch here, since it would be mispredicted every other time.

    The chosen copy is appended, then overwritten by the entry that is the last after a birth
    (itself) or was the last before a death. Unsigned indices skip numba's test for negative ones.
    """
    backgrounds[np.uint64(copies)] = backgrounds[chosen]
    backgrounds[chosen] = backgrounds[np.uint64(copies - 1 + birth)]


@inlined
def _run_events(rules: Rules, space: Workspace, stop: float, ceiling: int) -> None:
    """Up to `stop` or `ceiling`, the end of a batch, or a recombinant outside the bounds."""
    lineage, backgrounds, draws = space
    time, copies, bubble = lineage.time, lineage.copies, lineage.bubble
    founder, founders, founder_bubble = lineage.founder, lineage.founder_copies, 0.0
    slowest = _birth_rate(rules, lineage.lowest, stop)
    fastest = _birth_rate(rules, lineage.highest, time)
    # A proposal's fate is uniform over: death | birth for any copy | birth for the fitter ones |
    # death for those with b < 0 | outcrossing. These are the right ends of the five.
    deaths = rules.death
    sure_births = deaths + max(slowest, 0.0)
    births = deaths + max(fastest, 0.0)
    further_deaths = births + max(-slowest, 0.0)
    total = further_deaths + rules.outcrossing
    mean_wait, rate_per_fate = 1.0 / total, total / FATES
    # As whole numbers, which compare sooner: that shortens every mispredicted branch.
    end_of_deaths, end_of_sure = int(deaths / total * FATES), int(sure_births / total * FATES)
    end_of_births, end_of_further = int(births / total * FATES), int(further_deaths / total * FATES)

    used, refused = np.uint64(draws.used), 0
    while used < np.uint64(BATCH) and 0 < copies < ceiling:
        copy_time = draws.waits[used] * mean_wait
        chosen = high_product(np.uint64(draws.picks[used]), np.uint64(copies))
        fate = draws.fates[used]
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

        if fate < end_of_sure:
            # Most proposals: the processor can go on before `background` has arrived.
            birth = int(fate >= end_of_deaths)
            _birth_or_death(backgrounds, copies, chosen, birth)
            change = 2 * birth - 1
        elif fate < end_of_births:
            _birth_or_death(backgrounds, copies, chosen, 1)
            change = int(fate * rate_per_fate - deaths < _birth_rate(rules, background, time))
            refused += 1 - change
        elif fate < end_of_further:
            change = -int(fate * rate_per_fate - births < -_birth_rate(rules, background, time))
            _birth_or_death(backgrounds, copies, chosen, 1 + change)
            refused += 1 + change
        else:
            change = 0
            founders -= of_founder
            lineage.founder_recombinants += of_founder
            background = backgrounds[chosen] = _recombinant(rules, draws, background, time)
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
def run_until(rules: Rules, space: Workspace, stop: float, ceiling: int) -> None:
    """Run to time `stop`, to `ceiling` copies, to extinction or to the cap, whichever is first."""
    lineage = space.lineage
    ceiling = min(ceiling, rules.most_copies)
    while 0 < lineage.copies < ceiling and lineage.time < stop and not is_capped(rules, lineage):
        if lineage.time >= lineage.epoch_end:
            _start_epoch(rules, space)
        if space.draws.used == BATCH:
            refill_proposals(space.draws)
        stock_normals(space.draws)
        _run_events(rules, space, min(stop, lineage.epoch_end), ceiling)


@kernel
def failures_to_reach(
    rules: Rules, space: Workspace, frame_times: np.ndarray, reach: int, attempts: int
) -> int:
    """How many lineages go by before one has `reach` copies at a frame; at most `attempts`."""
    for attempt in range(attempts):
        found_lineage(rules, space)
        for time in frame_times:
            run_until(rules, space, time, rules.most_copies)
            if space.lineage.copies >= reach:
                return attempt
            if space.lineage.copies == 0 or is_capped(rules, space.lineage):
                break
    return attempts
