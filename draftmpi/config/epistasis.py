"""Schema of the terms of log fitness that are no sum over sites."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from draftmpi.config.regions import Positions, SiteEffect
from draftmpi.config.sections import Real, Refusal, Section

MAX_INTERACTIONS = 10_000
MAX_INTERACTING_SITES = 64

Quadratic = Annotated[Real, Field(ge=-1e6, le=1e6)]


class Interaction(Section):
    """An effect that a genome has only where several sites are all derived."""

    positions: Positions
    """The sites that must all be derived: from 2 to 64 of them."""
    effect: SiteEffect
    """What they add to log fitness together, beyond their own effects."""

    @model_validator(mode="after")
    def _has_several_sites(self) -> Self:
        if len(self.positions) < 2:
            raise Refusal(
                "positions",
                "an interaction needs two or more positions; "
                "give the effect of a single site in 'sites.regions'",
            )
        if len(self.positions) > MAX_INTERACTING_SITES:
            raise Refusal("positions", f"list at most {MAX_INTERACTING_SITES} in one interaction")
        return self


class Epistasis(Section):
    """Terms that are added to the summed effects of a genome's alleles."""

    interactions: Annotated[tuple[Interaction, ...], Field(max_length=MAX_INTERACTIONS)] = ()
    """Effects of combinations of derived alleles. Only with `sites`."""
    quadratic: Quadratic = 0.0
    """c, which adds c·z² to log fitness, with z the summed effects of all derived alleles, fixed
    ones included. For c < 0 the optimum is at z = −1/2c. Only with `sites`."""
    random: Annotated[Real, Field(ge=0, le=2)] = 0.0
    """The standard deviation of a normal deviate of log fitness, which each offspring of a mating
    draws anew. Clonal descendants and mutants keep it, and the founders have none."""

    @field_validator("interactions", mode="before")
    @classmethod
    def _empty_list(cls, given: object) -> object:
        """YAML reads a list whose items are all commented out as null."""
        return () if given is None else given

    @model_validator(mode="after")
    def _interactions_differ(self) -> Self:
        seen: dict[tuple[int, ...], int] = {}
        for index, interaction in enumerate(self.interactions):
            earlier = seen.setdefault(interaction.positions, index)
            if earlier != index:
                raise Refusal(
                    ("interactions", index, "positions"),
                    f"item {earlier + 1} has the same positions; "
                    "list them once, with the sum of the effects",
                )
        return self
