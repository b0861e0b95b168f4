"""s_c: the size of effect at which selection has changed p_fix by a factor of e."""

from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import estimate, quotient
from draftmpi_analysis.tables.batches import LocusClass, recycled_classes
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import population_size, size_changes

_NEWTON_STEPS = 60


def quasineutrality(pool: Pool) -> Iterator[Columns]:
    if size_changes(pool):
        return
    focal = sorted(recycled_classes(pool, "focal"), key=lambda group: abs(group.effect))
    for side, sign in (("deleterious", -1), ("beneficial", 1)):
        if groups := [group for group in focal if group.effect * sign > 0]:
            yield {"side": side, **_crossing(groups, sign, population_size(pool))}


def _crossing(groups: list[LocusClass], sign: int, size: float) -> Columns:
    # Neutral alleles have N·p_fix = 1 exactly, which anchors the curve at s = 0.
    effects = np.array([0.0, *(abs(group.effect) for group in groups)])
    relative = [size * quotient(group.fixed_by_birth, group["introduced"]) for group in groups]
    scaled = sign * _scaled_selection(np.column_stack([np.ones_like(relative[0]), *relative]))
    target = float(sign * _scaled_selection(np.exp([sign]))[0])
    crossings = np.array([_interpolate(effects, row, target) for row in scaled])
    # Where a class has no fixations, p_fix is known to be small only if many were to be expected.
    informative = [False, *(g["fixed"][0] > 0 or g["introduced"][0] > 10 * size for g in groups)]
    beyond = effects[(scaled[0] >= target) & informative]
    bound = beyond[0] if len(beyond) else np.inf
    return {
        "s_c": estimate(crossings, least=0),
        "N_s_c": estimate(size * crossings, least=0),
        "bracket_lo": effects[(scaled[0] < target) & (effects < bound)].max(),
        "bracket_hi": bound,
    }


def _interpolate(effects: np.ndarray, scaled: np.ndarray, target: float) -> float:
    after = int(np.argmax(scaled >= target))
    if not target <= scaled[after] < np.inf:
        return np.nan
    return float(np.interp(target, scaled[after - 1 : after + 1], effects[after - 1 : after + 1]))


def _scaled_selection(relative_pfix: np.ndarray) -> np.ndarray:
    """The S with S/(1 − exp(−S)) = N·p_fix. It is linear in s wherever an effective N holds."""
    with np.errstate(all="ignore"):
        wanted = np.log(relative_pfix)
        # log(S/(1 − exp(−S))) rises and is concave, so Newton's steps converge from below.
        scaled = np.where(wanted > 0, wanted, 2 * wanted)
        for _ in range(_NEWTON_STEPS):
            value = np.log(scaled / -np.expm1(-scaled))
            scaled = scaled + (wanted - value) / (1 / scaled - 1 / np.expm1(scaled))
    return np.where(np.abs(wanted) < 1e-6, 2 * wanted, np.where(wanted == -np.inf, -np.inf, scaled))
