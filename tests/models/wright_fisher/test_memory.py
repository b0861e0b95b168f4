import numpy as np
import pytest

from draftmpi.models.wright_fisher.memory import enlarged, zeros

HUGE_PAGE = 2**21


@pytest.mark.parametrize("rows", [10, 5000, 70_001])
def test_an_enlarged_array_keeps_its_used_rows(rows):
    array = zeros((rows, 16))
    array[:] = values = np.arange(1, 16 * rows + 1).reshape(rows, 16)
    larger = enlarged(array, 2 * rows, rows - 1)
    assert np.array_equal(larger[: rows - 1], values[:-1])
    assert not larger[rows - 1 :].any()


def test_a_large_array_lies_in_whole_huge_pages():
    array = zeros((70_001, 16))
    mapped = np.frombuffer(array.base, np.uint8)
    assert array.ctypes.data % HUGE_PAGE == 0
    assert array.ctypes.data + array.nbytes + -array.nbytes % HUGE_PAGE <= mapped.ctypes.data + len(
        mapped
    )
