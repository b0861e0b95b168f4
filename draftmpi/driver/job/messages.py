"""What the ranks and rank 0 tell each other between two rounds of work."""

from dataclasses import dataclass, field

from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.layout import UnitKey


@dataclass(frozen=True)
class Assignment:
    key: UnitKey
    point: int
    team: tuple[int, ...]
    record: CheckpointEntry | None
    expected_step_seconds: float


@dataclass(frozen=True)
class Orders:
    """Work for `seconds`: on the unit in hand, then on these in turn."""

    seconds: float
    queue: list[Assignment]


@dataclass
class Advance:
    """What became of a unit in one round, from the first rank of its team."""

    key: UnitKey
    steps_done: int = 0
    seconds: float = 0.0
    timed_steps: int = 0
    damage: str | None = None
    failure: str | None = None


@dataclass
class Report:
    advances: list[Advance] = field(default_factory=list)
    signal: str | None = None
    holds_finished: bool = False
    is_full: bool = False
    has_unsaved_steps: bool = False


@dataclass(frozen=True)
class Decision:
    """Which checkpoint files to write now, and what follows."""

    sequence: int = 0
    save_finished: bool = False
    save_running: bool = False
    is_whole: bool = False  # afterwards no step is unsaved
    set_down: frozenset[UnitKey] = frozenset()
    stop: bool = False
