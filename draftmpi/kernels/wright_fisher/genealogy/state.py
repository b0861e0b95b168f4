"""The arrays of the pedigree and of genealogies.

An individual is its number in its generation, counted through the slots. A coordinate is a locus
or site from 0, or the number of a position where only some are recorded.
"""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.structs import Struct

# A word of the log holds two numbers.
HALF, LOW = 32, 2**32 - 1
# An origin from here on is not a slot, but this plus the number of an offspring of the matings.
MATED = 2**31
NO_NODE = -1


def _record(*names: str) -> np.dtype:
    """Half words, since there are several of these records for each individual."""
    return np.dtype([(name, np.int32) for name in names], align=True)


# `last_edge` is scratch: the latest edge above the node, which the next may prolong.
NODE = np.dtype([("generation", np.int64), *_record("individual", "last_edge").descr], align=True)
# `leaves` is the number of sampled individuals below. It is 0 in the whole population's genealogy.
EDGE = _record("left", "right", "parent", "child", "leaves")
# A stretch of an ancestor's genome, and the nearest node below that has inherited it.
SEGMENT = _record("left", "right", "node", "leaves")
# A segment on its way to a parent. `next` is that parent's next piece, from 1, or else 0.
PIECE = _record("left", "right", "node", "leaves", "next")
# An ancestor. Its segments follow those of the one before it, up to `end`.
LINEAGE = _record("slot", "individual", "end")
# Where the two parts of a generation start in `Log.words`.
ROW = _record("matings", "clones")


class LogCounters(Struct):
    first_generation: int  # that of row 0, of which only the sizes are used
    rows: int
    words: int  # in use
    largest_size: int  # of any generation so far
    span: int  # the number of coordinates
    # With sites, the first offspring has the mother's last site, and otherwise her first locus.
    mother_at_end: bool


class Log(NamedTuple):
    """The latest generations. Each has a word for each gamete, its switches, and its clones.

    A gamete's word holds its slot, and where its pair's switches start (for the mother) or end
    (for the father). At each switch, a coordinate, the two offspring change parents. A clone's
    word holds its first individual and its origin: a slot of the generation before, or a mating.
    One more word ends the last clone.
    """

    words: np.ndarray
    rows: np.ndarray  # `ROW`
    loci: np.ndarray  # those recorded, from 0; none for a whole genome or a marker
    key: np.ndarray  # two words, from which all parents are drawn
    stream: np.ndarray  # scratch
    counters: LogCounters


class Genealogy(NamedTuple):
    """Children come before their parents, and edges are in the order of their parents."""

    nodes: np.ndarray  # `NODE`
    edges: np.ndarray  # `EDGE`


class TraceCounters(Struct):
    sampled: int  # individuals, whose common ancestor ends the search; 0 to go on to the founders
    founding: int  # the founders' generation
    is_full: bool  # an array was too short, so the result is void
    nodes: int
    edges: int
    lineages: int
    parents: int
    segments: int
    pieces: int


class Trace(NamedTuple):
    """A genealogy in the making, and the ancestors that it has reached."""

    nodes: np.ndarray
    edges: np.ndarray
    lineages: np.ndarray  # `LINEAGE`
    parents: np.ndarray  # `LINEAGE`, of the generation before
    segments: np.ndarray  # `SEGMENT`
    pieces: np.ndarray  # `PIECE`
    first_piece: np.ndarray  # by parent, from 1, or else 0
    order: np.ndarray  # one ancestor's pieces, each as its left end and its index in one word
    overlapping: np.ndarray  # those of them that cover one coordinate
    ends: np.ndarray  # of the segments of each node of the older genealogy, after a 0
    counters: TraceCounters
