"""Schema of a Wright-Fisher population whose genomes have real sites."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from draftmpi.config.document import KeyPath
from draftmpi.config.events import Event, Interval, Schedule
from draftmpi.config.founders import Founders, founders_from
from draftmpi.config.inputs import InputFiles, ParsedInput, PointInputs
from draftmpi.config.messages import choose_from
from draftmpi.config.overflow import overflow_remarks
from draftmpi.config.population import (
    DEFAULT_WINDOWS,
    MIN_POISSON_SIZE,
    Population,
    PopulationPoint,
    Regulation,
    Time,
    too_small_for_poisson,
)
from draftmpi.config.regions import OTHER, Sites, outside_genome
from draftmpi.config.scalars import read_number, shown
from draftmpi.config.sections import FileName, Fraction, Generations, Refusal, Section


def _by_position(given: Any) -> Any:
    """Keys are text in YAML and JSON. However they are written, they give the same point."""
    if not isinstance(given, dict):
        return given
    frequencies = {}
    for key, frequency in given.items():
        position = read_number(str(key).strip())
        if not isinstance(position, int) or position < 1:
            raise Refusal(
                (str(key),),
                "this is no position; count from 1, and write {700: 0.1}, "
                "with a space after the colon",
            )
        if position in frequencies:
            raise Refusal((str(key),), f"position {position} is given twice; keep one of them")
        frequencies[position] = frequency
    return {str(position): frequencies[position] for position in sorted(frequencies)}


class SitesPopulation(Population):
    misplaced_keys: ClassVar = {
        "loci": "is not used with 'sites'; remove it, and give 'sites.length'"
    }

    regulation: Regulation = "exact"
    """Under `exact` the size is N(t) in every generation, and under `poisson` it fluctuates about
    N(t)."""


class SitesTime(Time):
    burn_in: Generations = 0
    """The number of generations between the founders and the start of measuring."""


class Start(Section):
    """The founders, in place of one ancestral clone."""

    exclusive_keys = ("frequencies", "genotypes", "run")

    frequencies: Annotated[dict[int, Fraction], BeforeValidator(_by_position)] | None = None
    """The frequency ν of the derived allele by position, as in `{700: 0.1}`. Each gets round(ν·N)
    copies, independently of other sites. A frequency between 0 and 1 must leave a copy of both
    alleles."""
    genotypes: FileName | None = None
    """The path of a VCF or FASTA file, whose haplotypes found the population in equal shares."""
    ancestor: Annotated[str, Field(min_length=1)] | None = None
    """The sample or sequence of `genotypes` that has the ancestral alleles. It is not a founder."""
    run: FileName | None = None
    """The folder of a finished run of the same L, whose last generation founds this one. Replica i
    takes replica i mod n of its n, resampled if N differs."""

    @model_validator(mode="after")
    def _one_kind_of_start(self) -> Self:
        given = [key for key in self.exclusive_keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise Refusal(given[1], f"give one of '{given[0]}' and '{given[1]}', not both")
        if not given:
            raise Refusal(
                "",
                "give 'frequencies', 'genotypes' or 'run'; or remove it, for one ancestral clone",
            )
        if self.ancestor and not self.genotypes:
            raise Refusal("ancestor", "this names a sequence of 'genotypes'; remove it")
        return self


class Trajectories(Section):
    every: Interval = 10
    """The number of generations between the points of a trajectory."""
    min_frequency: Fraction = 0.05
    """An allele is followed from when it first has this frequency."""


class SitesPoint(PopulationPoint):
    measuring_keys = ("time", "spectrum", "samples", "genealogy", "trajectories", "genome.windows")
    genome_length_key = "sites.length"
    misplaced_keys: ClassVar = {
        **dict.fromkeys(
            ("background", "focal"),
            "is not used with 'sites'; remove it, and give selected sites as 'sites.regions'",
        ),
        **dict.fromkeys(
            ("passage", "bubbles"),
            "is not measured with 'sites'; remove it, and follow alleles with 'trajectories'",
        ),
        "target": "needs the recycled loci of the paper's model, which time each fixation; "
        "with 'sites', remove it and give 'time.generations'",
    }

    population: SitesPopulation
    """The size of the population, and how it changes."""
    time: SitesTime = SitesTime()
    """How long the population runs, and how often it is measured."""
    sites: Sites
    """A genome of real sites, each with an ancestral and a derived allele, in place of the paper's
    loci."""
    start: Start | None = None
    """The founders: give `frequencies`, `genotypes` or `run`. Without this section the population
    starts as one ancestral clone."""
    events: Annotated[tuple[Event, ...], Field(max_length=1000)] | None = None
    """What happens during an experiment. Each event has a time and one action, and acts on its
    generation before that is measured, in the order of the list."""
    trajectories: Trajectories | None = None
    """Records the frequencies of alleles through time. Write `{}` for the defaults."""

    _inputs: dict[str, ParsedInput] = PrivateAttr(default_factory=dict)

    @property
    def length(self) -> int:
        return self.sites.length

    @property
    def reference_sigma(self) -> None:
        return None

    @property
    def windows(self) -> int:
        return min(self.genome.windows if self.genome else DEFAULT_WINDOWS, self.length)

    @property
    def quadratics(self) -> list[float]:
        """The c of the start, and those that events set."""
        later = [event.quadratic for event in self.events or () if event.quadratic is not None]
        return [self.epistasis.quadratic if self.epistasis else 0.0, *later]

    @property
    def has_quadratic(self) -> bool:
        return any(self.quadratics)

    @property
    def input_digests(self) -> dict[str, str]:
        return {key: parsed.digest for key, parsed in self._inputs.items()}

    @property
    def site_effects(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The rising positions of `sites.effects_file`, and their effects."""
        parsed = self._inputs.get("sites.effects_file")
        return (parsed.arrays["positions"], parsed.arrays["effects"]) if parsed else None

    def founders(self, replica: int) -> Founders | None:
        """Those of `start.genotypes` or `start.run`."""
        parsed = self._inputs.get("start.genotypes") or self._inputs.get("start.run")
        return founders_from(parsed.arrays, replica) if parsed else None

    def remarks(self) -> Iterator[tuple[KeyPath, str]]:
        yield from overflow_remarks(self)
        for index, event in enumerate(self.events or ()):
            if event.first > self.time.generations:
                yield (
                    ("events", index),
                    f"the event at {event.first} happens only if 'time.generations' is raised "
                    f"from {self.time.generations}",
                )

    def _identity(self) -> dict[str, Any]:
        parameters = super()._identity()
        # What a file holds makes the point, and not what it is called.
        parameters.get("start", {}).pop("ancestor", None)
        for key, digest in self.input_digests.items():
            section, name = key.split(".")
            parameters[section][name] = digest
        return parameters

    @model_validator(mode="after")
    def _rate_is_absolute(self) -> Self:
        if self.outcrossing.r_over_sigma is not None:
            raise Refusal(
                "outcrossing.r_over_sigma",
                "a genome of sites fixes no σ to refer to; give 'outcrossing.rate' instead",
            )
        return self

    @model_validator(mode="after")
    def _frequencies_fit(self) -> Self:
        size = self.population.size
        for position, frequency in ((self.start and self.start.frequencies) or {}).items():
            path = ("start", "frequencies", str(position))
            if position > self.length:
                raise Refusal(path, outside_genome(position, self.length))
            if 0 < frequency < 1 and round(frequency * size) in (0, size):
                allele = "ancestral" if round(frequency * size) else "derived"
                raise Refusal(
                    path,
                    f"among {size} individuals, {frequency:g} rounds to no copy of the {allele} "
                    f"allele; give a multiple of {1 / size:g}, or raise 'population.size'",
                )
        return self

    @model_validator(mode="after")
    def _interactions_fit(self) -> Self:
        for index, interaction in enumerate(self.epistasis.interactions if self.epistasis else ()):
            if (last := interaction.positions[-1]) > self.length:
                path = ("epistasis", "interactions", index, "positions")
                raise Refusal(path, outside_genome(last, self.length))
        return self

    @model_validator(mode="after")
    def _events_fit(self) -> Self:
        names = self.sites.region_names
        for index, event in enumerate(self.events or ()):
            if event.position and event.position > self.length:
                message = outside_genome(event.position, self.length)
                raise Refusal(("events", index, "position"), message)
            if event.region is not None and event.region not in names:
                cure = choose_from(event.region, names, "Did")
                if event.region == OTHER or not names:
                    cure = "List its sites, with a name, in 'sites.regions'"
                message = f"no region is named {shown(event.region)}. {cure}"
                raise Refusal(("events", index, "region"), message)
            if event.bottleneck and event.bottleneck < MIN_POISSON_SIZE and not self.exact_size:
                message = too_small_for_poisson(event.bottleneck)
                raise Refusal(("events", index, "bottleneck"), message)
        Schedule(self.events or (), self.population, self.time.generations).check()
        return self

    @model_validator(mode="after")
    def _read_inputs(self, info: ValidationInfo) -> Self:
        files: PointInputs = info.context or PointInputs(InputFiles())
        start, length = self.start, self.length
        if self.sites.effects_file:
            self._inputs["sites.effects_file"] = files.effects(self.sites.effects_file, length)
        if start and start.genotypes:
            chromosomes = (self.genome and self.genome.chromosomes) or (length,)
            parsed = files.genotypes(start.genotypes, chromosomes, start.ancestor)
            self._inputs["start.genotypes"] = parsed
        if start and start.run:
            self._inputs["start.run"] = files.run(start.run, length)
        return self
