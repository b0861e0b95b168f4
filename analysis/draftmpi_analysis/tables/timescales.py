"""The correlation time of a Wright-Fisher population, which sets batch length and burn-in."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.runs.events import Event, EventKind, events_of
from draftmpi_analysis.runs.loci import LocusKind
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.records import UnitRecord

# Diversity decorrelates in about T_fix/2, so batches of this many T_fix lose at most 9% of the
# standard error to correlation between neighbours.
TFIX_PER_BATCH = 3
TFIX_OF_BURN_IN = 3
_FIXATIONS_FOR_A_MEAN = 10


@dataclass(frozen=True)
class CorrelationTime:
    """T_fix, or a proxy for it."""

    generations: float
    source: str


def total(pool: Pool, name: str) -> np.ndarray:
    """An array under `blocks/`, summed over blocks and replicas."""
    return pool.total(f"blocks/{name}")


def is_measured(pool: Pool) -> bool:
    """Whether any replica is past its burn-in."""
    return bool(total(pool, "generations") > 0)


def measured_units(pool: Pool) -> list[UnitRecord]:
    """The replicas that are past their burn-in."""
    if "measured" not in pool.cache:
        pool.cache["measured"] = [u for u in pool.units if u.arrays["blocks/generations"].any()]
    return pool.cache["measured"]


def burn_in(pool: Pool, combine: Callable[[list[int]], float] = min) -> float:
    """With a target each replica has its own, and `combine` makes one of them."""
    if "target" not in pool.parameters:
        return pool.parameters["time"]["burn_in"]
    return combine([int(unit.arrays["burn_in"]) for unit in pool.units])


def events_so_far(pool: Pool) -> list[Event]:
    """Those that the furthest replica has met."""
    if "events" not in pool.parameters:
        return []
    if "events" not in pool.cache:
        end = max(int(unit.arrays["blocks/generations"].sum()) for unit in pool.units)
        pool.cache["events"] = events_of(pool.parameters, end)
    return pool.cache["events"]


def size_changes(pool: Pool) -> bool:
    bottlenecks = (event.kind == EventKind.BOTTLENECK for event in events_so_far(pool))
    return bool(pool.parameters["population"].get("changes")) or any(bottlenecks)


def population_size(pool: Pool) -> float:
    """N, or the mean size over the measuring window where the size changes."""
    if size_changes(pool):
        return float(total(pool, "size") / total(pool, "generations"))
    return pool.parameters["population"]["size"]


def steady_size(pool: Pool) -> float:
    """N, or NaN where the size changes, so that nothing is scaled by one N."""
    return math.nan if size_changes(pool) else pool.parameters["population"]["size"]


def effects(pool: Pool) -> np.ndarray:
    """The effect of each class. For drivers that are rescaled to a fixed σ, the mean s0."""
    stated = pool.axis("classes/effect")
    return np.where(np.isnan(stated), total(pool, "s0") / total(pool, "generations"), stated)


def correlation_time(pool: Pool, background_only: bool = False) -> CorrelationTime:
    """That of the slowest class. The background's own does not depend on the focal loci."""
    if "correlation_times" not in pool.cache:
        pool.cache["correlation_times"] = [
            _of_class(pool, c) for c in range(len(pool.axis("classes/kind")))
        ]
    times = pool.cache["correlation_times"]
    pairs = zip(times, pool.axis("classes/kind"), strict=True)
    background = [one for one, kind in pairs if kind != LocusKind.FOCAL]
    among = background if background_only and background else times
    return max(among, key=lambda one: one.generations)


def _of_class(pool: Pool, index: int) -> CorrelationTime:
    if pool.axis("classes/kind")[index] == LocusKind.DELETERIOUS:
        return _of_recurrent_mutation(pool, index)
    fixed = total(pool, "fixed")[index]
    age = float(total(pool, "fixation_age")[index] / max(fixed, 1))
    if fixed >= _FIXATIONS_FOR_A_MEAN:
        return CorrelationTime(age, "T_fix")
    # The first alleles to fix are the fast ones, so their ages underestimate T_fix.
    size, effect = population_size(pool), abs(effects(pool)[index])
    proxy = 2 * size
    if size * effect > 1:
        proxy = min(proxy, 2 * (math.log(2 * size * effect) + np.euler_gamma) / effect)
    source = "T_fix under drift alone, since few alleles have fixed"
    samples, introduced = total(pool, "samples"), total(pool, "introduced")[index]
    if samples and introduced:
        heterozygosity = total(pool, "window_heterozygosity")[index].sum() / samples
        # H = 2·μ·T_2 with μ the introductions per individual, and T_fix is about 2·T_2.
        from_diversity = size * heterozygosity * total(pool, "generations") / introduced
        if from_diversity < proxy:
            proxy = from_diversity
            source = "T_fix as inferred from heterozygosity, since few alleles have fixed"
    return CorrelationTime(max(age, float(proxy), 1.0), source)


def _of_recurrent_mutation(pool: Pool, index: int) -> CorrelationTime:
    background = pool.parameters["background"]
    rate = (background.get("deleterious") or background)["mutation_rate"]
    observations = total(pool, "samples") * pool.axis("classes/loci")[index]
    frequency = total(pool, "frequency")[index] / observations if observations else 0.5
    # The mean frequency relaxes in ν/μ: 1/|s| where selection works, 1/(2μ) where it fails.
    # T_fix, for which this is the proxy, is two relaxation times.
    return CorrelationTime(
        float(2 * frequency / rate), "twice the deleterious loci's relaxation time"
    )
