"""Schema of the genealogies that a Wright-Fisher population records."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from draftmpi.config.regions import Positions
from draftmpi.config.sections import Generations, Refusal, Section, Times, Whole

# Individuals, and the nodes of their genealogy, are numbered in 31 bits.
MAX_TRACED_SIZE = 10**8
_MAX_POSITIONS = 1000


class Genealogy(Section):
    """Without `positions`, a linked genome is recorded whole, and any other at a neutral marker."""

    exclusive_keys = ("every", "times")

    sample_size: Annotated[Whole, Field(ge=2, le=10**6)] = 10
    """The number of genomes whose genealogy is recorded at each time."""
    every: Annotated[Generations, Field(ge=1)] | None = None
    """The number of generations between samples, in place of `times`."""
    times: Times | None = None
    """The generations of the samples, in increasing order. These samples also share one tree."""
    positions: Positions | None = None
    """Up to 1000 loci or sites that have trees, from 1 and in any order. Without them a linked
    genome is recorded whole, and any other at a neutral marker."""

    @model_validator(mode="after")
    def _one_kind_of_times(self) -> Self:
        if self.every and self.times:
            raise Refusal("times", "give one of 'every' and 'times', not both")
        if not self.every and not self.times:
            raise Refusal("", "say when to sample; give 'every' or 'times'")
        if len(self.positions or ()) > _MAX_POSITIONS:
            raise Refusal(
                "positions",
                f"list at most {_MAX_POSITIONS}, or none to record a linked genome whole",
            )
        return self

    @property
    def is_serial(self) -> bool:
        """Whether the samples also share one genealogy."""
        return len(self.times or ()) > 1
