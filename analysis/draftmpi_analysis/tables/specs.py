"""How a model defines its tables.

`tables/MODEL.py` provides:

- `TABLES`: a `TableSpec` for each name;
- `cautions(pool)`: the warnings about one point that has results, each as "topic: detail";
- optionally `UNAVAILABLE`, the reason for each table that only a related model has;
  `FOREIGN_OPTION`, which only that model uses; and `check_request(study, name, options)`.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from draftmpi_analysis.output.columns import Chunk, ColumnTable, chunk_of
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import Estimate

# Some rows, by column: plain values, arrays of one length, or an `Estimate` of either.
Columns = Mapping[str, Any]


@dataclass(frozen=True)
class TableSpec:
    """`compute(pool, **options)` yields `Columns`, and is called for points that have results.

    `layout` lists the columns, with "x±" for "x x_se". Where x is an `Estimate`, "x_se", "x_df",
    "x_lower" and "x_upper" are taken from it. "df" is the largest among the row's estimates.
    `empty` names the columns that the table has only to match that of a related model.
    """

    summary: str
    layout: str
    compute: Callable[..., Iterable[Columns]]
    empty: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        return [
            name
            for word in self.layout.split()
            for name in ([word[:-1], f"{word[:-1]}_se"] if word.endswith("±") else [word])
        ]

    @property
    def defaults(self) -> dict[str, Any]:
        _, *options = inspect.signature(self.compute).parameters.values()
        return {option.name: option.default for option in options}

    @property
    def options(self) -> list[str]:
        return list(self.defaults)

    def columns_after(self, label_columns: list[str]) -> list[str]:
        return list(dict.fromkeys([*label_columns, *self.columns]))

    def table(self, pools: list[Pool], label_columns: list[str], **options: Any) -> ColumnTable:
        return ColumnTable(self.chunks(pools, **options), self.columns_after(label_columns))

    def chunks(self, pools: list[Pool], **options: Any) -> Iterator[Chunk]:
        """The rows, each stretch computed only when it is asked for."""
        return (chunk for pool in pools if pool.units for chunk in self._chunks(pool, options))

    def _chunks(self, pool: Pool, options: dict[str, Any]) -> Iterator[Chunk]:
        names = self.columns
        empty = {name + part: np.nan for name in self.empty for part in ("", "_se")}
        for given in self.compute(pool, **options):
            cells = {name: _column({**given, **empty}, name, names) for name in names}
            yield chunk_of(pool.labels | cells)


def _column(given: Columns, name: str, names: list[str]) -> Any:
    if name in given:
        return given[name].value if isinstance(given[name], Estimate) else given[name]
    if name == "df":
        estimates = (given[key] for key in names if isinstance(given.get(key), Estimate))
        return reduce(np.maximum, (one.df for one in estimates))
    owner, _, part = name.rpartition("_")
    return getattr(given[owner], part)
