"""Scattered arrays are emptied into one row, and nothing beside them is touched."""

import copy

import numpy as np
import pytest

from draftmpi.kernels.compiler.gathering import Gather


def test_views_of_any_strides_are_moved_in_c_order():
    table, number = np.arange(1, 25).reshape(4, 6), np.array(0.5)
    views = [table[::-2, 1:3].T, table[:0], number, table[0, 4:]]
    expected = b"".join(view.tobytes() for view in views)
    rest = table.copy()
    rest[1::2, 1:3] = rest[0, 4:] = 0

    Gather(views).move_to(words := np.empty(7, np.int64))
    assert words.tobytes() == expected
    assert np.array_equal(table, rest) and number == 0


def test_whatever_could_reach_other_memory_is_refused():
    gather = Gather([np.zeros(3)])
    for words in (np.empty(2, np.int64), np.empty(6, np.int64)[::2], np.empty(3, np.int32)):
        with pytest.raises(ValueError, match="3 words"):
            gather.move_to(words)
    for array in (np.zeros(3, np.int32), np.broadcast_to(0.0, 3)):
        with pytest.raises(TypeError, match="writable arrays of 8-byte"):
            Gather([array])
    with pytest.raises(TypeError, match="addresses"):
        copy.deepcopy(gather)
