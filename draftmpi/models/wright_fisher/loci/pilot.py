"""When a burn-in has been long enough, and what it says about the length that a target needs."""

import math
from typing import TYPE_CHECKING

import numpy as np

from draftmpi.config.sections import Pilot
from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.wright_fisher.lengths import MAX_BLOCKS

if TYPE_CHECKING:
    from draftmpi.models.wright_fisher.blocks import Blocks

# Between these lengths, in T_fix, a pilot ends once its own relative error is small enough.
SHORTEST, LONGEST, RELATIVE_ERROR = 32, 128, 0.05
# Also the wait after the decision, so that no allele that was measured had a say in it.
_TFIX_PER_BATCH = 2
_FIXATIONS_FOR_A_MEAN, FIXATIONS_FOR_A_VARIANCE = 10, 20


def unsettled_blocks(blocks: int) -> int:
    """How many of a pilot's first blocks to leave out, since it starts from a single clone."""
    return blocks // 8


def _relative_variance(numerators: np.ndarray, denominators: np.ndarray, batch: int) -> float:
    """Of the ratio of the sums, times the number of blocks, from overlapping batches of blocks."""
    shares = numerators / numerators.sum() - denominators / denominators.sum()
    sums, count = np.convolve(shares, np.ones(batch), "valid"), len(shares)
    return float(count**3 * np.sum(sums**2) / (batch * len(sums) * (count - batch)))


def _relaxation(point: WrightFisherPoint, blocks: "Blocks", kept: slice) -> float:
    """Deleterious loci are never recycled. Twice their relaxation time ν/μ stands for T_fix."""
    if not point.deleterious_mutation_rate:
        return 0.0
    samples = blocks.closed("samples")[kept].sum()
    # They are the last class.
    alleles = blocks.closed("frequency")[kept, -1].sum()
    return 2 * alleles / samples / point.deleterious_mutation_rate if samples else math.inf


def conclude(
    point: WrightFisherPoint, blocks: "Blocks", fixed_by_birth: np.ndarray, generation: int
) -> Pilot | None:
    """None while the pilot has to go on. Neither the target's error nor its cap has a say."""
    assert point.target
    count = len(blocks.closed("generations"))
    if count < MAX_BLOCKS // 2:
        return None
    kept = slice(unsettled_blocks(count), count)
    fixed = blocks.closed("window_fixed").sum(axis=-1)
    ages = blocks.closed("window_fixation_age").sum(axis=-1)
    totals = fixed[kept].sum(axis=0)
    mean_ages = ages[kept].sum(axis=0) / totals.clip(min=1)
    slowest = mean_ages[totals >= _FIXATIONS_FOR_A_MEAN].max(initial=1)
    tfix = float(max(slowest, _relaxation(point, blocks, kept)))
    length_in_tfix = count * blocks.length / tfix
    if length_in_tfix < SHORTEST:
        return None

    chosen = point.focal.effects.index(point.target.effect)
    if point.target.quantity == "tfix":
        numerators, denominators = ages[kept, chosen], fixed[kept, chosen]
        fixations = denominators.sum()
    else:
        # The alleles of the last blocks have not had the time to fix.
        kept = slice(kept.start, count - kept.start)
        numerators = fixed_by_birth[kept, chosen]
        denominators = blocks.closed("window_introduced")[kept, chosen].sum(axis=-1)
        fixations = numerators.sum()
    if fixations < FIXATIONS_FOR_A_VARIANCE:
        return None
    wait = math.ceil(_TFIX_PER_BATCH * tfix)
    variance = _relative_variance(numerators, denominators, -(-wait // blocks.length))
    if variance > RELATIVE_ERROR**2 * len(numerators) and length_in_tfix < LONGEST:
        return None
    return Pilot(generation + wait, tfix, variance * blocks.length)
