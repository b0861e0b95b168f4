"""A table held as arrays behaves as the plain table of the same rows."""

import numpy as np
import pytest

from draftmpi_analysis import Table
from draftmpi_analysis.output import columns
from draftmpi_analysis.output.columns import ColumnTable, chunk_of

NAMES = ["label", "name", "count", "x"]
ROWS = [
    (None, '=a,"b"', 3, 0.1),
    (None, '=a,"b"', 10**12, np.nan),
    (None, '=a,"b"', -2, -np.inf),
    (0.5, "p", 3, 1 / 3),
    (0.5, "q\nr", None, 1 / 3),
]


@pytest.fixture
def tables(monkeypatch):
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", 2)
    cells = [
        (None, '=a,"b"', np.array([3, 10**12, -2]), np.array([0.1, np.nan, -np.inf])),
        (1, "unused", np.array([]), 0.0),
        (0.5, np.array(["p", "q\nr"], dtype=object), np.array([3, None]), 1 / 3),
    ]
    chunks = (chunk_of(dict(zip(NAMES, values, strict=True))) for values in cells)
    return ColumnTable(chunks, NAMES), Table(dict(zip(NAMES, row, strict=True)) for row in ROWS)


@pytest.mark.parametrize(
    "choice", [{}, {"count": 3}, {"name": "p", "label": 0.5}, {"label": None}, {"name": 7}]
)
def test_it_gives_the_same_text_columns_and_rows(tables, choice):
    held, plain = (table.where(**choice) for table in tables)
    assert (len(held), held.to_csv()) == (len(plain), plain.to_csv())
    for name in NAMES:
        np.testing.assert_array_equal(held[name], plain[name], strict=True)
    assert repr(held.rows) == repr(plain.rows)


def test_changes_to_its_rows_are_kept(tables):
    for table in tables:
        del table.rows[0]
        table.rows[0]["x"] = 7.0
    held, plain = tables
    assert (len(held), held["x"][0], len(held.where(x=7))) == (4, 7, 1)
    assert held.to_csv() == plain.to_csv()
