"""Schema of the paper's Wright-Fisher model, whose loci are always polymorphic."""

import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from draftmpi.config.background import Background, Effect, Supply
from draftmpi.config.population import Population, PopulationPoint
from draftmpi.config.sections import Increasing, Pilot, Real, Refusal, Section, Whole
from draftmpi.config.target import Target

_MAX_SAMPLED_BYTES = 2**30


class LociPopulation(Population):
    loci: Annotated[Whole, Field(ge=1, le=10**6)] = 1024
    """L, the number of loci. They are always polymorphic, which suits a steady state."""


class Focal(Section):
    effects: Annotated[tuple[Effect, ...], Field(min_length=1, max_length=64)] = (0.0,)
    """The effects s to study, each listed once. The focal loci take them in turn, and they are
    never rescaled."""
    supply: Supply | None = None
    """The mean number of new mutants per generation for each effect. Without it, a locus gets a new
    mutant as soon as its allele is lost or fixed."""

    @model_validator(mode="after")
    def _effects_differ(self) -> Self:
        if len(set(self.effects)) < len(self.effects):
            raise Refusal("effects", "list each effect once")
        return self


class Passage(Section):
    thresholds: Annotated[
        tuple[Annotated[Real, Field(gt=0, le=1)], ...],
        Field(min_length=1, max_length=64),
        Increasing,
    ] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9)
    """The frequencies whose first passage is timed, in increasing order."""


class Bubbles(Section):
    z: Annotated[
        tuple[Annotated[Real, Field(gt=0)], ...], Field(min_length=1, max_length=64), Increasing
    ] = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
    """The arguments z of Φ(z) = 1 − ⟨exp(−zw)⟩, in increasing order."""


class WrightFisherPoint(PopulationPoint):
    measuring_keys = (
        "time",
        "spectrum",
        "passage",
        "bubbles",
        "samples",
        "genealogy",
        "genome.windows",
        "target",
    )
    genome_length_key = "population.loci"
    misplaced_keys = dict.fromkeys(
        ("start", "events", "trajectories"),
        "needs a genome of sites; add 'sites: {length: ..., mutation_rate: ...}' "
        "in place of 'background', 'focal' and 'population.loci', or remove it",
    )

    population: LociPopulation
    """The size of the population, how it changes, and the number of loci."""
    background: Background = Background.model_validate({})
    """The selected loci that cause draft."""
    focal: Focal = Focal()
    """The loci outside the background, whose fates and spectra are measured."""
    passage: Passage = Passage()
    """The times that new alleles take to first reach given frequencies."""
    bubbles: Bubbles = Bubbles()
    """The sizes w = ∫n dt of mutant bubbles, which set the rate of tunnelling."""
    target: Target | None = None
    """Runs each point until its error is small enough, in place of `time.generations`. The burn-in
    is then automatic, and follows `time.burn_in`, whose default becomes 0."""

    @property
    def has_target(self) -> bool:
        return self.target is not None

    @property
    def _last_chosen_time(self) -> int:
        genealogy, times = self.genealogy, [*(self.spectrum.times or ())]
        times += self.samples.times if self.samples else ()
        times += (genealogy.times or [genealogy.every or 0]) if genealogy else ()
        return max(times, default=0)

    def steps_needed(self, pilot: Pilot, replicas: int) -> int:
        assert self.target
        needed = self.target.generations_needed(pilot, replicas)
        return pilot.burn_in + max(needed, self.time.sample_every, self._last_chosen_time)

    def steps_allowed(self, pilot: Pilot, replicas: int) -> int:
        assert self.target
        return self.target.within_cap(pilot, self.steps_needed(pilot, replicas))

    def resolved(self) -> dict[str, Any]:
        parameters = super().resolved()
        if self.target:
            del parameters["time"]["generations"]
        return parameters

    def _identity(self) -> dict[str, Any]:
        parameters = super()._identity()
        # These decide only where a unit ends.
        if self.target:
            del parameters["target"]["relative_error"], parameters["target"]["max_generations"]
        return parameters

    @property
    def length(self) -> int:
        return self.population.loci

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
    def _epistasis_is_random(self) -> Self:
        for key in ("interactions", "quadratic"):
            if self.epistasis and getattr(self.epistasis, key):
                raise Refusal(
                    f"epistasis.{key}",
                    "this needs a genome of sites, since one allele after another passes through "
                    "a locus; give 'sites', or use 'epistasis.random'",
                )
        return self

    @model_validator(mode="after")
    def _target_sets_the_times(self) -> Self:
        if self.target:
            self.target.require_reachable(self, self._last_chosen_time)
            self.__dict__["time"] = self.target.longest(self.time)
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
