"""Schema of the Wright-Fisher model."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from draftmpi.config.background import Background, Effect, Supply
from draftmpi.config.sections import Fraction, Increasing, Point, Real, Refusal, Section, Whole

Size = Annotated[Whole, Field(ge=10, le=10**12)]
Generations = Annotated[Whole, Field(ge=0, le=10**12)]
Times = Annotated[tuple[Generations, ...], Field(min_length=1, max_length=1000), Increasing]
Morgans = Annotated[Real, Field(ge=0, le=1000)]

_MAX_SAMPLED_BYTES = 2**30


class SizeChange(Section):
    """From generation `at` after the burn-in, reach `size` exponentially within `over`."""

    at: Generations
    size: Size
    over: Annotated[Generations, Field(ge=1)] = 1


class Population(Section):
    size: Size
    loci: Annotated[Whole, Field(ge=1, le=10**6)] = 1024
    shards: Annotated[Whole, Field(ge=1, le=4096)] = 1
    changes: Annotated[tuple[SizeChange, ...], Field(min_length=1, max_length=1000)] | None = None

    @model_validator(mode="after")
    def _changes_follow_each_other(self) -> Self:
        for earlier, later in pairwise(self.changes or ()):
            if later.at < earlier.at + earlier.over:
                raise Refusal(
                    "changes",
                    f"the change at {later.at} starts before the one at {earlier.at} has ended; "
                    "list them in order and apart",
                )
        return self

    @property
    def largest_size(self) -> int:
        return max([self.size, *(change.size for change in self.changes or ())])


class Focal(Section):
    effects: Annotated[tuple[Effect, ...], Field(min_length=1, max_length=64)] = (0.0,)
    supply: Supply | None = None

    @model_validator(mode="after")
    def _effects_differ(self) -> Self:
        if len(set(self.effects)) < len(self.effects):
            raise Refusal("effects", "list each effect once")
        return self


class Genome(Section):
    """Linear chromosomes, in place of loci that all assort freely."""

    exclusive_keys = ("crossovers", "map")

    chromosomes: (
        Annotated[tuple[Annotated[Whole, Field(ge=1)], ...], Field(min_length=1)] | None
    ) = None
    crossovers: Morgans | None = None
    map: Annotated[tuple[tuple[Whole, Morgans], ...], Field(min_length=2)] | None = None
    windows: Annotated[Whole, Field(ge=1, le=256)] = 16

    @model_validator(mode="after")
    def _one_kind_of_map(self) -> Self:
        if self.crossovers is not None and self.map is not None:
            raise Refusal("map", "give one of 'crossovers' and 'map', not both")
        if self.crossovers is None and self.map is None:
            raise Refusal("", "give 'crossovers' (0 for segments that only reassort) or 'map'")
        for (locus, position), (next_locus, next_position) in pairwise(self.map or ()):
            if next_locus <= locus or next_position < position:
                raise Refusal(
                    "map",
                    f"at locus {next_locus} the map goes back; "
                    "list [locus, Morgans from the start] with both rising",
                )
        return self


class Time(Section):
    burn_in: Generations = 20000
    generations: Annotated[Generations, Field(ge=1)] = 100000
    sample_every: Annotated[Generations, Field(ge=1)] = 100


class Spectrum(Section):
    edges: (
        Annotated[tuple[Fraction, ...], Field(min_length=2, max_length=512), Increasing] | None
    ) = None
    times: Times | None = None


class Passage(Section):
    thresholds: Annotated[
        tuple[Annotated[Real, Field(gt=0, le=1)], ...],
        Field(min_length=1, max_length=64),
        Increasing,
    ] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9)


class Bubbles(Section):
    z: Annotated[
        tuple[Annotated[Real, Field(gt=0)], ...], Field(min_length=1, max_length=64), Increasing
    ] = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)


class Samples(Section):
    size: Annotated[Whole, Field(ge=1, le=10**6)]
    times: Times


class WrightFisherPoint(Point):
    length_key = "time.generations"
    measuring_keys = ("time", "spectrum", "passage", "bubbles", "samples", "genome.windows")

    model: Literal["wright_fisher"] = "wright_fisher"
    population: Population
    background: Background = Background.model_validate({})
    focal: Focal = Focal()
    genome: Genome | None = None
    time: Time = Time()
    spectrum: Spectrum = Spectrum()
    passage: Passage = Passage()
    bubbles: Bubbles = Bubbles()
    samples: Samples | None = None

    @property
    def steps(self) -> int:
        return self.time.burn_in + self.time.generations

    @property
    def shards(self) -> int:
        return self.population.shards

    @property
    def driver_loci(self) -> int:
        if self.background.kind != "sweeps":
            return 0
        return round((self.background.fraction or 0) * self.population.loci)

    @property
    def deleterious_loci(self) -> int:
        section = self.background.purifying
        wanted = round((section.fraction or 0) * self.population.loci) if section else 0
        return min(wanted, self.population.loci - self.driver_loci)

    @property
    def focal_loci(self) -> int:
        return self.population.loci - self.driver_loci - self.deleterious_loci

    @property
    def deleterious_mutation_rate(self) -> float:
        """U_d, per genome."""
        section = self.background.purifying
        return self.deleterious_loci * (section.mutation_rate or 0) if section else 0.0

    @property
    def reference_sigma(self) -> float | None:
        background = self.background
        if background.kind != "purifying" and background.sigma is None:
            return None
        if background.purifying is None:
            return background.sigma
        load = self.deleterious_mutation_rate * abs(background.purifying.mean_effect or 0)
        return math.sqrt((background.sigma or 0) ** 2 + load)

    @model_validator(mode="after")
    def _every_class_has_loci(self) -> Self:
        cure = "raise it or 'population.loci'"
        if self.background.kind == "sweeps" and not self.driver_loci:
            raise Refusal("background.fraction", f"this leaves no driver locus; {cure}")
        if self.background.purifying and not self.deleterious_loci:
            key = "deleterious.fraction" if self.background.deleterious else "fraction"
            raise Refusal(f"background.{key}", f"this leaves no deleterious locus; {cure}")
        if self.focal_loci < len(self.focal.effects) and self.focal != Focal():
            raise Refusal(
                "focal.effects",
                f"{self.focal_loci} focal loci are too few for {len(self.focal.effects)} effects; "
                "raise 'population.loci' or lower 'background.fraction'",
            )
        return self

    @model_validator(mode="after")
    def _rate_is_a_probability(self) -> Self:
        if self.outcrossing.r_over_sigma is not None and self.reference_sigma is None:
            raise Refusal(
                "outcrossing.r_over_sigma",
                "this background fixes no σ to refer to; give 'outcrossing.rate' instead",
            )
        if self.rate > 1:
            raise Refusal(
                "outcrossing.r_over_sigma",
                f"r/σ = {self.r_over_sigma:g} gives r = {self.rate:g}, but r is at most 1; "
                f"keep r/σ at or under {1 / (self.reference_sigma or 1):g}",
            )
        return self

    @model_validator(mode="after")
    def _chromosomes_fit_loci(self) -> Self:
        loci = self.population.loci
        if self.genome and self.genome.chromosomes and sum(self.genome.chromosomes) != loci:
            raise Refusal(
                "genome.chromosomes",
                f"the chromosomes have {sum(self.genome.chromosomes)} loci in all; "
                f"make that 'population.loci', {loci}",
            )
        if self.genome and self.genome.map:
            first, last = self.genome.map[0][0], self.genome.map[-1][0]
            if (first, last) != (1, loci):
                raise Refusal(
                    "genome.map",
                    f"the map runs from locus {first} to {last}; make it run from 1 to {loci}",
                )
        return self

    @model_validator(mode="after")
    def _samples_fit(self) -> Self:
        if self.samples is None:
            return self
        needed = len(self.samples.times) * self.samples.size * self.population.loci // 8
        if needed > _MAX_SAMPLED_BYTES:
            raise Refusal(
                "samples.size",
                f"these samples take {needed / 2**30:.1f} GiB a replica, and the limit is 1 GiB; "
                "take fewer or smaller ones",
            )
        return self
