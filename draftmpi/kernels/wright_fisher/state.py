"""The named arrays that the Wright-Fisher kernels work on.

A `Shard` holds clones. The `World` holds all that concerns the whole population; each rank keeps
an identical copy. A clone's fitness is `census.scale * drive + load`: `drive` sums its driver
alleles, as multiples of their mean effect, and `load` sums the effects of all others.
"""

from typing import Any, NamedTuple

import numpy as np

from draftmpi.kernels.random.poisson import PoissonScratch

Record = Any

# Slots are handled a tile at a time, so that scratch arrays stay small and in the cache.
TILE_BITS = 12
TILE = 2**TILE_BITS
FOCAL, DRIVER, DELETERIOUS = 0, 1, 2
EXTINCT, RUNAWAY = 1, 2

MAX_THRESHOLDS = MAX_Z = 64
MAX_WINDOWS = 256
# Bubbles under this size are only counted, by size, and reduced once a block.
SMALL_BUBBLE = 2048


def _log_edges(per_decade: int, decades: int) -> np.ndarray:
    powers = np.arange(per_decade * decades + 1) / per_decade
    # Three digits, so that the edges are the same under any maths library.
    return np.append(np.unique([round(float(f"{10**power:.3g}")) for power in powers]), np.inf)


AGE_EDGES = _log_edges(per_decade=10, decades=9)
BUBBLE_EDGES = _log_edges(per_decade=5, decades=15)
FITNESS_EDGES = np.concatenate([[-np.inf], np.arange(-24, 25) / 4, [np.inf]])
EFFECT_EDGES = np.concatenate([[0], _log_edges(per_decade=10, decades=5)[8:] / 1000])


def _record(integers: str = "", reals: str = "", **arrays: tuple[type, int]) -> np.dtype:
    fields: list[Any] = [(name, np.int64) for name in integers.split()]
    fields += [(name, np.float64) for name in reals.split()]
    fields += [(name, kind, (length,)) for name, (kind, length) in arrays.items()]
    return np.dtype(fields, align=True)


RULES = _record(
    integers="linked effects_by_locus varied_drivers z_count",
    # `sigma` is 0 where s0 is fixed. `shape` is 0 unless drivers draw from a gamma distribution.
    reals="rate sigma s0 shape flip_rate",
    thresholds=(np.float64, MAX_THRESHOLDS + 1),
    z=(np.float64, MAX_Z),
)
CENSUS = _record(
    integers="generation individuals clones series_stretch",
    reals="scale mean_drive mean_load sigma log_mean_weight",
)
# What the generation under way has settled so far.
PROGRESS = _record(
    integers="trouble individuals newborn fixed drivers_introduced drivers_fixed",
    reals="fixed_drive fixed_load",
)
# `supply` is 0 where every monomorphic locus is recycled at once.
LOCUS_CLASS = _record(integers="kind vacant_start vacant", reals="supply")
ALLELE = _record(integers="locus_class window born passed", reals="origin")
EVENTS = _record(
    integers="unmet",
    reals="fixation_origin bubble_size",
    window_introduced=(np.int64, MAX_WINDOWS),
    window_fixed=(np.int64, MAX_WINDOWS),
    window_fixation_age=(np.float64, MAX_WINDOWS),
    fixation_ages=(np.int64, len(AGE_EDGES) - 1),
    fixation_origins=(np.int64, len(FITNESS_EDGES) - 1),
    passed=(np.int64, MAX_THRESHOLDS),
    passage_age=(np.float64, MAX_THRESHOLDS),
    passage_origin=(np.float64, MAX_THRESHOLDS),
    bubble_sizes=(np.int64, len(BUBBLE_EDGES) - 1),
    bubble_transform=(np.float64, MAX_Z),
    small_bubbles=(np.int64, SMALL_BUBBLE),
    effect_introduced=(np.int64, len(EFFECT_EDGES) - 1),
    effect_fixed=(np.int64, len(EFFECT_EDGES) - 1),
    effect_sum=(np.float64, len(EFFECT_EDGES) - 1),
)
SUMS = _record(
    integers="generations damped drivers_introduced drivers_fixed",
    reals="size clones sigma s0 fitness_gain",
)
# A shard's sums over individuals, measured from the last generation's means.
MOMENTS = _record(integers="clones", reals="drive load drive_drive drive_load load_load")
GAMETES = _record(integers="clonal outcrossing")
# Part of the table of pairs: a run of mothers' shards, and a run of fathers'.
BLOCK = _record(integers="pairs", start=(np.int64, 2), end=(np.int64, 2))
WEIGHT = _record(reals="best_fitness weight")
# `end` is a whole number of vectors, and no slot from there on has individuals.
FILL = _record(
    integers="index stage end free free_used parents gametes flips arrivals offspring "
    "rows_needed listed_needed"
)


class Clones(NamedTuple):
    """One slot for each clone. A slot of size 0 is empty. The last row of genomes stays 0."""

    genomes: np.ndarray
    sizes: np.ndarray
    drive: np.ndarray
    load: np.ndarray
    free: np.ndarray  # slots that this generation may fill, in rising order
    fill: Record


class Mutations(NamedTuple):
    individuals: np.ndarray  # in rising order, counted through the slots
    loci: np.ndarray
    sources: np.ndarray  # the slot whose genome each changes
    slots: np.ndarray  # and where the changed genome goes


class Outcrossers(NamedTuple):
    parents: np.ndarray  # the slots that have outcrossing gametes
    shares: np.ndarray  # how many each has
    gametes: np.ndarray  # a slot for each gamete
    sent: np.ndarray  # gametes that leave for each other shard
    received: np.ndarray  # gametes that come from each other shard


class Shard(NamedTuple):
    clones: Clones
    outcrossers: Outcrossers
    flips: Mutations
    stream: np.ndarray
    lanes: np.ndarray


class Effects(NamedTuple):
    """Effects by locus, and again by mask where few distinct effects make that faster."""

    drive: np.ndarray
    load: np.ndarray
    masks: np.ndarray
    mask_effects: np.ndarray  # drive and load of one allele under each mask


class Alleles(NamedTuple):
    """The history of the derived allele at each locus."""

    records: np.ndarray
    bubble: np.ndarray
    threshold: np.ndarray  # the next frequency to note; infinite where no allele is followed
    classes: np.ndarray
    vacant: np.ndarray  # loci without an allele, in one stretch for each class


class Genetics(NamedTuple):
    morgans: np.ndarray
    chromosome_starts: np.ndarray  # of all but the first
    deleterious: np.ndarray
    listed_effects: np.ndarray
    listed_cumulative: np.ndarray


class Reports(NamedTuple):
    """What the shards tell each other. Each writes its own part, and ranks add them up."""

    counts: np.ndarray
    gametes: np.ndarray
    individuals: np.ndarray  # in each shard after mating
    moments: np.ndarray
    origins: np.ndarray
    weights: np.ndarray


class Counting(NamedTuple):
    entries: np.ndarray  # a clone's size, and in the lowest `TILE_BITS` its place in the tile
    starts: np.ndarray  # of the genomes to add, in words
    digits: np.ndarray  # row b holds bit b of the count of every locus


class Scratch(NamedTuple):
    clonal_means: np.ndarray
    sexual_means: np.ndarray
    parents: np.ndarray
    shares: np.ndarray
    masks: np.ndarray
    lost: np.ndarray
    risen: np.ndarray
    fixed: np.ndarray


class Matchmaking(NamedTuple):
    first: int  # the first of this rank's shards
    sent: np.ndarray  # a row for each of them
    received: np.ndarray
    blocks: np.ndarray  # a stack
    parents: np.ndarray  # the mothers and fathers in each block, by shard
    stream: np.ndarray


class World(NamedTuple):
    rules: Record
    census: Record
    progress: Record
    schedule: np.ndarray  # rows of generations and of target sizes
    effects: Effects
    alleles: Alleles
    genetics: Genetics
    newborn: Mutations
    events: np.ndarray
    sums: Record
    series: np.ndarray
    reports: Reports
    scratch: Scratch
    counting: Counting
    poisson: PoissonScratch
    stream: np.ndarray
    lanes: np.ndarray
