"""Follow individuals back in time: through the log, and then through the older genealogy."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel, step
from draftmpi.kernels.compiler.pinning import Pinned, contents_of
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.wright_fisher.genealogy.merging import (
    add_edge,
    add_node,
    add_piece,
    add_segment,
    merge,
)
from draftmpi.kernels.wright_fisher.genealogy.parents import key_of_row, parent_in
from draftmpi.kernels.wright_fisher.genealogy.state import (
    HALF,
    LOW,
    MATED,
    NO_NODE,
    Genealogy,
    Log,
    Trace,
)


@inlined
def _start_lineages(trace: Trace, log: Log, individuals: np.ndarray) -> None:
    counters, row, slot = trace.counters, log.counters.rows - 1, 0
    clones = log.words[log.rows[row].clones :]
    for index, individual in enumerate(individuals):
        while clones[assume_nonnegative(slot + 1)] >> HALF <= individual:
            slot += 1
        node = add_node(trace, log.counters.first_generation + row, individual)
        add_segment(trace, 0, log.counters.span, node, min(counters.sampled, 1))
        lineage = trace.lineages[index]
        lineage.slot, lineage.individual, lineage.end = slot, individual, counters.segments
    counters.lineages = len(individuals) if counters.sampled != 1 else 0


@inlined
def _give(trace: Trace, slot: int, parent: int, segment: np.void, left: int, right: int) -> None:
    """Hand that part of a segment to an individual of the generation before."""
    before = trace.first_piece[parent]
    first = trace.first_piece[parent] = add_piece(
        trace, left, right, segment["node"], segment["leaves"], before
    )
    if first and not before:
        lineage = trace.parents[assume_nonnegative(trace.counters.parents)]
        lineage.slot, lineage.individual = slot, parent
        trace.counters.parents += 1


@step
def _give_to_mates(trace: Trace, log: Log, row: int, offspring: int, segments: np.ndarray) -> None:
    """An offspring has the gamete of its own number wherever the switches so far are even."""
    words, key = log.words, key_of_row(log, row)
    gametes, clones = words[log.rows[row].matings :], words[log.rows[row - 1].clones :]
    first = gametes[offspring & ~1] >> HALF
    end = gametes[offspring | 1] >> HALF
    for index in range(len(segments) - 1, -1, -1):
        segment = segments[index]
        right = segment.right
        while right > segment.left:
            while end > first and words[end - 1] >= right:
                end -= 1
            left = max(segment.left, words[end - 1] if end > first else 0)
            gamete = offspring ^ ((end - first) & 1)
            slot = gametes[gamete] & LOW
            _give(trace, slot, parent_in(clones, slot, key, MATED | gamete), segment, left, right)
            right = left


@step
def _give_to_parents(trace: Trace, log: Log, row: int) -> None:
    """Segments go from right to left, so that most parents' pieces are in order already."""
    clones, earlier = log.words[log.rows[row].clones :], log.words[log.rows[row - 1].clones :]
    key, start = key_of_row(log, row), 0
    trace.counters.parents = trace.counters.pieces = 0
    for lineage in trace.lineages[: trace.counters.lineages]:
        origin = clones[assume_nonnegative(lineage.slot)] & LOW
        if origin >= MATED:
            _give_to_mates(trace, log, row, origin - MATED, trace.segments[start : lineage.end])
        else:
            parent = parent_in(earlier, origin, key, lineage.individual)
            for index in range(lineage.end - 1, start - 1, -1):
                segment = trace.segments[assume_nonnegative(index)]
                _give(trace, origin, parent, segment, segment.left, segment.right)
        start = lineage.end


@step
def _merge_in_parents(trace: Trace, generation: int) -> None:
    counters = trace.counters
    counters.lineages = counters.segments = 0
    for parent in trace.parents[: counters.parents]:
        individual, start = assume_nonnegative(parent.individual), counters.segments
        first, trace.first_piece[individual] = trace.first_piece[individual], 0
        piece = trace.pieces[assume_nonnegative(first - 1)]
        if piece.next:
            merge(trace, first, generation, individual, int(np.int64(NO_NODE)))
        else:
            add_segment(trace, piece.left, piece.right, piece.node, piece.leaves)
        if counters.segments > start:
            lineage = trace.lineages[assume_nonnegative(counters.lineages)]
            lineage.slot, lineage.individual = parent.slot, individual
            lineage.end = counters.segments
            counters.lineages += 1


@inlined
def _inherited(trace: Trace, edge: np.void, first: int) -> int:
    """Add to a parent's pieces all that its child has within the edge."""
    child, left, right = assume_nonnegative(edge["child"]), edge["left"], edge["right"]
    start, end = trace.ends[child], trace.ends[child + 1]
    low, high = start, end
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if trace.segments[middle].right <= left else (low, middle)
    for segment in trace.segments[low:end]:
        if segment.left >= right:
            break
        within = max(segment.left, left), min(segment.right, right)
        first = add_piece(trace, within[0], within[1], segment.node, segment.leaves, first)
    return first


@step
def _through_older(trace: Trace, older: Genealogy, span: int, kept: np.ndarray) -> None:
    """Its first nodes are the individuals of the log's first row, whose pieces are waiting."""
    counters, waiting, next_edge, next_kept = trace.counters, trace.counters.pieces, 0, 0
    counters.segments = 0
    for index, ancestor in enumerate(older.nodes):
        counters.pieces, first, node = waiting, 0, NO_NODE
        if index < len(trace.first_piece):
            first, trace.first_piece[index] = trace.first_piece[index], 0
        while next_edge < len(older.edges) and older.edges[next_edge].parent == index:
            first = _inherited(trace, older.edges[next_edge], first)
            next_edge += 1
        is_founder = ancestor.generation == counters.founding
        if next_kept < len(kept) and kept[next_kept] == index:
            node = kept[next_kept] = add_node(trace, ancestor.generation, ancestor.individual)
            first = add_piece(trace, 0, span, node, min(counters.sampled, 1), first)
            next_kept += 1
        elif first and is_founder:
            node = add_node(trace, ancestor.generation, ancestor.individual)
        if first:
            merge(trace, first, ancestor.generation, ancestor.individual, node)
        if first and is_founder and counters.sampled:
            for root in trace.segments[trace.ends[index] : counters.segments]:
                add_edge(trace, root.left, root.right, NO_NODE, node, root.leaves)
        trace.ends[index + 1] = counters.segments


@kernel
def trace_back(pinned: Pinned, individuals: np.ndarray, kept: np.ndarray) -> None:
    """The genealogy of rising `individuals` of the log's last row, which become its first nodes.

    It also holds the rising nodes `kept` of the older genealogy, and gives them their new numbers.
    Where a sample has no common ancestor, its founders have edges to `NO_NODE`.
    """
    trace, log, older = contents_of(pinned)
    counters = trace.counters
    counters.nodes = counters.edges = counters.segments = counters.pieces = 0
    _start_lineages(trace, log, individuals)
    for row in range(log.counters.rows - 1, 0, -1):
        _give_to_parents(trace, log, row)
        if counters.is_full or not counters.parents:
            break
        if row > 1:
            _merge_in_parents(trace, log.counters.first_generation + row - 1)
    if not counters.is_full and (counters.pieces or len(kept)):
        _through_older(trace, older, log.counters.span, kept)
