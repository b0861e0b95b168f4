"""What a pilot is likely to find, for forecasts. No result depends on it."""

import math

from draftmpi.config.sections import Pilot
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.wright_fisher.loci import pilot
from draftmpi.models.wright_fisher.loci.steady_state import SteadyState

# Of neutral fixation times under drift, as a share of their squared mean.
_VARIANCE_OF_AGES = 0.29


def expected_pilot(point: WrightFisherPoint) -> Pilot:
    assert point.target
    state = SteadyState(point, point.population.size)
    draft, effect = state.draft, point.target.effect
    loci = next(one for one in state.focal if one.effect == effect)
    slowest, tfix = state.slowest_fixation_time(), draft.fixation_time(effect)
    # Kimura's p_fix, at the size that would give the neutral T_fix.
    scaled = max(effect * draft.fixation_time(), -100)
    pfix = (scaled / -math.expm1(-scaled) if scaled else 1) / draft.size
    between_fixations = 1 / (loci.mutations(draft) * pfix)
    variance = between_fixations
    if point.target.quantity == "tfix":
        # Alleles that outcrossing does not part fix in one cohort, and count as one.
        between_cohorts = tfix / (1 + draft.rate * tfix) ** 2
        variance = _VARIANCE_OF_AGES * (between_fixations + between_cohorts)
    precise_at = min(variance / pilot.RELATIVE_ERROR**2, pilot.LONGEST * slowest)
    length = max(
        pilot.SHORTEST * slowest, precise_at, pilot.FIXATIONS_FOR_A_VARIANCE * between_fixations
    )
    return Pilot(point.time.burn_in + math.ceil(length), slowest, variance)
