"""What would spoil the results of the paper's model, as far as the config foretells it."""

import math
from collections.abc import Iterator
from itertools import pairwise

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Caution
from draftmpi.models.wright_fisher.approximations import unhindered_variance
from draftmpi.models.wright_fisher.loci.steady_state import RecycledLoci, SteadyState
from draftmpi.models.wright_fisher.risks import rounded_up, short_burn_in, unsteady_size

# The loci in use come in bursts, with the sweeps, and their mean is only a guess.
_SPARE_LOCI = 2.0
# The variance in fitness that focal loci may add, as a share of that which would matter.
_TOLERATED_VARIANCE, _ADVISED_VARIANCE = 0.2, 0.05


def _loci_in_use(state: SteadyState, one: RecycledLoci) -> float:
    """If no mutation of its supply were turned away."""
    return (one.supply or 0) * state.draft.lifetime(one.effect, one.supply or 0)


def _with_loci(point: WrightFisherPoint, loci: int) -> WrightFisherPoint:
    population = point.population.model_copy(update={"loci": loci})
    return point.model_copy(update={"population": population})


def _unmet_supply(point: WrightFisherPoint) -> Iterator[Caution]:
    if not (point.focal.supply or point.background.supply):
        return
    size, loci = point.population.largest_size, point.population.loci
    state = SteadyState(point, size)
    used = {one: _loci_in_use(state, one) for one in state.recycled}
    short = max(used, key=lambda one: used[one] / one.loci)
    if used[short] + 2 * math.sqrt(used[short]) <= short.loci or used[short] < 0.05 * short.loci:
        return
    # With all of the supply σ is larger, and so each allele keeps its locus for less long.
    ample = SteadyState(_with_loci(point, math.ceil(loci * used[short] / short.loci) + loci), size)
    in_use = _loci_in_use(ample, short)
    factor = (_SPARE_LOCI * in_use + 4 * math.sqrt(in_use) + 1) / short.loci
    needed = rounded_up(loci * max(factor, _SPARE_LOCI))
    key = "background.supply" if short is state.drivers else "focal.supply"
    served = short.mutations(state.draft) * point.population.size / size
    yield Caution(
        key,
        f"loci will run out: '{key}' keeps about {rounded_up(in_use)} loci in use, and has "
        f"{short.loci}, so mutations will be left out; raise 'population.loci' to {needed}, "
        f"lower the supply to {served / _SPARE_LOCI:.2g}, or use 'sites', which never run out",
        severity=needed,
    )


def _interference(point: WrightFisherPoint, state: SteadyState) -> Iterator[Caution]:
    selected, size = [one for one in state.focal if one.effect], point.population.size
    if not selected or point.focal_loci == 1:
        return
    background = state.background
    # Variance matters once it rivals the background's, outcrossing, and the weakest effect.
    weakest = max(min(abs(one.effect) for one in state.focal), 2 / size)
    matters = background.sigma**2 + (background.rate + weakest) ** 2
    added = sum(
        unhindered_variance(size, one.mutations(state.draft), one.effect) for one in selected
    )
    if min(added, state.draft.sigma**2 - background.sigma**2) <= _TOLERATED_VARIANCE * matters:
        return
    by_mutation = sum(unhindered_variance(size, 1, one.effect) for one in selected)
    yield Caution(
        "focal.effects",
        f"focal loci will interfere: the {sum(one.loci for one in selected)} selected ones are "
        f"each other's background, and raise σ from {background.sigma:.2g} to about "
        f"{state.draft.sigma:.2g}, so p_fix and T_fix are not those of a lone allele; set "
        f"'focal.supply' to {_ADVISED_VARIANCE * matters / by_mutation:.1g} or less",
        severity=by_mutation / matters,
    )


def _recycled_between_samples(point: WrightFisherPoint, state: SteadyState) -> Iterator[Caution]:
    """Samples that are further apart are independent, and nobody takes them for a time series."""
    times = point.samples.times if point.samples else ()
    gap = min((later - earlier for earlier, later in pairwise(times)), default=math.inf)
    if gap < state.slowest_fixation_time() / 2:
        yield Caution(
            "samples.times",
            "recycled loci: an allele that fixes vanishes from later samples, and its locus takes "
            "a new one; to follow alleles through time, use 'sites'",
        )


def cautions(point: WrightFisherPoint) -> Iterator[Caution]:
    state = SteadyState(point, point.population.size)
    yield from _unmet_supply(point)
    yield from _interference(point, state)
    yield from unsteady_size(point)
    if not point.target:
        yield from short_burn_in(point, state.slowest_fixation_time)
    yield from _recycled_between_samples(point, state)
