"""From the config's `genome` section to the kernels' `GeneticMap`."""

import math

import numpy as np

from draftmpi.config.population import PopulationPoint
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.state import GeneticMap


def _morgans(point: PopulationPoint, loci: np.ndarray, chromosome_starts: np.ndarray) -> np.ndarray:
    genome, is_linked = point.genome, ~np.isin(loci[1:], chromosome_starts)
    if genome is None:
        return np.zeros(len(loci))
    if genome.map:
        positions, morgans = np.transpose(genome.map)
        gaps = is_linked * np.diff(np.interp(loci + 1, positions, morgans))
    else:
        spans = is_linked * np.diff(loci)
        gaps = spans * (genome.crossovers or 0.0) / max(spans.sum(), 1)
    return np.concatenate([[0.0], np.cumsum(gaps.clip(min=0))])


def _poisson_chances(mean: float, max_count: int) -> np.ndarray:
    """Cumulative. Each is a product of steps from the mode, so that none overflows."""
    mode = int(mean)
    down, up = np.arange(mode, 0, -1) / max(mean, 1), mean / np.arange(mode + 1, max_count + 1)
    sums = np.concatenate([down.cumprod()[::-1], [1.0], up.cumprod()]).cumsum()
    return np.append(sums / sums[-1], np.ones(LANES))


def genetic_map(point: PopulationPoint, every_locus: bool) -> GeneticMap:
    """Unless it lists `every_locus`, it has only those where the rate of crossovers may change."""
    genome = point.genome
    starts = np.cumsum((genome and genome.chromosomes) or (), dtype=np.int64)[:-1]
    if every_locus:
        loci = np.arange(point.length)
    else:
        mapped = [position - 1 for position, _ in (genome and genome.map) or ()]
        loci = np.unique([0, point.length - 1, *mapped, *starts, *(starts - 1)])
    morgans, tracts = _morgans(point, loci, starts), genome.tracts if genome else None
    tract_count = float(tracts.count) if tracts else 0.0
    is_long = tracts and tracts.mean_length > 1
    max_count = int(2 * (morgans[-1] + tract_count)) + 200
    return GeneticMap(
        loci=loci,
        morgans=morgans,
        chromosome_starts=starts,
        crossover_chances=_poisson_chances(morgans[-1], max_count),
        tract_count=tract_count,
        tract_scale=-1 / math.log1p(-1 / tracts.mean_length) if tracts and is_long else 0.0,
        max_count=max_count,
        switches=np.zeros(4 * max_count + len(starts), np.int64),
        tracts=np.zeros(2 * max_count, np.int64),
    )
