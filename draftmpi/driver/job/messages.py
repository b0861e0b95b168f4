"""What the ranks and rank 0 tell each other between two rounds of work."""

from dataclasses import dataclass, field

from draftmpi.config.sections import Pilot
from draftmpi.storage.checkpoints import CheckpointEntry
from draftmpi.storage.files import DamagedFileError
from draftmpi.storage.layout import UnitKey


@dataclass(frozen=True)
class Assignment:
    key: UnitKey
    point: int
    team: tuple[int, ...]
    entry: CheckpointEntry | None  # to resume from
    expected_step_seconds: float


@dataclass(frozen=True)
class Orders:
    """Work for `seconds`: on the active unit, then on these in turn."""

    seconds: float
    queue: list[Assignment]


@dataclass
class Advance:
    """What became of a unit in one round, from the first rank of its team."""

    key: UnitKey
    steps_done: int = 0
    seconds: float = 0.0
    timed_steps: int = 0
    pilot: Pilot | None = None
    damage: DamagedFileError | None = None
    failure: str | None = None


@dataclass
class Report:
    advances: list[Advance] = field(default_factory=list)
    reason_to_stop: str | None = None
    has_finished_units: bool = False
    has_unsaved_work: bool = False
    must_save_finished: bool = False  # they take too much memory
    must_save_rows: bool = False  # likewise
    private_bytes: int = 0  # the rank's resident memory, without what it shares


@dataclass(frozen=True)
class Decision:
    """Which files to write now, and what follows."""

    sequence: int = 0
    save_rows: bool = False
    save_finished: bool = False
    save_running: bool = False
    is_whole: bool = False  # afterwards no work is unsaved
    release: frozenset[UnitKey] = frozenset()  # active units that move to other ranks
    stop: bool = False
