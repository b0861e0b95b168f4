"""What the life cycle works on, whichever kind of genome the population has.

A `Shard` holds clones. The `GlobalState` holds all that concerns the whole population, and each
rank keeps an identical copy. `fitness.py` says how a clone's two numbers make its fitness.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from draftmpi.kernels.compiler.structs import Struct
from draftmpi.kernels.random.multinomial import RunningTotals
from draftmpi.kernels.random.poisson import PoissonScratch
from draftmpi.kernels.vectors.types import LANES

# Slots are handled a tile at a time, so that scratch arrays stay small and in the cache.
TILE_BITS = 12
TILE = 2**TILE_BITS
# Individuals are looked for in so many slots at a time.
GROUP = LANES**2
# Room for whole vectors past the end of a list, for looking ahead, and for the blank genome.
SLACK = 4 * LANES
FITNESS_EDGES = np.concatenate([[-np.inf], np.arange(-24, 25) / 4, [np.inf]])


class Stage(IntEnum):
    """What a shard does next. docs/architecture.md draws the order."""

    START = 0
    SELECT = 1
    OUTCROSS = 2
    PAIR = 3
    PACK = 4
    RECEIVE = 5
    MATE = 6
    MUTATE = 7
    COMPACT = 8
    REPORT = 9
    CENSUS = 10
    DAMP = 11


class Status(IntEnum):
    ALIVE = 0
    EXTINCT = 1
    RUNAWAY = 2  # far above its target size


class Parameters(Struct):
    outcrossing_rate: float  # r
    sigma: float  # the σ that drivers are rescaled to; 0 where s0 is fixed
    s0: float  # the background's mean effect, where that is fixed
    mutation_rate: float  # Poisson hits for each genome and generation
    random_epistasis: float  # the standard deviation of an offspring's deviate
    linked: bool  # loci follow the genetic map, and do not assort freely
    exact_size: bool  # the regulation; otherwise the numbers of gametes are Poisson
    logged_stages: int  # a bit for each `Stage` before which the pedigree is logged


class Census(Struct):
    """The population as the last whole generation left it."""

    generation: int
    individuals: int
    clones: int
    series_stretch: int  # generations in each row of the time series
    scale: float  # s0, the fitness of one unit of driver score
    mean_driver_score: float
    mean_unscaled_fitness: float
    sigma: float  # the standard deviation of fitness
    log_mean_weight: float  # log⟨exp(x − x̄)⟩ while selection is damped, and otherwise 0


class Progress(Struct):
    """What the generation under way has settled so far."""

    status: Status
    individuals: int
    is_recount: bool  # the census is taken again, after an event, and no time passes
    substitution_due: bool  # no shard rules out that an allele of a site has fixed
    new_mutations: int  # at recycled loci, to which all that follows refers too
    fixed: int
    drivers_introduced: int
    drivers_fixed: int
    fixed_driver_score: float  # what every genome loses as the fixed loci are reset
    fixed_unscaled_fitness: float


class Sums(Struct):
    """Sums over the generations of a block of time, or of a row of the time series."""

    generations: int
    damped: int  # generations in which selection was damped
    drivers_introduced: int
    drivers_fixed: int
    size: float
    clones: float
    sigma: float
    s0: float
    fitness_gain: float  # the rise of mean fitness


class Moments(Struct):
    """A shard's sums over individuals, as deviations from the last generation's means."""

    clones: int
    words: int  # the width of its rows of genomes
    may_have_substitution: bool
    driver_score: float
    unscaled_fitness: float
    score_squared: float
    score_by_unscaled: float
    unscaled_squared: float


class Gametes(Struct):
    """How many a shard has of each kind."""

    clonal: int
    outcrossing: int


class Weight(Struct):
    """A shard's sum of exp(x − x̄) is `weight` · exp(`best_fitness`)."""

    best_fitness: float
    weight: float


class Bottleneck(Struct):
    """One that recurs from generation `first` to `last`."""

    first: int
    last: int
    every: int
    size: float
    regrowth: int  # generations until the size is back


class ShardCounters(Struct):
    """How much of each of a shard's arrays is in use."""

    index: int  # of the shard in the population
    stage: Stage
    end: int  # a whole number of vectors; no slot from here on has individuals
    free: int  # slots listed in `Clones.free`
    free_used: int  # and how many of those are taken
    gametes: int  # outcrossing gametes, emigrants included
    arrivals: int  # gametes from other shards
    offspring: int  # of this generation's matings here
    mated: int  # how many of those are made
    mutations: int  # this generation's Poisson hits
    mutated: int  # how many of those are made
    rows_needed: int  # slots that the rest of the generation may fill
    listed_needed: int  # the longest list of gametes or mutations that it may make


class Clones(NamedTuple):
    """One slot for each clone. A slot of size 0 is empty."""

    genomes: np.ndarray  # a row of whole vectors for each slot; the last row stays 0
    sizes: np.ndarray
    driver_score: np.ndarray  # the drivers carried, as multiples of their mean effect
    unscaled_fitness: np.ndarray  # the summed effects of all other alleles, and all epistasis
    deviates: np.ndarray  # the part of that from random epistasis; empty without it
    free: np.ndarray  # slots that this generation may fill, in rising order
    counters: ShardCounters


class Mutations(NamedTuple):
    individuals: np.ndarray  # in rising order, counted through the slots
    changes: np.ndarray  # the locus of each, or its entry in a genome of sites
    sources: np.ndarray  # the slot whose genome each changes
    slots: np.ndarray  # and where the changed genome goes
    ends: np.ndarray  # scratch for `find_slots`: `GROUP` words and a vector


class Outcrossers(NamedTuple):
    gametes: np.ndarray  # a slot for each gamete
    sent: np.ndarray  # gametes that leave for each other shard
    received: np.ndarray  # gametes that come from each other shard


class Quotas(NamedTuple):
    """How the exact regulation shares the gametes among shards, or among a shard's tiles."""

    cumulative: np.ndarray  # the running total of their weights
    gametes: np.ndarray


class Shard(NamedTuple):
    clones: Clones
    outcrossers: Outcrossers
    mutations: Mutations
    weights: np.ndarray  # of its clones, under the exact regulation
    tiles: Quotas
    stream: np.ndarray  # for single random numbers
    lanes: np.ndarray  # for vectors of them


class Schedule(NamedTuple):
    times: np.ndarray  # in generations from the start of the burn-in
    sizes: np.ndarray  # the target size at each
    bottlenecks: np.ndarray  # `Bottleneck`


class GeneticMap(NamedTuple):
    """Loci and sites count from 0 here. Between those listed, crossovers are uniform."""

    loci: np.ndarray  # rising, from the first to the last
    morgans: np.ndarray  # of each, from the first
    chromosome_starts: np.ndarray  # of all but the first
    crossover_chances: np.ndarray  # of at most 0, 1, … crossovers a mating; then a vector of 1
    tract_count: float  # the mean number a mating, in place of crossovers
    tract_scale: float  # an exponential number times this, rounded up, is a tract's length
    max_count: int  # room for crossovers or tracts; more have a chance under 10^-40
    switches: np.ndarray  # scratch
    tracts: np.ndarray  # scratch


class Reports(NamedTuple):
    """What the shards tell each other. Each writes its own part, and ranks add them up."""

    counts: np.ndarray  # of the derived allele at each recycled locus, among the gametes
    gametes: np.ndarray  # `Gametes` by shard
    individuals: np.ndarray  # by shard, after mating
    moments: np.ndarray  # `Moments` by shard
    origins: np.ndarray  # the background fitness of each new mutation at a recycled locus
    weights: np.ndarray  # `Weight` by shard


class Scratch(NamedTuple):
    """All but the last have room for the slots of one tile."""

    reals: np.ndarray
    integers: np.ndarray
    totals: RunningTotals
    shards: Quotas


class GlobalState(NamedTuple):
    parameters: Parameters
    census: Census
    progress: Progress
    schedule: Schedule
    genetic_map: GeneticMap
    genome: Any  # one of the kinds in `genomes.py`
    sums: Sums  # of the open block of time
    series: np.ndarray  # `Sums` by stretch of time
    reports: Reports
    scratch: Scratch
    poisson: PoissonScratch
    stream: np.ndarray  # random numbers that all ranks draw alike
    lanes: np.ndarray
