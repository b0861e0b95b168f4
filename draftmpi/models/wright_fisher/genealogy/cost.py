"""How long a log to keep, and what genealogies add to the time and memory of a unit.

The constants are fitted to runs from N = 16 000 to 10^7. Times are good to a factor of about 3.
"""

import math
from dataclasses import replace

from draftmpi.config.population import PopulationPoint
from draftmpi.models.base import Estimate
from draftmpi.models.wright_fisher import cost
from draftmpi.models.wright_fisher.approximations import morgans

# A longer log is traced less often. This one holds about a thousand generations up to
# N = 16 000, and never under a few dozen at usual rates of outcrossing.
_LOG_WORDS, _LOG_WORDS_AT_MOST, _LOG_WORDS_AT_LEAST = 2**22, 256, 16
# While the log is traced: the old genealogy, the new one and the ancestors between them.
_BYTES_PER_INDIVIDUAL, _BYTES_PER_BREAKPOINT = 200, 170
_FIXED_BYTES = 1_000_000
_SAVED_SHARE, _NODE_BYTES, _EDGE_BYTES, _RESULT_ARRAYS = 0.3, 16, 28, 13
# In seconds.
_PER_GENERATION, _PER_SAMPLE, _PER_WORD, _PER_ANCESTOR = 4e-6, 3e-4, 1e-9, 2.5e-8
# Ancestors cost more by the logarithm of how far their number outgrows the cache.
_CACHED_SIZE, _SLOWING = 30_000, 0.7


def log_words(point: PopulationPoint) -> int:
    size = point.population.largest_size
    return max(min(_LOG_WORDS, _LOG_WORDS_AT_MOST * size), _LOG_WORDS_AT_LEAST * size)


def coordinates(point: PopulationPoint) -> int:
    """How many places of the genome have a tree."""
    assert point.genealogy
    return len(point.genealogy.positions or ()) or (point.length if point.genome else 1)


def _switches(point: PopulationPoint) -> float:
    """From one parent to the other along the recorded genome, in one offspring."""
    genome, gaps = point.genome, coordinates(point) - 1
    if genome is None:
        return gaps / 2
    if genome.tracts:
        return min(2 * genome.tracts.count, gaps / 2)
    return min(morgans(point) + (len(genome.chromosomes or (1,)) - 1) / 2, gaps / 2)


def with_genealogy(point: PopulationPoint, without: Estimate) -> Estimate:
    """As under drift alone. Selection shortens the trees of a long run, and so costs less."""
    if not (wanted := point.genealogy):
        return without
    size, turnover = point.population.largest_size, point.rate * _switches(point)
    depth = min(point.steps, 2 * size)
    # The branches of the trees add up to 2N·ln(1 + t/2) within t generations of the present.
    branches = 2 * size * math.log1p(depth / 2)
    breakpoints = min(turnover * branches, size * (coordinates(point) - 1))
    # A sample's genealogy is kept among the results, and serial ones in the population's too.
    sampled = min(wanted.sample_size, size)
    individuals = size + sampled * len(wanted.times or (1,))
    tracing = individuals * (_BYTES_PER_INDIVIDUAL + _BYTES_PER_BREAKPOINT * breakpoints / size)

    row = size * min(0.05 + 6 * point.rate, 2 + point.rate * _switches(point))
    window = min(max(log_words(point) / row, 1), point.steps)
    condensed = 2 * size * (1 + math.log1p(window / 2)) + 4 * breakpoints
    ancestors = condensed / window + 2 * size * turnover
    slowing = 1 + _SLOWING * math.log(max(size / _CACHED_SIZE, 1))
    generation = _PER_GENERATION + row * _PER_WORD + ancestors * _PER_ANCESTOR * slowing
    samples = cost.count_reached(point, wanted.times)
    if wanted.every:
        samples = point.time.generations // wanted.every
    # A tree has two nodes and two edges a leaf, and each breakpoint changes about three edges.
    changes = breakpoints * math.log(1 + sampled) / math.log(1 + size) / size * min(size, depth)
    rows = int(samples * (2 * sampled * (_NODE_BYTES + _EDGE_BYTES) + 3 * changes * _EDGE_BYTES))
    return replace(
        without,
        seconds=without.seconds + point.steps * generation + samples * _PER_SAMPLE,
        memory_bytes=without.memory_bytes + int(8 * log_words(point) + tracing) + _FIXED_BYTES,
        state_bytes=without.state_bytes + int(tracing * _SAVED_SHARE),
        row_bytes=without.row_bytes + rows,
        unpacked_bytes=without.unpacked_bytes + rows,
        arrays=without.arrays + _RESULT_ARRAYS,
    )
