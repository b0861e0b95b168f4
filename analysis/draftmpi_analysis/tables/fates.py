"""What becomes of new mutations: fixation, first passage, and the origins of fixed alleles."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import CONFIDENCE, Skewed, quotient, ratio
from draftmpi_analysis.tables.batches import counted, recycled_classes
from draftmpi_analysis.tables.histograms import histogram
from draftmpi_analysis.tables.specs import Columns
from draftmpi_analysis.tables.timescales import steady_size

# The Poisson mean at which seeing no event is at the edge of the interval: 3.69.
_MEAN_BEHIND_NO_EVENTS = -math.log((1 - CONFIDENCE) / 2)


def fixation_probability(pool: Pool, introduced: np.ndarray, fixed: np.ndarray) -> dict[str, Any]:
    pfix = ratio(fixed, introduced)
    limit = np.minimum(_MEAN_BEHIND_NO_EVENTS / np.where(introduced[0], introduced[0], np.nan), 1)
    return {
        "introduced": counted(introduced),
        "fixed": counted(fixed),
        "pfix": pfix,
        "pfix_lower": np.where(pfix.value == 0, 0.0, pfix.lower),
        "pfix_upper": np.where(pfix.value == 0, limit, pfix.upper),
        "N_pfix": ratio(steady_size(pool) * fixed, introduced),
    }


def fixation(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    for group in recycled_classes(pool, loci):
        yield {
            **group.cells,
            **fixation_probability(pool, group["introduced"], group.fixed_by_birth),
            "lost": counted(group["lost"]),
            "tfix": ratio(group["fixation_age"], group["fixed"], kind=Skewed),
            "origin": ratio(group["fixation_origin"], group["fixed"], least=-np.inf),
        }


def fixation_times(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    for group in recycled_classes(pool, loci):
        yield group.cells | histogram("age", pool.axis("edges/age"), group["fixation_ages"])


def origins(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    edges = pool.axis("edges/fitness")
    for group in recycled_classes(pool, loci):
        yield group.cells | histogram("fitness", edges, group["fixation_origins"])


def passage(pool: Pool, loci: str = "focal") -> Iterator[Columns]:
    for group in recycled_classes(pool, loci):
        yield {
            **group.cells,
            "threshold": pool.axis("thresholds"),
            "passed": counted(group["passed"]),
            "probability": ratio(group["passed"], group["introduced"]),
            "time": ratio(group["passage_age"], group["passed"]),
            "origin": ratio(group["passage_origin"], group["passed"], least=-np.inf),
        }


def effects(pool: Pool) -> Iterator[Columns]:
    if "blocks/effect_introduced" not in pool.units[0].arrays:
        return
    edges = pool.axis("edges/effect")
    for drivers in recycled_classes(pool, "driver"):
        sums = drivers.batches
        multiple = quotient(sums["effect_sum"], sums["effect_introduced"])[0]
        yield {
            "multiple_lo": edges[:-1],
            "multiple_hi": edges[1:],
            "s": drivers.effect * multiple,
            **fixation_probability(pool, sums["effect_introduced"], sums["effect_fixed"]),
        }


def supply(pool: Pool, loci: str = "all") -> Iterator[Columns]:
    for group in recycled_classes(pool, loci):
        introduced, unmet = group["introduced"], group["unmet"]
        yield {
            **group.cells,
            "loci": group.count,
            "introduced": counted(introduced),
            "unmet": counted(unmet),
            "introduced_per_generation": ratio(introduced, group.batches["generations"]),
            "unmet_share": ratio(unmet, introduced + unmet),
        }
