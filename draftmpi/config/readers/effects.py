"""A table of positions and their effects."""

import csv
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from draftmpi.config.limits import MAX_EFFECT, MAX_LENGTH
from draftmpi.config.readers.lines import Lines, fault, numbered_lines
from draftmpi.config.regions import outside_genome
from draftmpi.config.scalars import read_number, shown
from draftmpi.errors import InputError

# Each in order of preference, in lower case and without punctuation.
_POSITION_NAMES = ("position", "positions", "pos", "site", "sites", "locus", "coordinate")
_EFFECT_NAMES = ("effect", "effects", "fitnesseffect", "selectioncoefficient", "s")
_CHROMOSOME_NAMES = ("chromosome", "chrom", "chr", "contig", "segment")
_NO_VALUE = ("", "na", "nan", "n/a", "#n/a", "null", "none", ".", "-")
# The space stands for any run of white space.
_DELIMITERS = "\t;,| "
_LINES_SEARCHED_FOR_HEADER = 1000
_MAX_TITLE_LINES = 20
# A spreadsheet's error value, such as #N/A or #REF!, stands where a position was.
_COMMENT = re.compile(r'[ \t"]*#(?!(N/?[AVD]|[^\sa-z]+[!?])([\s,;|"]|$))')
_TRAILING_COMMENT = re.compile(r' +#[^"]*$|\t# [^"]*$')
_PLAIN_ROW = re.compile(r"[0-9]{1,9};-?[0-9]+(?:\.[0-9]+)?(?:e-[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[\s,.'’][0-9]{3})+")
_ALSO_A_DECIMAL = re.compile(r"[0-9]+[,.]000")


@dataclass(frozen=True)
class EffectsTable:
    path: Path
    positions: np.ndarray  # rising
    effects: np.ndarray
    last_line: int  # that of the highest position
    remarks: list[str]

    def within(self, length: int) -> dict[str, np.ndarray]:
        if self.positions[-1] > length:
            raise fault(self.path, self.last_line, outside_genome(self.positions[-1], length))
        return {"positions": self.positions, "effects": self.effects}


@dataclass(frozen=True)
class _Columns:
    delimiter: str
    first_line: int
    count: int
    position: int
    effect: int
    chromosome: int | None = None
    has_row_names: bool = False


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip().replace("\t", " ")
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip() for cell in cells]


def _position(cell: str, effect: str) -> int | None:
    is_grouped = bool(_THOUSANDS.fullmatch(cell))
    if is_grouped and _ALSO_A_DECIMAL.fullmatch(cell):
        # The decimal mark of the row's effect tells whether 2.000 is two or two thousand.
        if "." not in effect and "," not in effect:
            return None
        is_grouped = cell[-4] not in effect
    if is_grouped:
        return int(re.sub("[^0-9]", "", cell[:99]))
    number = read_number(cell.replace(",", "."))
    return number if isinstance(number, int) else None


def _effect(cell: str) -> float | None:
    """NaN for a cell that says it has no value."""
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", cell).replace(",", ".")
    if text.lower() in _NO_VALUE:
        return math.nan
    number = read_number(text.removesuffix("%").strip())
    if number is None:
        return None
    return float(Decimal(str(number)) / 100) if text.endswith("%") else float(number)


def _find(names: list[str], known: tuple[str, ...]) -> int | None:
    return next((names.index(name) for name in known if name in names), None)


def _as_header(path: Path, number: int, line: str, delimiter: str) -> _Columns | None:
    cells = _cells(line.lstrip("# "), delimiter)
    names = [re.sub(r"\(.*\)|\[.*\]|[^a-z0-9]", "", cell[:99].lower()) for cell in cells]
    position, effect = _find(names, _POSITION_NAMES), _find(names, _EFFECT_NAMES)
    if position is None or effect is None:
        return None
    for index in (position, effect):
        if names.count(names[index]) > 1:
            raise fault(path, number, f"two columns are named {shown(cells[index])}; rename one")
    chromosome = _find(names, _CHROMOSOME_NAMES)
    return _Columns(delimiter, number + 1, len(names), position, effect, chromosome)


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _find_columns(path: Path, head: list[tuple[int, str]]) -> _Columns:
    """From the header, below any title; or else from the first line, which is then a row."""
    plain = [one for one in head if not _is_comment(one[1]) and one[1].strip(_DELIMITERS)]
    if not any(character.isdigit() for _, line in plain for character in line):
        raise _no_rows(path)
    # numpy writes the header as a comment, which is then the last before the rows.
    comment = [one for one in head if one[0] < plain[0][0]][-1:]
    for delimiter in _DELIMITERS:
        for (number, line), (_, below) in pairwise([*comment, *plain[:_MAX_TITLE_LINES]]):
            columns = _as_header(path, number, line, delimiter)
            if columns and (columns := _fitted_to(below, columns, _is_comment(line))):
                return columns
    number, line = plain[0]
    for delimiter in _DELIMITERS:
        cells = _cells(_TRAILING_COMMENT.sub("", line), delimiter)
        filled = [index for index, cell in enumerate(cells) if cell]
        if len(filled) == 2 and _position(cells[filled[0]], ".") is not None:
            return _Columns(delimiter, number, filled[1] + 1, filled[0], filled[1])
    raise fault(
        path,
        number,
        f"cannot tell the columns from {shown(line)}; name them 'position' and 'effect' in a "
        "header, above the rows. An effect is in log fitness, so a cost is negative",
    )


def _fitted_to(row: str, columns: _Columns, is_comment: bool) -> _Columns | None:
    """None where the supposed header is a title or a comment that happens to have both words."""
    surplus = len(_cells(_TRAILING_COMMENT.sub("", row), columns.delimiter)) - columns.count
    # R's write.table starts each row with its name, in quotes and under no heading.
    if surplus == 1 and re.match(r'"[^"]*"[\t ]', row):
        return replace(columns, has_row_names=True)
    return None if surplus and (is_comment or columns.delimiter == " ") else columns


def _no_rows(path: Path) -> InputError:
    return InputError(f"{path} has no effects; give a position and an effect on each line")


def _rows(path: Path, lines: Lines, columns: _Columns) -> Iterator[tuple[int, str, str]]:
    """The line's number, and the text of its position and its effect."""
    chromosomes = set()
    for number, line in lines:
        if number < columns.first_line or _is_comment(line):
            continue
        cells = _cells(_TRAILING_COMMENT.sub("", line) if "#" in line else line, columns.delimiter)
        if not any(cells):
            continue
        cells = cells[columns.has_row_names :]
        is_short = len(cells) < (columns.count if columns.delimiter == " " else 2)
        if is_short or any(cells[columns.count :]):
            raise fault(
                path,
                number,
                f"the table has {columns.count} columns, and this row {len(cells)}; separate them "
                "as in the first row, and write numbers as 1500 and -0.01",
            )
        cells += [""] * (columns.count - len(cells))
        if columns.chromosome is not None:
            chromosomes.add(cells[columns.chromosome])
            if len(chromosomes) > 1:
                raise fault(
                    path,
                    number,
                    "a second chromosome starts here; count the positions along the whole "
                    "genome, one chromosome after the other, and remove that column",
                )
        yield number, cells[columns.position], cells[columns.effect]


def _numbers(position_text: str, effect_text: str) -> tuple[int, float]:
    position: int | None
    effect: float | None
    # A table may have millions of rows, nearly all in this plain form.
    if _PLAIN_ROW.fullmatch(f"{position_text};{effect_text}"):
        position, effect = int(position_text), float(effect_text) + 0.0
    else:
        position, effect = _position(position_text, effect_text), _effect(effect_text)
    if position is None or not 1 <= position <= MAX_LENGTH:
        raise ValueError(
            f"{shown(position_text)} is no position; give a whole number from 1 to "
            "'sites.length', in plain digits"
        )
    if effect is None or abs(effect) > MAX_EFFECT:
        raise ValueError(
            f"{shown(effect_text)} is no effect; give a change of log fitness within "
            f"±{MAX_EFFECT}, such as -0.01"
        )
    return position, effect


def read_effects(path: Path) -> EffectsTable:
    lines = numbered_lines(path)
    head = list(islice(lines, _LINES_SEARCHED_FOR_HEADER))
    numbers, positions, effects = array("q"), array("q"), array("d")
    try:
        for number, position_text, effect_text in _rows(
            path, chain(head, lines), _find_columns(path, head)
        ):
            try:
                position, effect = _numbers(position_text, effect_text)
            except ValueError as error:
                raise fault(path, number, str(error)) from None
            numbers.append(number)
            positions.append(position)
            effects.append(effect)
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}); check its quotes") from None
    return _sorted_table(path, np.array(numbers), np.array(positions), np.array(effects))


def _sorted_table(
    path: Path, lines: np.ndarray, positions: np.ndarray, effects: np.ndarray
) -> EffectsTable:
    blank = np.isnan(effects)
    remarks = []
    if blank.all():
        raise _no_rows(path)
    if blank.any():
        remarks.append(
            f"{path}: sites whose row has no effect keep that of their region "
            f"({blank.sum()}, the first on line {lines[blank][0]})"
        )
    order = np.flatnonzero(~blank)[np.argsort(positions[~blank], kind="stable")]
    lines, positions, effects = lines[order], positions[order], effects[order]
    for at in np.flatnonzero(np.diff(positions) == 0)[:1]:
        raise fault(
            path,
            lines[at + 1],
            f"position {positions[at]} is also on line {lines[at]}; a site has one derived "
            "allele, so keep one row, or give their mean",
        )
    return EffectsTable(path, positions, effects, int(lines[-1]), remarks)
