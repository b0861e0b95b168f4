"""Tables with a header row, as programs and spreadsheets save them."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from draftmpi_analysis.empirical.readers.numerals import (
    decimal_mark,
    has_two_readings,
    parse_whole_number,
)
from draftmpi_analysis.empirical.sites import MAX_POSITION
from draftmpi_analysis.errors import InputError

# From a cell and the table's decimal mark. Its ValueError says what is wrong with the cell.
Parser = Callable[[str, str | None], float]

SAMPLE_HEADINGS = ("sample", "sampleid", "samplename", "timepoint", "time", "population")
DELIMITERS = (",", ";", "\t", "|", " ")
_FOOTER = re.compile(r"(.*\s|grand|sub)?totals?\W*|sum\W*", re.IGNORECASE)
# A spreadsheet's error value, such as #N/A or #DIV/0!, stands where a number was.
_COMMENT = re.compile(r"#(?!(N/?[AVD]|[^\sa-z]+[!?])([\s,;|]|$))")
_ROWS_AT_ONCE = 2**11


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    name: str
    headings: dict[str, tuple[str, ...]]  # the spellings of each column, the best first
    required: tuple[str, ...]  # the first holds a number in every row of data
    parsers: dict[str, Parser]  # for the columns of numbers; the others hold names


@dataclass(frozen=True)
class Header:
    layout: Layout
    delimiter: str
    cells: list[str]
    columns: dict[str, int]
    line: int


@dataclass
class Columns:
    """A column of names is stored as indices into its `names`, which are in the file's order."""

    values: dict[str, np.ndarray] = field(default_factory=dict)
    names: dict[str, list[str]] = field(default_factory=dict)

    @property
    def line(self) -> np.ndarray:
        return self.values["line"]

    def index(self, column: str) -> tuple[list[str], np.ndarray]:
        """The names of an optional column, and each row's index."""
        names = self.names.get(column, [])
        if not any(names):
            return [], np.zeros(len(self.line), np.int32)
        if "" in names:
            unnamed = self.line[self.values[column] == names.index("")]
            raise InputError(f"line {unnamed[0]} names no {column}")
        return names, self.values[column]

    def footers(self) -> np.ndarray:
        """The rows that are named Total, or the like."""
        named = np.zeros(len(self.line), bool)
        for column, names in self.names.items():
            named |= np.array([is_footer(name) for name in names])[self.values[column]]
        return named

    def keep(self, rows: np.ndarray) -> None:
        for column in self.values:
            self.values[column] = self.values[column][rows]
        for column, names in self.names.items():
            used, index = np.unique(self.values[column], return_inverse=True)
            self.names[column], self.values[column] = [names[i] for i in used], index


def parse_position(cell: str, mark: str | None) -> int:
    position = parse_whole_number(cell, mark)
    if position > MAX_POSITION:
        raise ValueError("is too large")
    return position


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def is_footer(cell: str) -> bool:
    return bool(_FOOTER.fullmatch(cell))


def _key(heading: str) -> str:
    """A heading without case, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", heading).lower()


def _rows(lines: Iterator[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            yield start, [cell.strip() for cell in row]
            start = reader.line_num + 1
    except csv.Error:
        raise InputError("has a cell of enormous length; is a quotation mark unclosed?") from None


def best_header(head: list[str], layouts: list[Layout]) -> Header | None:
    """The first line that has all the columns of a layout. One that has a few is refused."""
    nearest, most = "", 1
    for number, line in enumerate(head, 1):
        for delimiter in DELIMITERS:
            _, cells = next(_rows(iter([line[:100_000]]), delimiter))
            keys = [_key(cell) for cell in cells]
            for layout in layouts:
                found = {
                    column: next(name for name in names if name in keys)
                    for column, names in layout.headings.items()
                    if not set(names).isdisjoint(keys)
                }
                lacking = [column for column in layout.required if column not in found]
                if not lacking:
                    for column, name in found.items():
                        if keys.count(name) > 1:
                            raise InputError(f"line {number}: two columns are named {column}")
                    columns = {column: keys.index(name) for column, name in found.items()}
                    return Header(layout, delimiter, cells, columns, number)
                if len(layout.required) - len(lacking) > most:
                    most = len(layout.required) - len(lacking)
                    needed = f"{', '.join(layout.required[:-1])} and {layout.required[-1]}"
                    nearest = f"has no column {', '.join(lacking)}; {layout.name} needs {needed}"
    if nearest:
        raise InputError(nearest)
    return None


def read_columns(lines: Iterator[str], header: Header) -> Columns:
    """The rows below the header. They become numbers a few at a time, since text is bulky."""
    numeric = [column for column in header.columns if column in header.layout.parsers]
    measured = [column for column in numeric if column != header.layout.required[0]]
    indices: dict[str, dict[str, int]] = {c: {} for c in header.columns if c not in numeric}
    parts: dict[str, list[np.ndarray]] = {column: [] for column in ("line", *header.columns)}
    waiting: list[tuple[tuple[int, ...], dict[str, list[str]]]] = []
    mark = None

    def convert_waiting() -> None:
        for line_numbers, cells in waiting:
            parts["line"].append(np.array(line_numbers, np.int32))
            for column in numeric:
                parts[column].append(_numbers(header, column, cells[column], mark, line_numbers))
            for column, index in indices.items():
                codes = [index.setdefault(cell, len(index)) for cell in cells[column]]
                parts[column].append(np.array(codes, np.int32))
        waiting.clear()

    rows = _data_rows(lines, header)
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        line_numbers, texts = zip(*chunk, strict=True)
        cells = {name: [row[i] for row in texts] for name, i in header.columns.items()}
        waiting.append((line_numbers, cells))
        mark = mark or decimal_mark(dict.fromkeys(chain(*(cells[c] for c in measured))))
        # A later cell may yet show what the mark of 1.234 is.
        distinct = (cell for column in numeric for cell in set(cells[column]))
        if mark or (len(waiting) == 1 and not any(map(has_two_readings, distinct))):
            convert_waiting()
    if mark is None and header.delimiter == ",":
        mark = "."
    convert_waiting()
    if not parts["line"]:
        raise InputError("has a header but no rows")
    values = {column: np.concatenate(parts.pop(column)) for column in list(parts)}
    return Columns(values, {column: list(index) for column, index in indices.items()})


def _numbers(
    header: Header, column: str, cells: list[str], mark: str | None, line_numbers: tuple[int, ...]
) -> np.ndarray:
    values = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = header.layout.parsers[column](cell, mark)
        except ValueError as error:
            line = line_numbers[cells.index(cell)]
            raise InputError(f"line {line}: {cell!r} in column {column} {error}") from None
    return np.array([values[cell] for cell in cells])


def _data_rows(lines: Iterator[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    width = len(header.cells)
    # Without a true delimiter, a missing cell would shift the others unseen.
    needed = width if header.delimiter == " " else max(header.columns.values()) + 1
    key_column = header.columns[header.layout.required[0]]
    count = 0
    for offset, row in _rows(lines, header.delimiter):
        if not any(row) or row == header.cells or _is_remark(row, key_column):
            continue
        count += 1
        line = header.line + offset
        # R writes row names without a heading.
        if len(row) == width + 1 and header.delimiter in " \t" and row[0] == str(count):
            row = row[1:] if row[-1] else row
        if len(row) < needed or any(row[width:]):
            raise InputError(f"line {line} has {len(row)} cells, and the header {width}")
        yield line, row


def _is_remark(row: list[str], key_column: int) -> bool:
    """A comment, a note, or a row of units or totals: text where a row of data has its position."""
    if key_column < len(row) and row[key_column][:1].isdigit():
        return False
    filled = [cell for cell in row if cell]
    is_note = len(filled) == 1 and len(filled[0].split()) > 1
    has_digits = any(character.isdigit() for cell in filled for character in cell)
    return is_note or not has_digits or is_comment(filled[0]) or is_footer(filled[0])
