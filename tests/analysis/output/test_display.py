"""A table as a data frame, and as a notebook or a terminal shows it."""

import math

import numpy as np
import pandas as pd
import pytest

from draftmpi_analysis import Table
from draftmpi_analysis.output.columns import ColumnTable, chunk_of


def mixed():
    chunks = [
        chunk_of({"name": "<b>$x$", "k": np.arange(30), "x": 0.123456, "x_se": 0.0012}),
        chunk_of({"name": None, "k": np.arange(2), "x": math.inf, "x_se": math.nan}),
    ]
    return ColumnTable(chunks, ["name", "k", "x", "x_se"])


def test_a_frame_has_the_cells_and_types_of_the_rows():
    table = mixed()
    frame = table.to_pandas()
    assert "rows" not in vars(table)
    pd.testing.assert_frame_equal(frame, Table(table.rows).to_pandas())
    assert frame["k"].dtype == np.int64
    assert frame["name"].isna().tolist() == [False] * 30 + [True] * 2
    assert frame["x"].tolist() == table["x"].tolist()


def test_an_empty_table_keeps_its_columns():
    for empty in (mixed().where(k=-1), Table([], mixed().columns)):
        assert empty.to_pandas().columns.tolist() == mixed().columns
        assert str(empty).endswith("[0 rows]")


@pytest.mark.parametrize("table", [mixed(), Table(mixed().rows)], ids=["columns", "rows"])
def test_the_display_is_short_and_rounded_and_keeps_text_as_text(table):
    lines = str(table).splitlines()
    assert lines[:2] == ["  name   k           x ± se", "<b>$x$   0  0.1235 ± 0.0012"]
    assert lines[21:] == ["[20 of 32 rows]"]
    assert table._repr_html_().count('nowrap">&lt;b&gt;$x$</td>') == 20
    assert "inf" in str(table.where(x=math.inf))
