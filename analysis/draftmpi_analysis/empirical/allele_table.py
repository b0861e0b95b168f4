"""Allele tables: a row for each site in each sample, with columns A, C, G and T."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from draftmpi_analysis.empirical.numerals import decimal_mark, parse_number, parse_whole_number
from draftmpi_analysis.empirical.sites import (
    BASE_INDEX,
    BASES,
    MAX_POSITION,
    UNKNOWN,
    Sites,
    find_sample,
)
from draftmpi_analysis.errors import InputError

# The best name comes first: a table may have both `position` and `site`.
_HEADINGS = {
    "position": ("position", "pos", "site", "coordinate"),
    "sample": ("sample", "sampleid", "samplename", "timepoint", "time", "population"),
    "contig": ("chrom", "chromosome", "chr", "contig", "segment"),
    "ancestral": ("ancestral", "ancestralbase", "ancestralallele"),
} | {
    base: tuple(
        spelling
        for letter in {"T": "tu"}.get(base, base.lower())
        for word in ("", "count", "counts", "reads", "freq", "frequency")
        for spelling in (letter + word, word + letter)
    )
    for base in BASES
}
_REQUIRED = ("position", *BASES)
_DELIMITERS = (",", ";", "\t", "|", " ")
_LINES_ABOVE_HEADER = 200
_BLANK = {"", "-", "–", "—"}
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", ".", "#div/0!"}
_FOOTERS = {"total", "totals", "grandtotal", "sum"}


@dataclass
class _Header:
    delimiter: str
    cells: list[str]
    columns: dict[str, int]
    line: int


def read_allele_table(lines: Iterator[str], ancestor: str | None) -> Sites:
    header = _find_header(lines)
    line_numbers, cells = _read_columns(lines, header)
    mark = decimal_mark(dict.fromkeys(cell for base in BASES for cell in cells[base]))
    if mark is None and header.delimiter == ",":
        mark = "."

    def convert(column: str, parse: Callable[[str, str | None], float]) -> np.ndarray:
        values = {}
        for cell in dict.fromkeys(cells[column]):
            try:
                values[cell] = parse(cell, mark)
            except ValueError as error:
                line = line_numbers[cells[column].index(cell)]
                raise InputError(f"line {line}: {cell!r} in column {column} {error}") from None
        return np.array([values[cell] for cell in cells[column]])

    position = convert("position", _position)
    amounts = np.column_stack([convert(base, _amount) for base in BASES])
    _clear_incomplete_rows(amounts, cells)
    total = amounts.sum(axis=1)
    are_counts = bool((amounts == amounts.round()).all() and total.max() > 1)
    sample_names, sample = _index_names(cells, "sample", line_numbers)
    contig_names, contig = _index_names(cells, "contig", line_numbers)
    _refuse_repeats(np.column_stack([sample, contig, position]), line_numbers)
    chosen = UNKNOWN if ancestor is None else find_sample(ancestor, sample_names)
    tags = cells.get("ancestral", [""] * len(position))
    return Sites(
        description=f"table of {'counts' if are_counts else 'frequencies'}"
        + (f" in {len(sample_names)} samples" if len(sample_names) > 1 else ""),
        contig_names=contig_names or [""],
        contig=contig,
        position=position,
        amounts=amounts,
        total=total,
        are_counts=are_counts,
        is_ancestor=sample == chosen,
        ancestor_name=None if ancestor is None else sample_names[chosen],
        tagged_base=np.array([BASE_INDEX.get(tag, UNKNOWN) for tag in tags], np.int8),
    )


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


def _find_header(lines: Iterator[str]) -> _Header:
    nearest: dict[str, int] = {}
    for number, line in enumerate(islice(lines, _LINES_ABOVE_HEADER), 1):
        for delimiter in _DELIMITERS:
            _, cells = next(_rows(iter([line[:100_000]]), delimiter))
            keys = [_key(cell) for cell in cells]
            found = {
                column: next(name for name in names if name in keys)
                for column, names in _HEADINGS.items()
                if not set(names).isdisjoint(keys)
            }
            columns = {column: keys.index(name) for column, name in found.items()}
            if all(column in columns for column in _REQUIRED):
                for column, name in found.items():
                    if keys.count(name) > 1:
                        raise InputError(f"line {number}: two columns are named {column}")
                return _Header(delimiter, cells, columns, number)
            nearest = max(nearest, columns, key=len)
    lacking = ", ".join(column for column in _REQUIRED if column not in nearest)
    raise InputError(
        f"has no column {lacking}; an allele table needs position, A, C, G and T"
        if len(nearest) > 1
        else "is not VCF, FASTA or an allele table (a header row with position, A, C, G and T)"
    )


def _read_columns(lines: Iterator[str], header: _Header) -> tuple[list[int], dict[str, list[str]]]:
    width = len(header.cells)
    # Without a true delimiter, a missing cell would shift the others unseen.
    needed = width if header.delimiter == " " else max(header.columns.values()) + 1
    line_numbers = []
    rows: list[list[str]] = []
    for offset, row in _rows(lines, header.delimiter):
        if not any(row) or row == header.cells or _is_remark(row, header):
            continue
        line = header.line + offset
        # R writes row names without a heading.
        if len(row) == width + 1 and header.delimiter in " \t" and row[0] == str(len(rows) + 1):
            row = row[1:] if row[-1] else row
        if len(row) < needed or any(row[width:]):
            raise InputError(f"line {line} has {len(row)} cells, and the header {width}")
        line_numbers.append(line)
        rows.append(row)
    if not rows:
        raise InputError("has a header but no rows")
    return line_numbers, {name: [row[i] for row in rows] for name, i in header.columns.items()}


def _is_remark(row: list[str], header: _Header) -> bool:
    """A comment, a note, or a row of units or totals: text where a row of data has its position."""
    column = header.columns["position"]
    if column < len(row) and row[column][:1].isdigit():
        return False
    filled = [cell for cell in row if cell]
    is_note = len(filled) == 1 and len(filled[0].split()) > 1
    has_digits = any(character.isdigit() for cell in filled for character in cell)
    return is_note or not has_digits or filled[0].startswith("#") or _key(filled[0]) in _FOOTERS


def _amount(cell: str, mark: str | None) -> float:
    if cell in _BLANK:
        return 0.0
    return math.nan if cell.lower() in _MISSING else parse_number(cell, mark)


def _clear_incomplete_rows(amounts: np.ndarray, cells: dict[str, list[str]]) -> None:
    """Empty each row that lacks a value. A blank is 0 only in a table that never writes 0."""
    blank = np.column_stack([[cell in _BLANK for cell in cells[base]] for base in BASES])
    missing = np.isnan(amounts)
    if ((amounts == 0) & ~blank).any():
        missing |= blank
    for base, column in zip(BASES, missing.T, strict=True):
        if column.all():
            raise InputError(f"has no values in column {base}; write 0 where a base is absent")
    amounts[missing.any(axis=1)] = 0


def _position(cell: str, mark: str | None) -> int:
    position = parse_whole_number(cell, mark)
    if position > MAX_POSITION:
        raise ValueError("is too large")
    return position


def _index_names(
    cells: dict[str, list[str]], column: str, line_numbers: list[int]
) -> tuple[list[str], np.ndarray]:
    """The distinct names of an optional column in the file's order, and each row's index."""
    if not any(cells.get(column, ())):
        return [], np.zeros(len(line_numbers), np.int64)
    if "" in cells[column]:
        raise InputError(f"line {line_numbers[cells[column].index('')]} names no {column}")
    index = {name: i for i, name in enumerate(dict.fromkeys(cells[column]))}
    return list(index), np.array([index[name] for name in cells[column]])


def _refuse_repeats(keys: np.ndarray, line_numbers: list[int]) -> None:
    order = np.lexsort(keys.T)
    repeats = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]).all(axis=1))
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2]
        raise InputError(
            f"lines {line_numbers[first]} and {line_numbers[second]} both give position "
            f"{keys[first, -1]} of one sample; columns named sample or chrom tell such rows apart"
        )
