"""The genealogy of the population, and the room in which the kernels trace others through it."""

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


def _new_trace(room: int, founding: int) -> Trace:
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
        ends=zeros(room + 1, np.int32),
        counters=TraceCounters.new(founding=founding),
    )


class Tracer:
    """`older` is the genealogy of the log's first row. Its first nodes are those individuals."""

    def __init__(self, older: Genealogy, largest_size: int, founding: int) -> None:
        self.older, self._founding = older, founding
        self._trace = _new_trace(_ROOM_PER_INDIVIDUAL * largest_size, founding)
        # The whole arrays of `older`, once it was traced here. Fresh memory is slow to touch.
        self._spare: Genealogy | None = None
        self._pinned: Pinned | None = None

    def _enlarge(self) -> None:
        self._trace = _new_trace(more_room(len(self._trace.nodes)), self._founding)
        self._pinned = self._spare = None

    def _try(self, log: Log, individuals: np.ndarray, kept: np.ndarray, sampled: int) -> bool:
        if len(self._trace.nodes) < max(log.counters["largest_size"], len(self.older.nodes)):
            return False
        if self._pinned is None or self._pinned.contents[1] is not log:
            self._pinned = Pinned(self._trace, log, self.older)
        self._trace.counters["sampled"] = sampled
        _trace_back(self._pinned, individuals, kept)
        return not self._trace.counters["is_full"]

    def trace(
        self, log: Log, individuals: np.ndarray, kept: np.ndarray, sampled: int
    ) -> tuple[Genealogy, np.ndarray]:
        """As `tracing.trace_back`, with `kept` in any order. It lasts until the next call."""
        order = np.argsort(kept)
        while not self._try(log, individuals, renumbered := kept[order], sampled):
            self._enlarge()
        trace = self._trace
        nodes, edges = trace.counters["nodes"], trace.counters["edges"]
        return Genealogy(trace.nodes[:nodes], trace.edges[:edges]), renumbered[np.argsort(order)]

    def catch_up(self, log: Log, size: int, kept: np.ndarray) -> np.ndarray:
        """Make `older` the genealogy of the log's last row. Gives the new numbers of `kept`."""
        self.older, kept = self.trace(log, np.arange(size, dtype=np.int32), kept, 0)
        trace, room = self._trace, len(self._trace.nodes)
        nodes, edges = self._spare or (zeros(room, NODE), zeros(room, EDGE))
        self._trace = trace._replace(nodes=nodes, edges=edges)
        self._spare, self._pinned = Genealogy(trace.nodes, trace.edges), None
        return kept
