"""A tidy table, and its CSV form."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

Row = dict[str, Any]
FLOAT_TEXT = "{:.10g}"


class Table:
    """Rows with the same named columns. `pandas.DataFrame(table.rows)` takes it as it is."""

    def __init__(self, rows: Iterable[Mapping[str, Any]], columns: Sequence[str] = ()) -> None:
        given = list(rows)
        self.columns = list(dict.fromkeys([*columns, *(name for row in given for name in row)]))
        self.rows: list[Row] = [
            {name: plain_value(row.get(name, math.nan)) for name in self.columns} for row in given
        ]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> np.ndarray:
        if column not in self.columns:
            raise KeyError(f"no column {column!r}; the columns are {', '.join(self.columns)}")
        return self._column(column)

    def _column(self, name: str) -> np.ndarray:
        return np.array([row[name] for row in self.rows])

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"

    def where(self, **values: Any) -> "Table":
        """The rows in which each named column has the given value."""
        kept = (row for row in self.rows if all(row[k] == v for k, v in values.items()))
        return Table(kept, self.columns)

    def to_csv(self) -> str:
        """CSV text. A value that is not defined is an empty cell."""
        text = io.StringIO()
        self.write_csv(text)
        return text.getvalue()

    def write_csv(self, file: TextIO) -> None:
        """Write `to_csv()` to an open file, without holding all the text in memory."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(cell_text, self.columns))
        writer.writerows(self._text_rows())

    def _text_rows(self) -> Iterator[Iterable[Any]]:
        return (map(cell_text, row.values()) for row in self.rows)


def plain_value(value: Any) -> Any:
    if value is None:
        return math.nan
    return value.item() if isinstance(value, np.generic) else value


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else FLOAT_TEXT.format(value)
    text = str(value)
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and text.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + text
    return text
