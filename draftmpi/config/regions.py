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


class Region(Section):
    """Sites that share their rates and their effect, or its distribution."""

    name: Annotated[str, AfterValidator(_require_name)]
    first: Position | None = None
    last: Position | None = None
    positions: Positions | None = None
    # None only beside a list of effects.
    effect: SiteEffect | None = None
    distribution: SiteDistribution | None = None
    share: Fraction = 1.0
    mutation_rate: SiteRate | None = None
    back_mutation_rate: SiteRate | None = None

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
    mutation_rate: SiteRate
    back_mutation_rate: SiteRate | None = None
    regions: Annotated[tuple[Region, ...], Field(max_length=10_000)] = ()
    effects_file: FileName | None = None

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
