"""Predict the time and memory of a unit, from the number of clones that it will hold."""

import math

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.base import Estimate


def genome_words(loci: int) -> int:
    """Genomes are padded to whole vectors of 1024 loci."""
    return 16 * -(-loci // 1024)


def estimate(point: WrightFisherPoint) -> Estimate:
    size, words = point.population.largest_size, genome_words(point.population.loci)
    turnover = min(point.rate + point.deleterious_mutation_rate, 1)
    clones = min(size, 2 * (size * turnover + 100) * math.log(1.6 + 1 / (turnover + 0.03)))
    return Estimate(point.steps * clones * 8e-9, int(clones * (8 * words + 40)))
