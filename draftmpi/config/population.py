"""What the schemas of both Wright-Fisher genomes share: sizes, linkage, times and samples."""

from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from draftmpi.config.document import KeyPath
from draftmpi.config.genealogy import MAX_TRACED_SIZE, Genealogy
from draftmpi.config.sections import (
    Fraction,
    Generations,
    Increasing,
    Point,
    Real,
    Refusal,
    Section,
    Times,
    Whole,
)

Size = Annotated[Whole, Field(ge=1, le=10**12)]
Morgans = Annotated[Real, Field(ge=0, le=1000)]
Regulation = Literal["exact", "poisson"]

MIN_POISSON_SIZE = 10
DEFAULT_WINDOWS = 16


def too_small_for_poisson(size: int) -> str:
    return (
        f"a population of {size} would die out under the 'poisson' regulation; set "
        f"'population.regulation' to 'exact', or give a number of at least {MIN_POISSON_SIZE}"
    )


class SizeChange(Section):
    """From generation `at` after the burn-in, reach `size` exponentially within `over`."""

    at: Generations
    size: Size
    over: Annotated[Generations, Field(ge=1)] = 1


class Population(Section):
    size: Size
    shards: Annotated[Whole, Field(ge=1, le=4096)] = 1
    changes: Annotated[tuple[SizeChange, ...], Field(min_length=1, max_length=1000)] | None = None
    regulation: Regulation | None = None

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

    @model_validator(mode="after")
    def _large_enough_for_poisson(self) -> Self:
        sizes: dict[KeyPath, int] = {("size",): self.size}
        sizes |= {("changes", n, "size"): one.size for n, one in enumerate(self.changes or ())}
        for path, size in sizes.items():
            if size < MIN_POISSON_SIZE and self.regulation != "exact":
                raise Refusal(path, too_small_for_poisson(size))
        return self

    @property
    def largest_size(self) -> int:
        return max([self.size, *(change.size for change in self.changes or ())])


class Tracts(Section):
    """A mating swaps a Poisson number of tracts of geometric length, on a circular chromosome."""

    count: Annotated[Real, Field(ge=0, le=1000)]
    mean_length: Annotated[Real, Field(ge=1)]


class Genome(Section):
    """Linkage, in place of loci or sites that all assort freely."""

    exclusive_keys = ("crossovers", "map", "tracts")

    chromosomes: (
        Annotated[tuple[Annotated[Whole, Field(ge=1)], ...], Field(min_length=1)] | None
    ) = None
    crossovers: Morgans | None = None
    map: Annotated[tuple[tuple[Whole, Morgans], ...], Field(min_length=2)] | None = None
    tracts: Tracts | None = None
    windows: Annotated[Whole, Field(ge=1, le=256)] = DEFAULT_WINDOWS

    @model_validator(mode="after")
    def _one_kind_of_map(self) -> Self:
        given = [key for key in self.exclusive_keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise Refusal(given[1], f"give one of '{given[0]}' and '{given[1]}', not both")
        if not given:
            raise Refusal(
                "", "give 'crossovers' (0 for segments that only reassort), 'map' or 'tracts'"
            )
        if self.tracts and self.chromosomes:
            raise Refusal("chromosomes", "tracts lie on one circular chromosome; remove this key")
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


class Samples(Section):
    size: Annotated[Whole, Field(ge=1, le=10**6)]
    times: Times


class PopulationPoint(Point):
    """A Wright-Fisher population, with either kind of genome."""

    length_key = "time.generations"
    # The key that gives the number of loci or sites.
    genome_length_key: ClassVar[str]

    model: Literal["wright_fisher"] = "wright_fisher"
    population: Population
    genome: Genome | None = None
    time: Time = Time()
    spectrum: Spectrum = Spectrum()
    samples: Samples | None = None
    genealogy: Genealogy | None = None

    @property
    @abstractmethod
    def length(self) -> int:
        """The number of loci or sites."""

    @property
    def steps(self) -> int:
        return self.time.burn_in + self.time.generations

    @property
    def shards(self) -> int:
        return self.population.shards

    @property
    def exact_size(self) -> bool:
        return self.population.regulation == "exact"

    def _identity(self) -> dict[str, Any]:
        parameters = super()._identity()
        # Runs that were stored before the key existed have the 'poisson' regulation.
        if not self.exact_size:
            parameters["population"].pop("regulation", None)
        return parameters

    @model_validator(mode="after")
    def _linkage_fits_genome(self) -> Self:
        genome, length = self.genome, self.length
        if genome and genome.chromosomes and sum(genome.chromosomes) != length:
            raise Refusal(
                "genome.chromosomes",
                f"the chromosomes add up to {sum(genome.chromosomes)}; "
                f"make that '{self.genome_length_key}', {length}",
            )
        if genome and genome.map and (genome.map[0][0], genome.map[-1][0]) != (1, length):
            raise Refusal(
                "genome.map",
                f"the map runs from {genome.map[0][0]} to {genome.map[-1][0]}; "
                f"make it run from 1 to {length}",
            )
        if genome and genome.tracts and genome.tracts.mean_length > length:
            raise Refusal(
                "genome.tracts.mean_length",
                f"the tracts are longer than the genome; give at most {length}",
            )
        return self

    @model_validator(mode="after")
    def _genealogy_can_be_traced(self) -> Self:
        if not self.genealogy:
            return self
        if self.shards > 1:
            raise Refusal(
                "population.shards",
                "a genealogy cannot follow gametes from one shard to another; "
                "set this to 1, or remove 'genealogy'",
            )
        if self.population.largest_size > MAX_TRACED_SIZE:
            raise Refusal(
                "genealogy",
                f"genealogies are kept for at most {MAX_TRACED_SIZE:.0e} individuals; "
                "lower the size, or remove this section",
            )
        if (last := max(self.genealogy.positions or (0,))) > self.length:
            raise Refusal(
                "genealogy.positions",
                f"position {last} lies past the end of the genome; "
                f"give one from 1 to {self.length}, or raise '{self.genome_length_key}'",
            )
        return self
