"""Schema of a genome of sites and of its regions."""

from collections import Counter
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from draftmpi.config.background import Distribution
from draftmpi.config.limits import MAX_EFFECT, MAX_LENGTH, MAX_REGION_NAMES
from draftmpi.config.sections import FileName, Fraction, Real, Refusal, Section, Whole

OTHER = "other"


def _require_position(position: int) -> int:
    if position < 1:
        raise ValueError("positions count from 1, so add 1 to those that count from 0")
    return position


def _sorted_positions(positions: tuple[int, ...]) -> tuple[int, ...]:
    position, times = Counter(positions).most_common(1)[0]
    if times > 1:
        raise Refusal("", f"position {position} is listed twice; list each once")
    return tuple(sorted(positions))


def _require_name(name: str) -> str:
    # In a dotted key, a number would be taken for the region's place in the list.
    if name.isdigit() or not (0 < len(name) <= 60 and name.isprintable() and name == name.strip()):
        raise ValueError("give a name of 1 to 60 characters that is not a number, such as pol")
    return name


Position = Annotated[Whole, Field(le=MAX_LENGTH), AfterValidator(_require_position)]
Positions = Annotated[tuple[Position, ...], Field(min_length=1), AfterValidator(_sorted_positions)]
SiteEffect = Annotated[Real, Field(ge=-MAX_EFFECT, le=MAX_EFFECT)]
SiteRate = Annotated[Real, Field(ge=0, le=0.25)]


def outside_genome(position: int, length: int) -> str:
    return (
        f"position {position} lies past the end of the genome; "
        f"give one from 1 to {length}, or raise 'sites.length'"
    )


class SiteDistribution(Distribution):
    values: Annotated[tuple[SiteEffect, ...], Field(min_length=1, max_length=1000)] | None = None
    """The effects of a `list`."""


class Region(Section):
    """Sites that share their rates and their effect, or its distribution."""

    name: Annotated[str, AfterValidator(_require_name)]
    """The name under which results are given: up to 60 characters, and neither a number nor
    `other`. Entries with one name, such as exons, are one region."""
    first: Position | None = None
    """The first site, counted from 1."""
    last: Position | None = None
    """The last site, which is included."""
    positions: Positions | None = None
    """Single sites, in place of `first` and `last`."""
    effect: SiteEffect | None = None
    """The change of log fitness that a derived allele brings, or the mean of `distribution`. The
    default is 0, unless the distribution is a list."""
    distribution: SiteDistribution | None = None
    """Lets effects vary. Each site draws its effect once in each replica."""
    share: Fraction = 1.0
    """The share of the sites that is selected, spread evenly: round(k·`share`) of the first k, with
    a half rounded up. The rest is neutral."""
    mutation_rate: SiteRate | None = None
    """The mutation rate per site and generation, if it differs from the genome's."""
    back_mutation_rate: SiteRate | None = None
    """The rate from the derived allele back to the ancestral one. The default is
    `sites.back_mutation_rate` if that is given, and else this region's forward rate."""

    @model_validator(mode="before")
    @classmethod
    def _neutral_by_default(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("effect") is given.get("distribution") is None:
            return given | {"effect": 0.0}
        return given

    @model_validator(mode="after")
    def _has_sites(self) -> Self:
        if self.name == OTHER:
            raise Refusal("name", f"'{OTHER}' names the sites in no region; choose another name")
        if self.positions and (self.first or self.last):
            raise Refusal("positions", "give either 'positions' or 'first' and 'last', not both")
        if not self.positions and not (self.first and self.last):
            raise Refusal("", "give both 'first' and 'last', or a list of 'positions'")
        if self.first and self.last and self.last < self.first:
            raise Refusal(
                "last",
                f"{self.last} lies before 'first', {self.first}; swap them, or give a region "
                "that spans the origin as two entries with one name",
            )
        return self

    @model_validator(mode="after")
    def _has_one_mean(self) -> Self:
        is_listed = self.distribution is not None and self.distribution.kind == "list"
        if is_listed and self.effect is not None:
            raise Refusal("effect", "the list gives the effects themselves; remove 'effect'")
        if not is_listed and self.effect is None:
            raise Refusal("distribution", "the distribution has no mean; give it as 'effect'")
        return self

    @property
    def mean_effect(self) -> float:
        """Of the selected sites."""
        if self.distribution and self.distribution.values:
            return self.distribution.listed_mean
        return self.effect or 0.0


class Sites(Section):
    length: Annotated[Whole, Field(ge=1, le=MAX_LENGTH)]
    """L, the number of sites."""
    mutation_rate: SiteRate
    """μ, the rate per site and generation from the ancestral allele to the derived one."""
    back_mutation_rate: SiteRate | None = None
    """The rate from the derived allele back to the ancestral one. By default it is each site's
    forward rate."""
    regions: Annotated[tuple[Region, ...], Field(max_length=10_000)] = ()
    """Sites with effects or rates of their own, under up to 255 names. A later entry overrides an
    earlier one where they overlap. Sites in no entry are neutral, and are named `other`."""
    effects_file: FileName | None = None
    """The path of a table of positions and effects, which replace those of the regions."""

    @field_validator("regions", mode="before")
    @classmethod
    def _empty_list(cls, given: Any) -> Any:
        """YAML reads a list whose items are all commented out as null."""
        return () if given is None else given

    @model_validator(mode="after")
    def _regions_fit(self) -> Self:
        for index, region in enumerate(self.regions):
            key, end = (
                ("positions", region.positions[-1]) if region.positions else ("last", region.last)
            )
            if end and end > self.length:
                raise Refusal(("regions", index, key), outside_genome(end, self.length))
        if len(self.region_names) > MAX_REGION_NAMES:
            raise Refusal(
                "regions",
                f"there are {len(self.region_names)} names, and the limit is {MAX_REGION_NAMES}; "
                "give one name to entries that may be measured together",
            )
        return self

    @property
    def region_names(self) -> list[str]:
        """In the order of their first mention, and without `other`."""
        return list(dict.fromkeys(region.name for region in self.regions))

    def rates(self, region: Region | None) -> tuple[float, float]:
        """The forward and the back mutation rate of a region, or of the sites in none."""
        forward, back = self.mutation_rate, self.back_mutation_rate
        if region and region.mutation_rate is not None:
            forward = region.mutation_rate
        if region and region.back_mutation_rate is not None:
            back = region.back_mutation_rate
        return forward, forward if back is None else back
