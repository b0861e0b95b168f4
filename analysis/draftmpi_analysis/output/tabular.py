"""A tidy table, and its CSV form."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

import numpy as np

from draftmpi_analysis.optional import import_for
from draftmpi_analysis.output import display

Row = dict[str, Any]
FLOAT_TEXT = "{:.10g}"


class Table:
    """Rows with the same named columns, as `table` and the theory give them.

    ``table[name]`` is a column as an array, and iterating gives the rows. A notebook and `print`
    show the first rows, with each value rounded to its standard error.

    Parameters
    ----------
    rows : iterable of dict
        A cell that a row lacks is NaN.
    columns : list of str, optional
        The first columns. Any others follow in the order in which the rows have them.

    Attributes
    ----------
    columns : list of str
        The names.
    rows : list of dict
        Each row, by the names of the columns.

    Examples
    --------
    >>> from draftmpi_analysis import Table
    >>> times = Table([{"N": 1000, "tfix": 412.37, "tfix_se": 11.8}])
    >>> times["tfix"]
    array([412.37])
    >>> print(times)
       N  tfix ± se
    1000   412 ± 12
    [1 row]
    """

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

    def __str__(self) -> str:
        return display.as_text(self.columns, self._first_rows(display.SHOWN_ROWS), len(self))

    def _repr_html_(self) -> str:
        return display.as_html(self.columns, self._first_rows(display.SHOWN_ROWS), len(self))

    def _first_rows(self, count: int) -> list[Row]:
        return self.rows[:count]

    def where(self, **values: Any) -> "Table":
        """Give the rows in which each named column has the given value.

        Parameters
        ----------
        **values
            A value for each column to choose by. Pass a dotted name as ``**{"a.b": 1}``.

        Returns
        -------
        Table

        Examples
        --------
        >>> from draftmpi_analysis import Table
        >>> Table([{"N": 1000, "s": 0}, {"N": 4000, "s": 0}]).where(N=4000).rows
        [{'N': 4000, 's': 0}]
        """
        kept = (row for row in self.rows if all(row[k] == v for k, v in values.items()))
        return Table(kept, self.columns)

    def to_pandas(self) -> Any:
        """Give the table as a data frame, with the same columns.

        Returns
        -------
        pandas.DataFrame
            A copy. A value that is not defined is NaN.

        Raises
        ------
        AnalysisError
            If pandas is not installed. The extra ``frames`` has it.

        Examples
        --------
        >>> from draftmpi_analysis import table
        >>> frame = table("runs/sites", "diversity").to_pandas()
        >>> by_time = frame.groupby("time")["pi"].sum()
        """
        pandas = import_for("to_pandas", "pandas", "pandas", "frames")
        return pandas.DataFrame(self._for_pandas(), columns=self.columns).infer_objects()

    def _for_pandas(self) -> Any:
        return self.rows

    def to_csv(self) -> str:
        """Give the table as CSV. A value that is not defined is an empty cell.

        Returns
        -------
        str

        Examples
        --------
        >>> from draftmpi_analysis import Table
        >>> Table([{"N": 1000, "s": 0.5}]).to_csv().splitlines()
        ['N,s', '1000,0.5']
        """
        text = io.StringIO()
        self.write_csv(text)
        return text.getvalue()

    def write_csv(self, file: TextIO) -> None:
        """Write `to_csv` to an open file, without holding all the text in memory.

        Parameters
        ----------
        file : file object
            Open for writing text.

        Examples
        --------
        >>> import sys
        >>> from draftmpi_analysis import Table
        >>> Table([{"N": 1000, "s": 0.5}]).write_csv(sys.stdout)
        N,s
        1000,0.5
        """
        write_rows(file, self.columns, self._text_rows())

    def _text_rows(self) -> Iterator[Iterable[Any]]:
        return (map(cell_text, row.values()) for row in self.rows)


def write_rows(file: TextIO, columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(cell_text, columns))
    writer.writerows(rows)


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
