"""Whether a run of sites shows a steady state, in which stretches of time are repeats."""

import math

import numpy as np

from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import merge_blocks, quotient
from draftmpi_analysis.tables.timescales import (
    TFIX_OF_BURN_IN,
    TFIX_PER_BATCH,
    events_so_far,
    size_changes,
    total,
)

# With fewer pairs of neighbouring batches, even a straight trend could pass the test.
_MIN_NEIGHBOURS = 12
_MAX_STANDARD_ERRORS = 2.5
_MIN_SHARE_OF_MUTATIONS = 0.002


def tfix_from_diversity(pool: Pool) -> float:
    """Twice the coalescence time π/2μ of the slowest region. Infinite without any diversity."""
    if size_changes(pool) or events_so_far(pool):
        # Only the diversity at time 0 is still that of the burn-in.
        rows = np.concatenate([unit.arrays["diversity/pi"][:1] for unit in pool.units])
        pi, samples = rows.sum(axis=0), np.array(len(rows))
    else:
        pi, samples = total(pool, "heterozygosity"), total(pool, "samples")
    mutations = pool.axis("regions/sites") * pool.axis("regions/mutation_rate")
    times = quotient(pi, mutations * samples)
    # One common allele would give a region of a few sites a far too long time.
    known = times[(times > 0) & (mutations >= _MIN_SHARE_OF_MUTATIONS * mutations.sum())]
    return max(float(known.max()), 1.0) if len(known) else math.inf


def burn_in_is_short(pool: Pool) -> bool:
    return pool.parameters["time"]["burn_in"] < TFIX_OF_BURN_IN * tfix_from_diversity(pool)


def is_steady(pool: Pool) -> bool:
    if "is_steady" not in pool.cache:
        founders_evolved = "run" in pool.parameters.get("start", {})
        pool.cache["is_steady"] = (
            not (size_changes(pool) or events_so_far(pool))
            and (founders_evolved or not burn_in_is_short(pool))
            and _neighbours_are_uncorrelated(pool)
        )
    return pool.cache["is_steady"]


def _neighbours_are_uncorrelated(pool: Pool) -> bool:
    """A trend, a slow fluctuation or a replica's own draw of effects all correlate neighbours."""
    shortest = TFIX_PER_BATCH * tfix_from_diversity(pool)
    means = []
    for unit in pool.units:
        generations = unit.arrays["blocks/generations"]
        if generations.sum():
            starts = merge_blocks(generations, shortest, len(generations))
            sigma, lengths, pi, samples = (
                np.add.reduceat(unit.arrays[f"blocks/{name}"].astype(float), starts)
                for name in ("sigma", "generations", "heterozygosity", "samples")
            )
            means.append(np.column_stack([sigma / lengths, quotient(pi, samples)]))
    pairs = sum(len(replica) - 1 for replica in means)
    every = np.concatenate(means)
    if pairs < _MIN_NEIGHBOURS or np.isnan(every).any():
        return False
    centred = [replica - every.mean(axis=0) for replica in means]
    covariance = sum((one[1:] * one[:-1]).sum(axis=0) for one in centred) / pairs
    # Between independent batches the correlation has a standard error of 1/√pairs.
    limit = every.var(axis=0) * _MAX_STANDARD_ERRORS / math.sqrt(pairs)
    return bool((covariance <= limit).all())
