"""How long a Wright-Fisher population remembers its past. It sets batch length and burn-in."""

import math
from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.runs.pooling import Pool

FOCAL, DRIVER, DELETERIOUS = range(3)
KINDS = ("focal", "driver", "deleterious")

_FIXATIONS_FOR_A_MEAN = 10


@dataclass(frozen=True)
class Memory:
    """T_fix, or what stands in for it."""

    generations: float
    source: str


def total(pool: Pool, name: str) -> np.ndarray:
    """An array under `blocks/`, summed over blocks and replicas."""
    return np.sum([unit.arrays[f"blocks/{name}"].sum(axis=0) for unit in pool.units], axis=0)


def is_measured(pool: Pool) -> bool:
    """Whether any replica is past its burn-in."""
    return bool(total(pool, "generations") > 0)


def size_changes(pool: Pool) -> bool:
    return bool(pool.parameters["population"].get("changes"))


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


def memory(pool: Pool, background_only: bool = False) -> Memory:
    """That of the slowest class. The background does not feel how long focal alleles take."""
    if "memories" not in pool.cache:
        pool.cache["memories"] = [_memory(pool, c) for c in range(len(pool.axis("classes/kind")))]
    memories = pool.cache["memories"]
    pairs = zip(memories, pool.axis("classes/kind"), strict=True)
    background = [one for one, kind in pairs if kind != FOCAL]
    among = background if background_only and background else memories
    return max(among, key=lambda one: one.generations)


def _memory(pool: Pool, index: int) -> Memory:
    if pool.axis("classes/kind")[index] == DELETERIOUS:
        return _memory_of_recurrent_mutation(pool, index)
    fixed = total(pool, "fixed")[index]
    age = float(total(pool, "fixation_age")[index] / max(fixed, 1))
    if fixed >= _FIXATIONS_FOR_A_MEAN:
        return Memory(age, "T_fix")
    # The first alleles to fix are the fast ones, so their ages would flatter the run.
    size, effect = population_size(pool), abs(effects(pool)[index])
    stand_in = 2 * size
    if size * effect > 1:
        stand_in = min(stand_in, 2 * (math.log(2 * size * effect) + np.euler_gamma) / effect)
    source = "T_fix under drift alone, since few alleles have fixed"
    samples, introduced = total(pool, "samples"), total(pool, "introduced")[index]
    if samples and introduced:
        heterozygosity = total(pool, "window_heterozygosity")[index].sum() / samples
        # H = 2·μ·T_2 with μ the introductions per individual, and T_fix is about 2·T_2.
        from_diversity = size * heterozygosity * total(pool, "generations") / introduced
        if from_diversity < stand_in:
            stand_in = from_diversity
            source = "T_fix as inferred from heterozygosity, since few alleles have fixed"
    return Memory(max(age, float(stand_in), 1.0), source)


def _memory_of_recurrent_mutation(pool: Pool, index: int) -> Memory:
    background = pool.parameters["background"]
    rate = (background.get("deleterious") or background)["mutation_rate"]
    watched = total(pool, "samples") * pool.axis("classes/loci")[index]
    frequency = total(pool, "frequency")[index] / watched if watched else 0.5
    # The mean frequency relaxes in ν/μ: 1/|s| where selection works, 1/(2μ) where it fails.
    # T_fix, which this stands beside, is two relaxation times.
    return Memory(float(2 * frequency / rate), "twice the deleterious loci's relaxation time")
