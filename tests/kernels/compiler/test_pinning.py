import gc

import numba
import numpy as np

from draftmpi.kernels.compiler.pinning import Pinned, contents_of
from draftmpi.kernels.compiler.structs import Struct


class Tally(Struct):
    sum: float


@numba.njit(_nrt=False)
def add_up(pinned):
    (rows, weight), tally = contents_of(pinned)
    for row in rows:
        tally.sum += weight * row[1]
    return tally.sum


def test_python_and_kernels_see_each_others_changes():
    rows, tally = np.arange(12).reshape(4, 3)[::2], Tally.new()
    pinned = Pinned((rows, 0.5), tally)
    assert add_up(pinned) == tally["sum"] == 4
    rows[0, 1], tally["sum"] = 101, -4
    assert add_up(pinned) == tally["sum"] == 50


def test_pinned_arrays_outlive_their_names():
    pinned = Pinned((np.ones((10**6, 2)), 3), Tally.new())
    gc.collect()
    assert add_up(pinned) == 3 * 10**6
