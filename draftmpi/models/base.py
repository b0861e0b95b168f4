"""All that the driver knows of a model: units of work to advance, save, restore and summarise."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from draftmpi.config.sections import Pilot

Arrays = Mapping[str, np.ndarray]


class SharedMemory(NamedTuple):
    words: np.ndarray  # from the start of a cache line
    sharers: list[int]  # their ranks in the team, in rising order


class Team(Protocol):
    """The ranks that share one unit. Every member makes the same calls in the same order."""

    @property
    def rank(self) -> int: ...

    @property
    def size(self) -> int: ...

    def allreduce_sum(self, values: np.ndarray) -> None:
        """Replace the int64 `values` by their sum over the team."""

    def alltoallv(
        self,
        send: np.ndarray,
        send_counts: np.ndarray,
        receive: np.ndarray,
        receive_counts: np.ndarray,
    ) -> None:
        """Pass int64 words between ranks. Buffers are flat and packed in the order of ranks."""

    def allocate_shared(self, words: int) -> SharedMemory | None:
        """Memory in common with nearby ranks, if there can be any: `words` for each, uncleared.

        It lasts until the next call. What a rank writes before a `allreduce_sum`, all see after it.
        """


class Solo:
    """The team of a unit that has one rank to itself."""

    rank = 0
    size = 1

    def allreduce_sum(self, values: np.ndarray) -> None:
        pass

    def alltoallv(
        self,
        send: np.ndarray,
        send_counts: np.ndarray,
        receive: np.ndarray,
        receive_counts: np.ndarray,
    ) -> None:
        receive[: receive_counts[0]] = send[: send_counts[0]]

    def allocate_shared(self, words: int) -> SharedMemory | None:
        return None


class Saved(Protocol):
    """The arrays that all ranks of a unit's earlier team gave as its state, read on demand."""

    @property
    def format_version(self) -> int:
        """Of the file that holds them."""

    @property
    def names(self) -> list[str]: ...

    def shape(self, name: str) -> tuple[int, ...]: ...

    def read(self, name: str) -> np.ndarray: ...

    def read_into(self, name: str, target: np.ndarray) -> None:
        """Fill the contiguous `target`, of the saved shape and type, without a second copy."""


class Unit(Protocol):
    """One replica of one sweep point. Its results never depend on how its steps are grouped."""

    @property
    def steps_done(self) -> int: ...

    def advance(self, steps: int) -> None:
        """Take exactly `steps` more steps, together with the rest of the team.

        A `SimulationError` is raised on every rank of the team alike.
        """

    def state(self) -> Arrays:
        """This rank's part of all that is needed to continue, without communication.

        No name occurs on two ranks, and the names and arrays of the team as a whole do not
        depend on its size. Names may contain "/". Arrays are contiguous and of a plain numeric
        type, may be empty or 0-dimensional, and may be views that the next step changes.
        """

    def summary(self) -> Arrays:
        """The results so far, for the team's rank 0 to call alone. Arrays as for `state`."""

    def warnings(self) -> list[str]:
        """What the user should know of the unit so far, for the team's rank 0 to call alone."""


@runtime_checkable
class Appending(Protocol):
    """A unit with results that grow as it runs. They are stored apart from its checkpoints."""

    def before_save(self) -> None:
        """The whole team calls this before it saves anything. It may communicate."""

    @property
    def appended_bytes(self) -> int:
        """The size of what `take_appended` would give."""

    def take_appended(self) -> Arrays:
        """The rows gathered since the last call, which the unit then forgets. For rank 0 alone.

        Rows are the first axis, and those of a stretch of steps are always the same. `summary`
        holds each such array with the rows not yet taken, and the results hold it whole.
        """


@runtime_checkable
class Pausable(Protocol):
    """A unit of one rank whose single step can outlast a job. Its state holds the step under way.

    Its summary is always that of the steps that are done.
    """

    def advance_within(self, steps: int, seconds: float) -> None:
        """Work towards `steps` more steps. Do some of the work, and pause after about `seconds`."""


@runtime_checkable
class Piloted(Protocol):
    """A unit of a point with a target. Its first steps decide its length, on every rank alike."""

    @property
    def pilot(self) -> Pilot | None:
        """None until they have."""

    @property
    def next_decision(self) -> int:
        """While there is no pilot, the next step at which there may be one."""


class WithoutRows:
    """`Appending` for a unit that appends nothing."""

    appended_bytes = 0

    def before_save(self) -> None:
        pass

    def take_appended(self) -> Arrays:
        return {}


@dataclass(frozen=True)
class Estimate:
    """What one unit is expected to cost, summed over its team."""

    seconds: float
    memory_bytes: int
    # In a checkpoint, once it has finished.
    state_bytes: int = 0
    summary_bytes: int = 0
    row_bytes: int = 0
    # Its results, with their rows: their size in memory, and the number of their arrays.
    unpacked_bytes: int = 0
    arrays: int = 0


class Caution(NamedTuple):
    """A way in which a point's results would mislead, and its cure."""

    key: str  # of the config; a point has at most one caution for each
    text: str
    severity: float = 0.0  # among points with this caution, the highest needs the strongest cure


class Model(Protocol):
    """A model's package. `point` is its own subclass of `draftmpi.config.sections.Point`."""

    def estimate(self, point: Any) -> Estimate:
        """Quick, and without importing numba. The interpreter's own memory is left out."""

    def compiling(self, point: Any, only_genealogy: bool) -> Estimate:
        """The time and the further memory that the first job takes to compile the kernels."""

    def miniature(self, point: Any, seconds: float) -> Any:
        """The point, or one like it that is estimated to take only about `seconds`."""

    def cautions(self, point: Any) -> Iterable[Caution]:
        """What the parameters alone foretell. As quick as `estimate`."""

    def start(self, point: Any, seed: int, replica: int, team: Team, saved: Saved | None) -> Unit:
        """A new unit, or the saved one. The team has from 1 to `point.shards` ranks."""


@runtime_checkable
class Reusing(Protocol):
    """A model that can start many tiny units of one point sooner than by `start`."""

    def reusing(self, point: Any, seed: int) -> Callable[[int], Unit] | None:
        """What gives a new unit for a replica's number, on one rank. That spoils the one before."""


class TargetModel(Model, Protocol):
    """A model whose points can run to a target."""

    def expected_pilot(self, point: Any) -> Any:
        """A guess at what a unit's pilot will find. As quick as `estimate`."""
