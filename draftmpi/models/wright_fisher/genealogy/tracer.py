"""The room in which the kernels trace genealogies."""

import numpy as np

from draftmpi.errors import SimulationError
from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.compiler.pinning import Pinned
from draftmpi.kernels.wright_fisher.genealogy import tracing
from draftmpi.kernels.wright_fisher.genealogy.state import (
    EDGE,
    LINEAGE,
    NODE,
    PIECE,
    SEGMENT,
    Genealogy,
    Log,
    Trace,
    TraceCounters,
)
from draftmpi.models.wright_fisher.memory import zeros

# Half words hold the indices.
MAX_ROOM = 2**31 - 1
# Room that is not written takes no memory.
_ROOM_PER_INDIVIDUAL = 8

_trace_back = with_fixed_types(tracing.trace_back)


def more_room(room: int) -> int:
    if room >= MAX_ROOM:
        raise SimulationError(
            f"the genealogy has outgrown {MAX_ROOM} records; list a few 'genealogy.positions', "
            "or lower the size or the rate of recombination"
        )
    return min(2 * room, MAX_ROOM)


class Tracer:
    """Keeps its arrays from one call to the next, until it is told to `release` them."""

    def __init__(self, largest_size: int, founding: int) -> None:
        self._room, self._founding = _ROOM_PER_INDIVIDUAL * largest_size, founding
        self._pinned: Pinned | None = None

    def release(self) -> None:
        """Needed whenever the log or the older genealogy is replaced."""
        self._pinned = None

    def _enlarge(self) -> None:
        self._room, self._pinned = more_room(self._room), None

    def _new_trace(self, older: Genealogy) -> Trace:
        room = self._room
        return Trace(
            nodes=zeros(room, NODE),
            edges=zeros(room, EDGE),
            lineages=zeros(room, LINEAGE),
            parents=zeros(room, LINEAGE),
            segments=zeros(room, SEGMENT),
            pieces=zeros(room, PIECE),
            first_piece=zeros(room, np.int32),
            order=zeros(room),
            overlapping=zeros(room),
            ends=zeros(len(older.nodes) + 1, np.int32),
            counters=TraceCounters.new(founding=self._founding),
        )

    def trace(
        self, log: Log, older: Genealogy, individuals: np.ndarray, kept: np.ndarray, sampled: int
    ) -> tuple[Genealogy, np.ndarray]:
        """As `tracing.trace_back`, with `kept` in any order. It lasts until the next call."""
        while self._room < log.counters["largest_size"]:
            self._enlarge()
        order = np.argsort(kept)
        while True:
            if self._pinned is None:
                self._pinned = Pinned(self._new_trace(older), log, older)
            trace, renumbered = self._pinned.contents[0], kept[order]
            trace.counters["sampled"] = sampled
            _trace_back(self._pinned, individuals, renumbered)
            if not trace.counters["is_full"]:
                break
            del trace
            self._enlarge()
        nodes, edges = trace.counters["nodes"], trace.counters["edges"]
        return Genealogy(trace.nodes[:nodes], trace.edges[:edges]), renumbered[np.argsort(order)]
