"""Turn a point's parameters into the kernels' `GlobalState`."""

from typing import Any, NamedTuple

import numpy as np

from draftmpi.config.population import PopulationPoint
from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.random.multinomial import RunningTotals
from draftmpi.kernels.random.poisson import poisson_scratch
from draftmpi.kernels.wright_fisher.demography import whole_target_size
from draftmpi.kernels.wright_fisher.state import (
    SLACK,
    TILE,
    Bottleneck,
    Census,
    Gametes,
    GeneticMap,
    GlobalState,
    Moments,
    Parameters,
    Progress,
    Reports,
    Schedule,
    Scratch,
    Sums,
    Weight,
)
from draftmpi.models.wright_fisher.lengths import SERIES_LENGTH
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.models.wright_fisher.shard import new_quotas

_NEVER = 2**60


class Genetics(NamedTuple):
    """What the life cycle needs from a kind of genome."""

    genome: Any  # its arrays for the kernels
    words: int  # in one genome, to begin with
    genetic_map: GeneticMap
    mutation_rate: float  # these three as in `Parameters`
    sigma: float = 0.0
    s0: float = 0.0
    counted_loci: int = 0  # the loci whose alleles are counted in every generation


class ReportBuffers:
    """The reports, laid end to end so that each round of them is one sum over the ranks.

    A real number travels as its bits. Only one shard writes it and the others add 0, so it
    arrives exactly, whatever the order of the sum.
    """

    def __init__(self, counted_loci: int, shards: int) -> None:
        self.moment_words = shards * Moments.dtype.itemsize // 8
        self.gametes = zeros(counted_loci + shards * Gametes.dtype.itemsize // 8)
        self.individuals = zeros(shards)
        self.offspring = zeros(self.moment_words + counted_loci)
        self.weights = zeros(shards * Weight.dtype.itemsize // 8)
        self.reports = Reports(
            counts=self.gametes[:counted_loci],
            gametes=self.gametes[counted_loci:].view(Gametes.dtype),
            individuals=self.individuals,
            moments=self.offspring[: self.moment_words].view(Moments.dtype),
            origins=self.offspring[self.moment_words :].view(float),
            weights=self.weights.view(Weight.dtype),
        )

    def clear(self) -> None:
        """Between the sum of the gametes and that of the offspring, no report is in use."""
        self.gametes[:] = self.offspring[:] = self.weights[:] = 0


def _schedule(point: PopulationPoint) -> Schedule:
    burn_in, knots = point.time.burn_in, [(0, point.population.size)]
    for change in point.population.changes or ():
        start = burn_in + change.at
        knots += [(start, knots[-1][1]), (start + change.over, change.size)]
    events = point.events if isinstance(point, SitesPoint) else None
    bottlenecks = []
    for event in events or ():
        if event.bottleneck:
            first, last = (
                burn_in + event.first,
                _NEVER if event.until is None else burn_in + event.until,
            )
            bottlenecks.append(
                (first, last, event.every or _NEVER, event.bottleneck, event.regrowth)
            )
    times, sizes = np.array(knots, float).T.copy()
    return Schedule(times, sizes, np.array(bottlenecks, Bottleneck.dtype))


def random_epistasis(point: PopulationPoint) -> float:
    return point.epistasis.random if point.epistasis else 0.0


def new_global_state(
    point: PopulationPoint, genetics: Genetics, reports: Reports, seeds: Seeds
) -> GlobalState:
    tile, schedule = TILE + SLACK, _schedule(point)
    return GlobalState(
        parameters=Parameters.new(
            outcrossing_rate=point.rate,
            sigma=genetics.sigma,
            s0=genetics.s0,
            mutation_rate=genetics.mutation_rate,
            random_epistasis=random_epistasis(point),
            linked=point.genome is not None,
            exact_size=point.exact_size,
        ),
        census=Census.new(individuals=whole_target_size(schedule, 0), series_stretch=1),
        progress=Progress.new(),
        schedule=schedule,
        genetic_map=genetics.genetic_map,
        genome=genetics.genome,
        sums=Sums.new(),
        series=zeros(SERIES_LENGTH, Sums.dtype),
        reports=reports,
        scratch=Scratch(
            reals=zeros(tile, float),
            integers=zeros(tile),
            totals=RunningTotals(*zeros((3, tile), float)),
            shards=new_quotas(point.shards),
        ),
        poisson=poisson_scratch(zeros, tile),
        stream=seeds.stream(Purpose.GLOBAL),
        lanes=seeds.lanes(Purpose.GLOBAL),
    )
