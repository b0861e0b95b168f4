"""Diversity averaged over the measuring window, by region and along the genome."""

from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.runs.epistasis import interacting_positions
from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import Estimate, estimate, quotient, ratio
from draftmpi_analysis.tables import timescales
from draftmpi_analysis.tables.batches import Batches, batches_of, locus_classes
from draftmpi_analysis.tables.genome import window_cells
from draftmpi_analysis.tables.specs import Columns


def heterozygosity(pool: Pool, region: str | None = None) -> Iterator[Columns]:
    for group in locus_classes(pool, region=region):
        observations = group.count * group.batches["samples"]
        per_site = quotient(group["heterozygosity"], observations)
        frequency = quotient(group["frequency"], observations)
        # Fixed alleles accumulate for 1/μ generations, however steady the diversity is.
        replicas = Batches(pool, shortest=np.inf)
        yield {
            **group.cells,
            "heterozygosity": estimate(per_site, least=0),
            "frequency": ratio(
                replicas["frequency"][:, group.index], group.count * replicas["samples"]
            ),
            "polymorphic": ratio(observations - group["absent"] - group["saturated"], observations),
            "coalescence_time": _coalescence_time(pool, group.index, per_site, frequency),
        }


def _coalescence_time(
    pool: Pool, index: int, heterozygosity: np.ndarray, frequency: np.ndarray
) -> Estimate:
    """Coalescence removes the differences between two individuals as fast as mutation adds them.

    NaN where something else acts too: selection on the region, events or a changing size.
    """
    size = pool.parameters["population"]["size"]
    disturbed = timescales.size_changes(pool) or timescales.events_so_far(pool)
    stretches = np.searchsorted(
        pool.axis("regions/starts"), interacting_positions(pool.parameters), side="right"
    )
    interacts = index in pool.axis("regions/index")[stretches - 1]
    if pool.axis("regions/selected")[index] or interacts or disturbed or size == 1:
        return estimate(np.full_like(heterozygosity, np.nan))
    differing = heterozygosity * size / (size - 1)  # 2ν(1 − ν) may draw one individual twice
    forward = pool.axis("regions/mutation_rate")[index]
    back = pool.axis("regions/back_mutation_rate")[index]
    added = 2 * (forward * (1 - frequency) + back * frequency - (forward + back) * heterozygosity)
    return ratio(differing, added)


def positions(pool: Pool) -> Iterator[Columns]:
    if not timescales.is_measured(pool):
        return
    genome, batches = Genome(pool.units[0]), batches_of(pool)
    first, last = genome.windows(pool.axis("diversity/window_pi").shape[1])
    fixed = np.zeros(len(first), np.int64)
    for unit in pool.units:
        time, position, derived = (
            unit.arrays[f"substitutions/{name}"] for name in ("time", "position", "derived")
        )
        windows = np.searchsorted(last, position[(time > 0) & (derived == 1)] - 1)
        fixed += np.bincount(windows, minlength=len(first))
    sites = last - first + 1
    yield {
        **window_cells(genome, first, last),
        "loci": sites,
        "fixed": fixed,
        "heterozygosity": ratio(
            batches.of_rows("diversity", "window_pi") / sites, batches["samples"]
        ),
    }
