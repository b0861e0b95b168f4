"""A table that is held as arrays, so that it may have millions of rows."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from draftmpi_analysis.output.tabular import FLOAT_TEXT, Row, Table, cell_text, plain_value

_ROWS_AT_ONCE = 50_000

# Consecutive rows, by column. The arrays have one length; a constant is a broadcast view.
Chunk = Mapping[str, np.ndarray]


def chunk_of(cells: Mapping[str, Any]) -> Chunk:
    """From plain values and arrays of one length."""
    return dict(zip(cells, np.broadcast_arrays(*map(np.atleast_1d, cells.values())), strict=True))


def _length(chunk: Chunk) -> int:
    return len(next(iter(chunk.values())))


class ColumnTable(Table):
    """Makes its `rows` only on request. From then on it uses those, which a caller may change."""

    def __init__(self, chunks: Iterable[Chunk], columns: Sequence[str]) -> None:
        self.columns = list(columns)
        self._chunks = [chunk for chunk in chunks if _length(chunk)]

    @cached_property
    def rows(self) -> list[Row]:  # type: ignore[override]
        return [
            dict(zip(chunk, values, strict=True))
            for chunk in self._chunks
            for values in zip(*map(_values, chunk.values()), strict=True)
        ]

    @property
    def _has_rows(self) -> bool:
        return "rows" in vars(self)

    def __len__(self) -> int:
        return super().__len__() if self._has_rows else sum(map(_length, self._chunks))

    def _column(self, name: str) -> np.ndarray:
        if self._has_rows or not self._chunks:
            return super()._column(name)
        arrays = [chunk[name] for chunk in self._chunks]
        if all(array.dtype.kind in "if" for array in arrays):
            joined = np.concatenate(arrays)
            return joined.astype(float if joined.dtype.kind == "f" else int, copy=False)
        return np.array([value for array in arrays for value in _values(array)])

    def _first_rows(self, count: int) -> list[Row]:
        if self._has_rows:
            return super()._first_rows(count)
        starts = ({name: a[:count] for name, a in chunk.items()} for chunk in self._chunks[:count])
        return ColumnTable(starts, self.columns).rows[:count]

    def _for_pandas(self) -> Any:
        if self._has_rows or not self._chunks:
            return super()._for_pandas()
        return {name: self._mixed_column(name) for name in self.columns}

    def _mixed_column(self, name: str) -> np.ndarray:
        """As objects unless all are numbers, so that a NaN among texts stays a NaN."""
        arrays = [chunk[name] for chunk in self._chunks]
        if all(array.dtype.kind in "if" for array in arrays):
            return self._column(name)
        return np.concatenate([_objects(array) for array in arrays])

    def where(self, **values: Any) -> Table:
        if self._has_rows:
            return super().where(**values)

        def matches(chunk: Chunk) -> np.ndarray:
            kept = np.ones(_length(chunk), bool)
            for name, value in values.items():
                kept &= (chunk[name] == value) & (value is not None)
            return kept

        return self.select(matches)

    def select(self, kept: Callable[[Chunk], np.ndarray]) -> "ColumnTable":
        """The rows, as first made, that `kept` picks from each chunk by a mask or by indices."""
        picks = ((chunk, kept(chunk)) for chunk in self._chunks)
        chunks = ({name: _pick(a, rows) for name, a in chunk.items()} for chunk, rows in picks)
        return ColumnTable(chunks, self.columns)

    def _text_rows(self) -> Iterator[Iterable[Any]]:
        return super()._text_rows() if self._has_rows else text_rows(self._chunks)


def text_rows(chunks: Iterable[Chunk]) -> Iterator[Iterable[Any]]:
    for chunk in chunks:
        for first in range(0, _length(chunk), _ROWS_AT_ONCE):
            part = (values[first : first + _ROWS_AT_ONCE] for values in chunk.values())
            yield from zip(*map(_texts, part), strict=True)


def held_if_within(rows: int, chunks: Iterable[Chunk]) -> list[Chunk] | None:
    """Goes through all of them, and gives them if they have at most so many rows."""
    held = []
    for chunk in chunks:
        if (rows := rows - _length(chunk)) >= 0:
            held.append(chunk)
    return held if rows >= 0 else None


def _is_constant(values: np.ndarray) -> bool:
    return values.strides == (0,)


def _pick(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if _is_constant(values):
        return np.broadcast_to(values[:1], rows.sum() if rows.dtype == bool else len(rows))
    return values[rows]


def _values(values: np.ndarray) -> list[Any]:
    return list(map(plain_value, values)) if values.dtype == object else values.tolist()


def _objects(values: np.ndarray) -> np.ndarray:
    distinct = values[:1] if _is_constant(values) else values
    return np.broadcast_to(np.array(_values(distinct), object), len(values))


def _texts(values: np.ndarray) -> Iterable[Any]:
    if _is_constant(values):
        return repeat(cell_text(_values(values[:1])[0]), len(values))
    if values.dtype.kind == "f" and not np.isnan(values).any():
        return map(FLOAT_TEXT.format, values.tolist())
    return values.tolist() if values.dtype.kind in "iu" else map(cell_text, _values(values))
