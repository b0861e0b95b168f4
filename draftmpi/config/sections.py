"""What the schemas of all models share."""

import hashlib
import json
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from draftmpi.config.document import KeyPath
from draftmpi.config.scalars import read_number


class Refusal(ValueError):
    """A rule between keys is broken. `key` is dotted or a path, from the section that raises it."""

    def __init__(self, key: str | KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = tuple(filter(None, key.split("."))) if isinstance(key, str) else key


def _require_number(value: Any) -> Any:
    # Text comes from quotes, and from other YAML readers, which leave 1e6 as it is.
    number = read_number(value.strip()) if isinstance(value, str) else value
    # True would otherwise pass for 1.
    if number is None or isinstance(number, bool):
        raise ValueError("give a number, written as 1000, 0.03 or 1e-6")
    if isinstance(number, list):
        raise ValueError("give one number, or list several under 'sweep'")
    return number


def _require_increasing(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if any(later <= earlier for earlier, later in pairwise(values)):
        raise ValueError("list the values in increasing order, each once")
    return values


Whole = Annotated[int, BeforeValidator(_require_number)]
# Adding 0.0 turns -0.0 into 0.0, so that both name the same point.
Real = Annotated[float, BeforeValidator(_require_number), AfterValidator(lambda x: x + 0.0)]
Fraction = Annotated[Real, Field(ge=0, le=1)]
FileName = Annotated[str, Field(min_length=1, max_length=4096)]
Increasing = AfterValidator(_require_increasing)
Generations = Annotated[Whole, Field(ge=0, le=10**12)]
Times = Annotated[tuple[Generations, ...], Field(min_length=1, max_length=1000), Increasing]


class Section(BaseModel):
    """The docstring below each key describes it, in the manual and in the JSON Schema."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    # Keys of which at most one may be given. An override or a sweep of one removes the others.
    exclusive_keys: ClassVar[tuple[str, ...]] = ()
    # Keys that belong to another kind of config, each with the rest of a sentence that says so.
    misplaced_keys: ClassVar[Mapping[str, str]] = {}

    @model_validator(mode="before")
    @classmethod
    def _empty_sections(cls, given: Any) -> Any:
        """YAML reads a section whose keys are all commented out as null."""
        if not isinstance(given, dict) or None not in given.values():
            return given
        return given | {
            name: {}
            for name, known in cls.model_fields.items()
            if given.get(name, ...) is None
            and isinstance(known.annotation, type)
            and issubclass(known.annotation, Section)
        }


class Outcrossing(Section):
    exclusive_keys = ("rate", "r_over_sigma")

    rate: Fraction | None = None
    """r, the fraction of gametes that mate in a generation."""
    r_over_sigma: Annotated[Real, Field(ge=0)] | None = None
    """r as a multiple of the background's σ, in place of `rate`. It needs a background that fixes
    σ, which a genome of sites does not."""

    @model_validator(mode="after")
    def _just_one_key(self) -> Self:
        if self.rate is not None and self.r_over_sigma is not None:
            raise Refusal("r_over_sigma", "give one of 'rate' and 'r_over_sigma', not both")
        if self.rate is None and self.r_over_sigma is None:
            raise Refusal("", "give 'rate' or 'r_over_sigma'")
        return self


class Pilot(NamedTuple):
    """What the first steps of a unit that runs to a target have found, from its own data alone."""

    burn_in: int  # the step at which measuring starts
    correlation_time: float
    variance: float  # the square of the relative error, times the steps that are measured


class Point(Section):
    """The parameters of one sweep point: a config without its seed, replicas and sweep."""

    # The key that may grow between restarts, while finished work is kept.
    length_key: ClassVar[str]
    # The keys and sections that decide only what is measured, and for how long.
    measuring_keys: ClassVar[tuple[str, ...]]

    model: str
    """The model to simulate."""
    outcrossing: Outcrossing
    """How often genomes recombine. Give `rate` or `r_over_sigma`."""

    @property
    @abstractmethod
    def steps(self) -> int:
        """The length of one unit, in the steps that the driver counts. With a target, its cap."""

    @property
    def has_target(self) -> bool:
        """Whether each unit has a length of its own, which follows from its pilot."""
        return False

    def steps_needed(self, pilot: Pilot, replicas: int) -> int:
        """The length at which `replicas` such units reach the target."""
        return self.steps

    def steps_allowed(self, pilot: Pilot, replicas: int) -> int:
        """The length that such a unit gets, which is at most `steps`."""
        return self.steps

    @property
    @abstractmethod
    def reference_sigma(self) -> float | None:
        """The σ that `r_over_sigma` refers to, where the parameters fix one."""

    @property
    def shards(self) -> int:
        """How many ranks can share one unit."""
        return 1

    @property
    def input_digests(self) -> dict[str, str]:
        """For each key that names a file, the digest of its content."""
        return {}

    def remarks(self) -> Iterator[tuple[KeyPath, str]]:
        """Keys that are valid but may not do what was meant, each with a warning."""
        return iter(())

    @property
    def rate(self) -> float:
        if self.outcrossing.r_over_sigma is None:
            return self.outcrossing.rate or 0.0
        return self.outcrossing.r_over_sigma * (self.reference_sigma or 0.0)

    @property
    def r_over_sigma(self) -> float | None:
        if self.outcrossing.r_over_sigma is not None or not self.reference_sigma:
            return self.outcrossing.r_over_sigma
        # Rounded, so that 0.03 / 0.05 reads 0.6.
        return float(f"{self.rate / self.reference_sigma:.12g}")

    def resolved(self) -> dict[str, Any]:
        """Plain data with defaults filled in. Options that are off are left out."""
        return self.model_dump(mode="json", exclude_none=True)

    def key(self) -> str:
        """Equal for points whose results are the same but for their length."""
        return self._digest_without(self.length_key)[:16]

    def stream_key(self) -> int:
        """Equal for points with the same dynamics, however they are measured."""
        return int(self._digest_without(*self.measuring_keys)[:32], 16)

    def _identity(self) -> dict[str, Any]:
        """The parameters as they enter the two keys."""
        return self.resolved()

    def _digest_without(self, *dotted_keys: str) -> str:
        # Stored runs are found by this digest. A new option must default to None, to stay out.
        parameters = self._identity()
        for dotted in dotted_keys:
            *parents, name = dotted.split(".")
            section = parameters
            for parent in parents:
                section = section.get(parent, {})
            section.pop(name, None)
        return hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).hexdigest()
