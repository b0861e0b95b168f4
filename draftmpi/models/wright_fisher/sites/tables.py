"""Making the kernels' hash tables by position."""

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.sites import tables

_add_up = with_fixed_types(tables.add_up)


def power_of_two_above(number: float) -> int:
    return 2 ** int(number).bit_length()


def table_of(positions: np.ndarray, values: np.ndarray, min_size: int = 0) -> np.ndarray:
    """The values of a position that comes several times are added."""
    size = max(power_of_two_above(2 * len(positions)), min_size, LANES)
    while True:
        table = np.zeros((2, size), np.int64)
        if _add_up(table, np.array(positions, np.int64), np.array(values, np.int64)):
            return table
        size *= 2
