"""Join what one ancestor has passed on. Where two pieces overlap, their lineages coalesce.

This is the step by which tree sequences are simplified (Kelleher and others 2018).
"""

from draftmpi.kernels.compiler.decorators import inlined, step
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import sort
from draftmpi.kernels.wright_fisher.genealogy.state import HALF, LOW, NO_NODE, Trace


@inlined
def has_room(trace: Trace, used: int, length: int) -> bool:
    if used >= length:
        trace.counters.is_full = True
    return used < length


@inlined
def add_node(trace: Trace, generation: int, individual: int) -> int:
    counters = trace.counters
    if has_room(trace, counters.nodes, len(trace.nodes)):
        node = trace.nodes[assume_nonnegative(counters.nodes)]
        node.generation, node.individual, node.last_edge = generation, individual, -1
        counters.nodes += 1
    return counters.nodes - 1


@inlined
def add_edge(trace: Trace, left: int, right: int, parent: int, child: int, leaves: int) -> None:
    counters, node = trace.counters, trace.nodes[assume_nonnegative(child)]
    if node.last_edge >= 0:
        edge = trace.edges[assume_nonnegative(node.last_edge)]
        if edge.right == left and edge.parent == parent and edge.leaves == leaves:
            edge.right = right
            return
    if has_room(trace, counters.edges, len(trace.edges)):
        edge = trace.edges[assume_nonnegative(counters.edges)]
        edge.left, edge.right, edge.leaves = left, right, leaves
        edge.parent, edge.child, node.last_edge = parent, child, counters.edges
        counters.edges += 1


@inlined
def add_segment(trace: Trace, left: int, right: int, node: int, leaves: int) -> None:
    counters = trace.counters
    if has_room(trace, counters.segments, len(trace.segments)):
        segment = trace.segments[assume_nonnegative(counters.segments)]
        segment.left, segment.right, segment.node, segment.leaves = left, right, node, leaves
        counters.segments += 1


@inlined
def add_piece(trace: Trace, left: int, right: int, node: int, leaves: int, before: int) -> int:
    """Put it in front of an ancestor's pieces, of which `before` is the first. Gives it."""
    counters = trace.counters
    if not has_room(trace, counters.pieces, len(trace.pieces)):
        return before
    piece = trace.pieces[assume_nonnegative(counters.pieces)]
    piece.left, piece.right, piece.node, piece.leaves = left, right, node, leaves
    piece.next = before
    counters.pieces += 1
    return counters.pieces


@inlined
def _order_pieces(trace: Trace, first: int) -> int:
    count = 0
    while first:
        piece = trace.pieces[assume_nonnegative(first - 1)]
        trace.order[assume_nonnegative(count)] = piece.left << HALF | (first - 1)
        count, first = count + 1, piece.next
    sort(trace.order[:count])
    return count


@inlined
def _pass_on(trace: Trace, start: int, left: int, right: int, node: int, leaves: int) -> None:
    """Add to the ancestor's segments, which begin at `start`, unless the tree is whole there."""
    if leaves and leaves == trace.counters.sampled:
        return
    if trace.counters.segments > start:
        last = trace.segments[assume_nonnegative(trace.counters.segments - 1)]
        if last.right == left and last.node == node and last.leaves == leaves:
            last.right = right
            return
    add_segment(trace, left, right, node, leaves)


@step
def merge(trace: Trace, first: int, generation: int, individual: int, node: int) -> None:
    """Turn the pieces from `first` on into the ancestor's segments, from left to right.

    Given its `node`, all pieces end in that. With `NO_NODE` it gets one only where they overlap.
    """
    pieces, order, overlapping = trace.pieces, trace.order, trace.overlapping
    count, start, is_kept = _order_pieces(trace, first), trace.counters.segments, node != NO_NODE
    taken = depth = left = 0
    while taken < count or depth:
        if not depth:
            left = order[taken] >> HALF
        while taken < count and order[taken] >> HALF == left:
            overlapping[depth] = order[taken] & LOW
            taken, depth = taken + 1, depth + 1
        right, leaves = order[taken] >> HALF if taken < count else LOW, 0
        for index in overlapping[:depth]:
            right, leaves = min(right, pieces[index].right), leaves + pieces[index].leaves
        if depth == 1 and not is_kept:
            _pass_on(trace, start, left, right, pieces[overlapping[0]].node, leaves)
        else:
            if node == NO_NODE:
                node = add_node(trace, generation, individual)
            for index in overlapping[:depth]:
                if pieces[index].node != node:
                    add_edge(trace, left, right, node, pieces[index].node, pieces[index].leaves)
            _pass_on(trace, start, left, right, node, leaves)
        going_on = 0
        for index in overlapping[:depth]:
            overlapping[going_on] = index
            going_on += pieces[index].right > right
        left, depth = right, going_on
