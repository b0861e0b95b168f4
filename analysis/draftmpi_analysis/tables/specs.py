"""How a model defines its tables.

`tables/MODEL.py` provides:

- `TABLES`: a `TableSpec` for each name;
- `LENGTH_KEY` and `MEASURING_KEYS`: the dotted keys that the simulator's schema has under the
  names `length_key` and `measuring_keys`;
- `cautions(pool)`: the warnings about one point that has results, each as "topic: detail".
"""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from draftmpi_analysis.output.tabular import Row
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import Estimate

# Some rows, by column: plain values, arrays of one length, or an `Estimate` of either.
Columns = Mapping[str, Any]


@dataclass(frozen=True)
class TableSpec:
    """`compute(pool, **options)` yields `Columns`, and is called for points that have results.

    `layout` lists the columns, with "x±" for "x x_se". Where x is an `Estimate`, "x_se", "x_df",
    "x_lower" and "x_upper" are taken from it. "df" is the largest among the row's estimates.
    """

    summary: str
    layout: str
    compute: Callable[..., Iterable[Columns]]

    @property
    def columns(self) -> list[str]:
        return [
            name
            for word in self.layout.split()
            for name in ([word[:-1], f"{word[:-1]}_se"] if word.endswith("±") else [word])
        ]

    @property
    def options(self) -> list[str]:
        return list(inspect.signature(self.compute).parameters)[1:]

    def rows(self, pool: Pool, **options: Any) -> Iterator[Row]:
        names = self.columns
        for given in self.compute(pool, **options):
            cells = (np.atleast_1d(_column(given, name, names)) for name in names)
            for values in zip(*(a.tolist() for a in np.broadcast_arrays(*cells)), strict=True):
                yield pool.labels | dict(zip(names, values, strict=True))


def _column(given: Columns, name: str, names: list[str]) -> Any:
    if name in given:
        return given[name].value if isinstance(given[name], Estimate) else given[name]
    if name == "df":
        estimates = (given[key] for key in names if isinstance(given.get(key), Estimate))
        return reduce(np.maximum, (one.df for one in estimates))
    owner, _, part = name.rpartition("_")
    return getattr(given[owner], part)
