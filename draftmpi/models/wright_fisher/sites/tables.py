"""Making the kernels' hash tables by position."""

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher.sites import tables

_add_up = with_fixed_types(tables.add_up)


def power_of_two_above(number: float) -> int:
    return 2 ** int(number).bit_length()


def table_of(positions: np.ndarray, values: np.ndarray, min_rows: int = 0) -> np.ndarray:
    """The values of a position that comes several times are added."""
    rows = max(power_of_two_above(2 * len(positions)), min_rows)
    columns = [np.ascontiguousarray(column, np.int64) for column in (positions, values)]
    while not _add_up(table := np.zeros((rows, 2), np.int64), *columns):
        rows *= 2
    return table
