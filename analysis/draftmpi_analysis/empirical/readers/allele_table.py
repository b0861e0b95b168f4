"""Allele tables: a row for each site in each sample, with columns A, C, G and T."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from draftmpi_analysis.empirical.readers.delimited import (
    SAMPLE_HEADINGS,
    Columns,
    Header,
    Layout,
    parse_position,
    read_columns,
)
from draftmpi_analysis.empirical.readers.numerals import parse_number
from draftmpi_analysis.empirical.sites import BASE_INDEX, BASES, UNKNOWN, Sites, find_sample
from draftmpi_analysis.errors import InputError

_BLANKS = {"", "-", "–", "—"}
_BLANK = -1.0
_MISSING = {"na", "n/a", "#n/a", "nan", "null", "none", ".", "#div/0!"}


@lru_cache(maxsize=2**15)
def _amount(cell: str, mark: str | None) -> float:
    if cell in _BLANKS:
        return _BLANK
    return math.nan if cell.lower() in _MISSING else parse_number(cell, mark)


LAYOUT = Layout(
    "an allele table",
    {
        "position": ("position", "pos", "site", "coordinate"),
        "sample": SAMPLE_HEADINGS,
        "contig": ("chrom", "chromosome", "chr", "contig", "segment"),
        "ancestral": ("ancestral", "ancestralbase", "ancestralallele"),
    }
    | {
        base: tuple(
            spelling
            for letter in {"T": "tu"}.get(base, base.lower())
            for word in ("", "count", "counts", "reads", "freq", "frequency")
            for spelling in (letter + word, word + letter)
        )
        for base in BASES
    },
    required=("position", *BASES),
    parsers={"position": parse_position, **dict.fromkeys(BASES, _amount)},
)


def read_allele_table(lines: Iterator[str], header: Header, ancestor: str | None) -> Sites:
    columns = read_columns(lines, header)
    totals = _drop_totals(columns)
    amounts = np.column_stack([columns.values.pop(base) for base in BASES])
    _clear_incomplete_rows(amounts)
    total = amounts.sum(axis=1)
    are_counts = bool(total.max() > 1 and all((base == base.round()).all() for base in amounts.T))
    position = columns.values["position"]
    sample_names, sample = columns.index("sample")
    contig_names, contig = columns.index("contig")
    refuse_repeats(
        sample, contig, position, columns.line, "columns named sample or chrom tell such rows apart"
    )
    chosen = UNKNOWN if ancestor is None else find_sample(ancestor, sample_names)
    tags = [BASE_INDEX.get(tag, UNKNOWN) for tag in columns.names.get("ancestral", [""])]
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
        tagged_base=np.array(tags, np.int8)[columns.values.get("ancestral", np.zeros_like(sample))],
        notes=[f"also left out: {totals} × a row of totals"] if totals else [],
    )


def _drop_totals(columns: Columns) -> int:
    """Rows of totals that have a number for a position."""
    rows = len(columns.line)
    while _ends_in_its_sum(columns):
        columns.keep(np.arange(len(columns.line) - 1))
    named = columns.footers()
    # A sample may truly be named Total. Subtotals with a grand total hold everything twice.
    if named.any() and not named.all():
        own, others = _sums(columns, named), _sums(columns, ~named)
        if named.sum() == 1 or any(np.allclose(own, times * others, 1e-3) for times in (1, 2)):
            columns.keep(~named)
    return rows - len(columns.line)


def _sums(columns: Columns, rows: np.ndarray | slice) -> np.ndarray:
    return np.array([np.nansum(columns.values[base][rows].clip(min=0)) for base in BASES])


def _ends_in_its_sum(columns: Columns) -> bool:
    """Whatever the row is called. Among three rows of a sample it may be chance."""
    sample = columns.values.get("sample", np.zeros(len(columns.line)))
    if len(sample) < 3 + (sample[-1] in sample[:-1]):
        return False
    last, others = _sums(columns, slice(-1, None)), _sums(columns, slice(-1))
    return bool(np.count_nonzero(last) > 1 and np.allclose(last, others, 1e-9))


def _clear_incomplete_rows(amounts: np.ndarray) -> None:
    """Empty each row that lacks a value. A blank is 0 only in a table that never writes 0."""
    blank, missing = amounts == _BLANK, np.isnan(amounts)
    if (amounts == 0).any():
        missing |= blank
    for base, column in zip(BASES, missing.T, strict=True):
        if column.all():
            raise InputError(f"has no values in column {base}; write 0 where a base is absent")
    amounts[blank] = 0
    amounts[missing.any(axis=1)] = 0


def refuse_repeats(
    sample: np.ndarray, contig: np.ndarray, position: np.ndarray, line: np.ndarray, remedy: str
) -> None:
    keys = sample, contig, position
    order = np.lexsort(keys)
    repeats = np.flatnonzero(np.logical_and.reduce([np.diff(key[order]) == 0 for key in keys]))
    if repeats.size:
        first, second = order[repeats[0] : repeats[0] + 2]
        raise InputError(
            f"lines {line[first]} and {line[second]} both give position {position[first]} "
            f"of one sample; {remedy}"
        )
