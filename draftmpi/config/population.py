"""What the schemas of both Wright-Fisher genomes share: sizes, linkage, times and samples."""

from abc import abstractmethod
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from draftmpi.config.document import KeyPath
from draftmpi.config.epistasis import Epistasis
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
    """The generation after the burn-in in which the change begins."""
    size: Size
    """The size to reach."""
    over: Annotated[Generations, Field(ge=1)] = 1
    """The number of generations in which the size moves there exponentially. With 1 it is a
    step."""


class Population(Section):
    size: Size
    """N, the number of haploid individuals. The `poisson` regulation needs at least 10."""
    shards: Annotated[Whole, Field(ge=1, le=4096)] = 1
    """The number of parts of the one panmictic population, so that as many ranks can share it."""
    changes: Annotated[tuple[SizeChange, ...], Field(min_length=1, max_length=1000)] | None = None
    """Changes of the size, in order and without overlap."""
    regulation: Regulation | None = None
    """Under `exact` the size is N(t) in every generation, and under `poisson` it fluctuates about
    N(t). The default is `poisson` for the paper's loci, and `exact` for sites."""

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
    """The mean number of tracts that a mating swaps."""
    mean_length: Annotated[Real, Field(ge=1)]
    """The mean of the tracts' geometric lengths, in loci or sites. It is at most L."""


class Genome(Section):
    """Linkage, in place of loci or sites that all assort freely."""

    exclusive_keys = ("crossovers", "map", "tracts")

    chromosomes: (
        Annotated[tuple[Annotated[Whole, Field(ge=1)], ...], Field(min_length=1)] | None
    ) = None
    """The number of loci or sites on each chromosome or segment. They add up to L. By default there
    is one chromosome."""
    crossovers: Morgans | None = None
    """The mean number of crossovers in a mating, spread evenly over the whole genome. With 0,
    chromosomes only reassort."""
    map: Annotated[tuple[tuple[Whole, Morgans], ...], Field(min_length=2)] | None = None
    """A genetic map, as pairs `[position, Morgans from the start]` from position 1 to L. It is
    interpolated linearly."""
    tracts: Tracts | None = None
    """Makes the genome one circular chromosome, on which a mating swaps short tracts, as in
    bacteria."""
    windows: Annotated[Whole, Field(ge=1, le=256)] = DEFAULT_WINDOWS
    """The number of windows for statistics along the genome."""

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
    """The number of generations before measuring starts. For a steady state, make it several
    fixation times."""
    generations: Annotated[Generations, Field(ge=1)] = 100000
    """The number of generations measured after the burn-in. Raise it to continue a finished run."""
    sample_every: Annotated[Generations, Field(ge=1)] = 100
    """The number of generations between measurements of spectra and fitness."""


class Spectrum(Section):
    edges: (
        Annotated[tuple[Fraction, ...], Field(min_length=2, max_length=512), Increasing] | None
    ) = None
    """The edges of the frequency bins, in increasing order. By default they resolve both tails."""
    times: Times | None = None
    """The generations that each get a spectrum of their own, in increasing order."""


class Samples(Section):
    size: Annotated[Whole, Field(ge=1, le=10**6)]
    """The number of genomes to keep at each time. With the paper's loci, all samples of a replica
    may take 1 GiB."""
    times: Times
    """The generations in which to take them, in increasing order."""


class PopulationPoint(Point):
    """A Wright-Fisher population, with either kind of genome."""

    length_key = "time.generations"
    # The key that gives the number of loci or sites.
    genome_length_key: ClassVar[str]

    model: Literal["wright_fisher"] = "wright_fisher"
    """A Wright-Fisher population."""
    population: Population
    """The size of the population, and how it changes."""
    genome: Genome | None = None
    """Linkage. Give `crossovers`, `map` or `tracts`. Without this section all loci or sites assort
    freely in a mating."""
    epistasis: Epistasis | None = None
    """Terms of log fitness beyond the sum of the alleles' effects."""
    time: Time = Time()
    """How long the population runs, and how often it is measured."""
    spectrum: Spectrum = Spectrum()
    """The bins and times of the allele frequency spectrum."""
    samples: Samples | None = None
    """Keeps the genomes of random individuals, for export and for statistics of samples."""
    genealogy: Genealogy | None = None
    """Records the genealogies of random samples. Give `every` or `times`."""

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
