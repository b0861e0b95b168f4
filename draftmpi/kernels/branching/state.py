"""What the kernels of the branching process work on."""

from enum import IntEnum
from typing import Annotated, Any, NamedTuple

import numpy as np

from draftmpi.kernels.compiler.structs import Elements, Struct

# As many as a config can ask for. The horizon is a sample time too.
MAX_SAMPLE_TIMES = 257
MAX_THRESHOLDS = 64


class Fate(IntEnum):
    EXTINCT = 0
    ALIVE = 1  # at the horizon
    CAPPED = 2


class Parameters(NamedTuple):
    sigma: float  # the width of the wave
    effect: float  # s
    death: float  # the rate at which a copy is lost
    outcrossing: float  # the rate at which a copy moves to a new background
    inherited: float  # a recombinant's mean fitness, as a share of its parent's
    spread: float  # and its standard deviation, in σ
    founder_fitness: float  # in σ; NaN to draw it from the population
    epoch: float  # any length is exact; a short one wastes scans, a long one proposals
    max_copies: int
    max_events: int


class Lineage(Struct):
    """The copies being simulated: a whole lineage, or one clone of the effective model."""

    time: float
    copies: int
    events: int
    bubble: float  # w = ∫ n dt
    epoch_end: float
    lowest: float  # bounds on χ during this epoch
    highest: float
    founder: float  # χ of the founding clone, by which its copies are known
    founder_copies: int
    founder_bubble: float
    founder_recombinants: int
    batches_left: int  # of proposals, until the kernel pauses and returns to Python


class Observations(Struct):
    """Of the lineage under way. They enter the tallies only as it ends."""

    is_under_way: bool
    origin: float  # χ of the first copy
    sampled: int  # the number of sample times behind it
    passed: int  # and of thresholds
    bubble: float
    founder_fate: Fate  # of the founding clone, as are the next two
    founder_xi: float
    founder_recombinants: int
    generation: int  # whole effective generations, to which the next three belong
    clones_left: int  # to run in this generation, with the one under way
    clones_seeded: int  # for the next
    generation_bubble: float
    sampled_copies: Annotated[np.ndarray, Elements(int, MAX_SAMPLE_TIMES)]
    passage_times: Annotated[np.ndarray, Elements(float, MAX_THRESHOLDS)]


class Workspace(NamedTuple):
    lineage: Lineage
    backgrounds: np.ndarray  # χ of each copy, with room for `max_copies`
    draws: Any  # a record of `draws.DRAWS`
    observations: Observations
