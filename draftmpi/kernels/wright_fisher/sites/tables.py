"""Hash tables by position: 2^k rows of a position and a number. An empty row is 0."""

import numpy as np

from draftmpi.kernels.compiler.decorators import inlined, kernel
from draftmpi.kernels.vectors.scalars import assume_nonnegative, select

# 2^32 over the golden ratio spreads neighbouring positions evenly.
_MULTIPLIER = 2654435769
_MAX_PROBES = 24


@inlined
def _may_hold(table: np.ndarray, row: int, position: int) -> bool:
    """One branch, since whether the row is empty or has the position cannot be predicted."""
    return select(table[row, 0] == 0, position, table[row, 0]) == position


@inlined
def row_of(table: np.ndarray, position: int) -> int:
    """Where the position is or would go, or −1 if the table is too full to take it.

    The first try is the position itself, so that a short genome has no collisions.
    """
    mask = len(table) - 1
    row = assume_nonnegative(position & mask)
    if _may_hold(table, row, position):
        return row
    for _ in range(_MAX_PROBES):
        row = assume_nonnegative((row + (position * _MULTIPLIER >> 24 | 1)) & mask)
        if _may_hold(table, row, position):
            return row
    return -1


@inlined
def value_at(table: np.ndarray, position: int) -> int:
    """0 for a position that is not there."""
    row = row_of(table, position)
    return table[row, 1] if row >= 0 else 0


@kernel
def add_up(table: np.ndarray, positions: np.ndarray, values: np.ndarray) -> bool:
    """Add each value to its position's. False if the table is too small."""
    for index in range(len(positions)):
        position = positions[index]
        row = row_of(table, position)
        if row < 0:
            return False
        table[row, 0] = position
        table[row, 1] += values[index]
    return True
