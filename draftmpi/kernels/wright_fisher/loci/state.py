"""The arrays of the paper's genome. Locus l is bit l mod 64 of word l div 64 of a genome."""

from enum import IntEnum
from typing import Annotated, NamedTuple

import numpy as np

from draftmpi.kernels.compiler.structs import Elements, Struct
from draftmpi.kernels.wright_fisher.state import FITNESS_EDGES, Mutations

MAX_THRESHOLDS = MAX_Z = 64
MAX_WINDOWS = 256
# Bubbles under this size are only counted, by size, and reduced once a block.
SMALL_BUBBLE = 2048
BIRTH_BLOCKS = 32


def _log_edges(per_decade: int, decades: int) -> np.ndarray:
    powers = np.arange(per_decade * decades + 1) / per_decade
    # Three digits, so that the edges are the same under any maths library.
    return np.append(np.unique([round(float(f"{10**power:.3g}")) for power in powers]), np.inf)


AGE_EDGES = _log_edges(per_decade=10, decades=9)
BUBBLE_EDGES = _log_edges(per_decade=5, decades=15)
EFFECT_EDGES = np.concatenate([[0], _log_edges(per_decade=10, decades=5)[8:] / 1000])


class LocusKind(IntEnum):
    FOCAL = 0
    DRIVER = 1
    DELETERIOUS = 2  # mutates back and forth, and is never recycled


class LociParameters(Struct):
    effects_by_locus: bool  # offspring are scored locus by locus, and not by masks
    varied_drivers: bool  # each new driver draws its effect
    driver_shape: float  # of the gamma distribution that it draws from; 0 for a list
    z_count: int
    z: Annotated[np.ndarray, Elements(float, MAX_Z)]  # of the bubbles' Laplace transform
    thresholds: Annotated[np.ndarray, Elements(float, MAX_THRESHOLDS + 1)]  # padded with ∞
    blocks_start: int  # the generation after which the first block of time begins
    block_length: int  # 0 where no blocks are kept


class LocusClass(Struct):
    """The loci of one kind and effect."""

    kind: LocusKind
    vacant_start: int  # where its stretch of `Alleles.vacant` starts
    vacant: int  # how many of its loci have no allele
    supply: float  # new mutations a generation; 0 where every vacant locus gets one at once
    # Its fixed alleles, by the block in which they arose.
    fixed_by_birth: Annotated[np.ndarray, Elements(int, BIRTH_BLOCKS)]


class Allele(Struct):
    """A locus, and the derived allele that it now has."""

    locus_class: int
    window: int  # along the genome
    born: int  # the generation in which it arose
    passed: int  # how many frequency thresholds it has reached
    origin: float  # (x − x̄)/σ of the background on which it arose


class Events(Struct):
    """Sums over a class's alleles in the open block, named as in docs/wright-fisher-arrays.md."""

    unmet: int  # mutations that found no vacant locus
    fixation_origin: float  # the summed backgrounds of fixed alleles
    bubble_size: float  # the summed sizes of large bubbles
    # By window along the genome.
    window_introduced: Annotated[np.ndarray, Elements(int, MAX_WINDOWS)]
    window_fixed: Annotated[np.ndarray, Elements(int, MAX_WINDOWS)]
    window_fixation_age: Annotated[np.ndarray, Elements(float, MAX_WINDOWS)]
    # Histograms of fixed alleles, by age and by background.
    fixation_ages: Annotated[np.ndarray, Elements(int, len(AGE_EDGES) - 1)]
    fixation_origins: Annotated[np.ndarray, Elements(int, len(FITNESS_EDGES) - 1)]
    # By threshold: the alleles that reached it, and their summed ages and backgrounds.
    passed: Annotated[np.ndarray, Elements(int, MAX_THRESHOLDS)]
    passage_age: Annotated[np.ndarray, Elements(float, MAX_THRESHOLDS)]
    passage_origin: Annotated[np.ndarray, Elements(float, MAX_THRESHOLDS)]
    # Of lost alleles: large bubbles by bin, their sum of 1 − exp(−zw), and small ones by size.
    bubble_sizes: Annotated[np.ndarray, Elements(int, len(BUBBLE_EDGES) - 1)]
    bubble_transform: Annotated[np.ndarray, Elements(float, MAX_Z)]
    small_bubbles: Annotated[np.ndarray, Elements(int, SMALL_BUBBLE)]
    # Drivers by bin of effect, and the summed effects of those introduced.
    effect_introduced: Annotated[np.ndarray, Elements(int, len(EFFECT_EDGES) - 1)]
    effect_fixed: Annotated[np.ndarray, Elements(int, len(EFFECT_EDGES) - 1)]
    effect_sum: Annotated[np.ndarray, Elements(float, len(EFFECT_EDGES) - 1)]


class Effects(NamedTuple):
    """What each locus adds to a clone, and again by mask where few effects make that faster."""

    driver_score: np.ndarray
    unscaled_fitness: np.ndarray
    masks: np.ndarray  # a genome for each distinct effect, with the bits of its loci set
    mask_effects: np.ndarray  # driver score and unscaled fitness of one allele under each mask


class Alleles(NamedTuple):
    """The history of the derived allele at each locus."""

    records: np.ndarray  # `Allele` by locus
    bubble: np.ndarray  # its copies, summed over its generations
    threshold: np.ndarray  # the next frequency to note; infinite where no allele is followed
    classes: np.ndarray  # `LocusClass` by class
    vacant: np.ndarray  # loci without an allele, in one stretch for each class


class Counting(NamedTuple):
    entries: np.ndarray  # a clone's size, and in the lowest `TILE_BITS` its place in the tile
    starts: np.ndarray  # of the genomes to add, in words
    digits: np.ndarray  # row b holds bit b of the count of every locus


class LociScratch(NamedTuple):
    masks: np.ndarray  # a genome for each pair, set where its offspring swap alleles
    lost: np.ndarray  # loci
    crossed_threshold: np.ndarray  # loci
    fixed: np.ndarray  # a genome with the bits of this generation's fixed loci set


class Loci(NamedTuple):
    parameters: LociParameters
    effects: Effects
    alleles: Alleles
    deleterious: np.ndarray  # the loci that mutate back and forth
    listed_effects: np.ndarray  # that a new driver may draw, as multiples of their mean
    listed_cumulative: np.ndarray  # the chance of drawing an earlier one
    new_mutations: Mutations  # of this generation at recycled loci, in the whole population
    events: np.ndarray  # `Events` by class
    counting: Counting
    scratch: LociScratch
