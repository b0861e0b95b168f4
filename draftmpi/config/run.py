"""A whole run: its sweep points, and the settings that they share."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from draftmpi.config.document import Origins
from draftmpi.config.inputs import ParsedInput
from draftmpi.config.keys import is_within, with_value
from draftmpi.config.limits import MAX_UNITS
from draftmpi.config.sections import Point, Real, Section, Whole

_MOST_GROUPS_OF_SITES = 1000


def _is_list_of(given: Any, kind: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(item, kind) for item in given)


def _as_groups(given: Any) -> Any:
    """One list of keys is one group."""
    if given is None:
        return None
    for groups in ([given], given):
        if _is_list_of(groups, list | tuple) and all(_is_list_of(keys, str) for keys in groups):
            return groups
    raise ValueError("give a list of swept keys, such as [population.size, focal.supply]")


class Checkpoint(Section):
    every_seconds: Annotated[Real, Field(gt=0)] = 600.0
    """The time between checkpoints, in seconds."""
    writer: Literal["auto", "mpio", "serial"] = "auto"
    """How checkpoints are written: `mpio` demands parallel HDF5, `serial` writes through one rank,
    and `auto` takes what h5py offers."""
    layout: Literal["groups", "compact"] | None = None
    """With `groups`, each unit has its HDF5 group in `results.h5`, for scripts that use h5py. With
    `compact`, small units are stored for the analysis alone, many times faster. The default is
    `groups`, and `compact` for a run of `sites` with over 1000 units."""


class Settings(Section):
    """The keys that are no parameter of a model, and so cannot be swept."""

    model: Literal["wright_fisher", "branching"] = "wright_fisher"
    """The model to simulate: a Wright-Fisher population, or the branching process of one rare
    mutation."""
    seed: Annotated[Whole, Field(ge=0, le=2**63 - 1)] | None = None
    """The seed of all random numbers. If it is left out, one is drawn, recorded, and used again on
    a restart."""
    replicas: Annotated[Whole, Field(ge=1, le=MAX_UNITS)] = 1
    """The number of independent repeats of each sweep point."""
    first_replica: Annotated[Whole, Field(ge=0, le=10**9)] = 0
    """The number of the first replica. Give each task of a job array its own range."""
    sweep_together: Annotated[
        tuple[tuple[str, ...], ...] | tuple[str, ...] | None, BeforeValidator(_as_groups)
    ] = None
    """Keys of `sweep` that vary together and not in every combination, such as
    `[population.size, focal.supply]`. Their lists must have one length. For several such groups,
    give a list of lists."""
    checkpoint: Checkpoint = Checkpoint()
    """When and how the run saves its state."""


def _shared(sections: list[dict[str, Any]]) -> dict[str, Any]:
    """The keys that have one value in all of `sections`."""
    shared: dict[str, Any] = {}
    for key, first in sections[0].items():
        values: list[Any] = [section.get(key) for section in sections]
        if all(isinstance(value, dict) for value in values):
            shared[key] = _shared([section[key] for section in sections])
        elif all(value == first for value in values):
            shared[key] = first
        elif all(_is_list_of_sections(value) and len(value) == len(first) for value in values):
            shared[key] = [_shared(list(items)) for items in zip(*values, strict=True)]
    return shared


def _is_list_of_sections(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


@dataclass(frozen=True)
class RunConfig:
    """Each point runs `replicas` replicas, numbered from `first_replica`."""

    model: str
    seed: int | None
    replicas: int
    first_replica: int
    checkpoint: Checkpoint
    sweep: dict[str, list[Any]]
    points: list[Point]
    origins: Origins = field(compare=False, repr=False)
    # The parsed files that the points name, by label, for the run to store.
    inputs: dict[str, ParsedInput] = field(default_factory=dict, compare=False, repr=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)
    sweep_together: tuple[tuple[str, ...], ...] = ()

    @property
    def is_compact(self) -> bool:
        """Whether small units go without groups in results.h5."""
        if self.checkpoint.layout:
            return self.checkpoint.layout == "compact"
        is_large = len(self.points) * self.replicas > _MOST_GROUPS_OF_SITES
        return is_large and hasattr(self.points[0], "sites")

    def resolved(self) -> dict[str, Any]:
        """Plain data, with defaults filled in, that loads to an equal config."""
        # A default that differs between points is left out, to be filled in again for each.
        parameters = _shared([point.resolved() for point in self.points])
        for key in self.sweep:
            parameters = with_value(parameters, key, None)
        data = {
            "model": self.model,
            "seed": self.seed,
            "replicas": self.replicas,
            "first_replica": self.first_replica,
            **parameters,
            "checkpoint": self.checkpoint.model_dump(exclude_none=True),
            "sweep": deepcopy(self.sweep) or None,
            "sweep_together": list(map(list, self.sweep_together)) or None,
        }
        return {key: value for key, value in data.items() if value is not None}

    def with_seed(self, seed: int) -> Self:
        return replace(self, seed=Settings(seed=seed).seed)

    def locate(self, dotted_key: str) -> str:
        """Where the key was given, as "file, line N", for the start of a message."""
        for swept in self.sweep:
            if is_within(dotted_key, swept):
                return self.origins.of(("sweep", swept))
        return self.origins.of(tuple(dotted_key.split(".")))
