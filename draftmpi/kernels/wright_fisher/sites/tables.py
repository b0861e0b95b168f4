"""Hash tables by position: 2^k columns of a position and a number. An empty one is 0."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select

# 2^32 over the golden ratio spreads neighbouring positions evenly.
_MULTIPLIER = 2654435769
_MAX_PROBES = 24


@inlined
def _probe(table: np.ndarray, position: int, attempt: int) -> int:
    """The first attempt is the position itself, so that a short genome has no collisions."""
    stride = position * _MULTIPLIER >> 24 | 1
    return assume_nonnegative((position + attempt * stride) & (table.shape[1] - 1))


@inlined
def column_of(table: np.ndarray, position: int) -> int:
    """Where the position is or would go, or −1 if the table is too full to take it."""
    for attempt in range(_MAX_PROBES):
        column = _probe(table, position, attempt)
        if table[0, column] == 0 or table[0, column] == position:
            return column
    return -1


@inlined
def value_at(table: np.ndarray, position: int) -> int:
    """0 for a position that is not there."""
    column = column_of(table, position)
    return table[1, column] if column >= 0 else 0


@inlined
def _try_adding(table: np.ndarray, positions: np.ndarray, values: np.ndarray, attempt: int) -> int:
    """Move those that meet another position to the front, and count them."""
    left = 0
    for index in range(len(positions)):
        position, value = positions[index], values[index]
        column = _probe(table, position, attempt)
        holder = table[0, column] = select(table[0, column] == 0, position, table[0, column])
        table[1, column] += select(holder == position, value, 0)
        positions[assume_nonnegative(left)], values[assume_nonnegative(left)] = position, value
        left += holder != position
    return left


@kernel
def add_up(table: np.ndarray, positions: np.ndarray, values: np.ndarray) -> bool:
    """Add each value to its position's, and overwrite both lists. False for too small a table."""
    # The first attempt stands apart, so that it is compiled without the stride.
    left = _try_adding(table, positions, values, 0)
    for attempt in range(1, _MAX_PROBES):
        if not left:
            break
        left = _try_adding(table, positions[:left], values, attempt)
    return not left
