"""Spectra that are already counted: dadi's .fs, and rows of k and count."""

import math
import re
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.empirical.readers.delimited import (
    Header,
    Layout,
    is_comment,
    parse_position,
    read_columns,
)
from draftmpi_analysis.empirical.readers.numerals import parse_number
from draftmpi_analysis.empirical.sites import CountedSpectrum
from draftmpi_analysis.errors import InputError

_FS_SHAPE = re.compile(r"((?:\d{1,9}\s+)*\d{1,9})(?:\s+(folded|unfolded)\b.*)?", re.IGNORECASE)
_BARE_ROW = re.compile(r"\d+ *([,;\t ]) *\d[\d.,e+-]*")
_LARGEST_SAMPLE = 10**7

LAYOUT = Layout(
    "a counted spectrum",
    {
        "k": ("k", "copies", "allelecount", "derivedcount", "ac", "dac", "mac"),
        "count": ("count", "counts", "sites", "snps", "alleles"),
        "n": ("n", "samplesize", "an"),
    },
    required=("k", "count"),
    parsers={"k": parse_position, "count": parse_number, "n": parse_position},
)


def _uncommented(lines: Iterator[str] | list[str]) -> list[str]:
    return [text for line in lines if (text := line.strip()) and not is_comment(text)]


def marks_fs(filled: list[str]) -> bool:
    lines = _uncommented(filled)
    if not (lines and (shape := _FS_SHAPE.fullmatch(lines[0]))):
        return False
    # dadi's first format has no word for the folding, and no mask.
    entries = math.prod(map(int, shape[1].split()))
    return bool(shape[2]) or (len(lines) == 2 and len(lines[1].split()) == entries > 2)


def read_fs(lines: Iterator[str]) -> CountedSpectrum:
    first, *rest = _uncommented(lines)
    shape = _FS_SHAPE.fullmatch(first)
    assert shape
    size, *more = map(int, shape[1].split())
    if more:
        raise InputError(
            f"is the joint spectrum of {1 + len(more)} populations; "
            "write that of one, with `Spectrum.marginalize` of dadi or moments"
        )
    try:
        numbers = np.array(" ".join(rest).split(), float)
    except ValueError as error:
        raise InputError(f"has an entry that is no number: {error}") from None
    if size < 3 or len(numbers) not in (size, 2 * size):
        raise InputError(
            f"has {len(numbers)} numbers for a spectrum of {size} entries and its mask; "
            "a spectrum has 3 entries or more"
        )
    if not np.isin(numbers[size:], (0, 1)).all():
        raise InputError("has a mask with entries other than 0 and 1")
    masked = numbers[size:] == 1 if len(numbers) > size else np.zeros(size, bool)
    counts = np.where(masked, 0, numbers[:size])
    if not ((counts[1:-1] >= 0) & (counts[1:-1] < 1e15)).all():
        raise InputError("has an entry that is not masked and not a number from 0 to 1e15")
    folded = (shape[2] or "").lower() == "folded"
    inner = masked[1 : (size + 1) // 2 if folded else -1]
    gaps = np.flatnonzero(inner & (np.cumsum(~inner) > 0)) + 1
    cautions = [
        f"its masked entries, from k = {k}, count as 0; end --fit-range below {k / (size - 1):.3g}"
        for k in gaps[:1]
    ]
    return CountedSpectrum(f"dadi's spectrum of {size - 1} genomes", counts, folded, cautions)


def marks_bare_rows(filled: list[str]) -> bool:
    lines = _uncommented(filled)
    return bool(lines) and all(map(_BARE_ROW.fullmatch, lines))


def read_bare_rows(lines: Iterator[str], filled: list[str], size: int | None) -> CountedSpectrum:
    row = _BARE_ROW.fullmatch(_uncommented(filled)[0])
    assert row
    return read_rows(lines, Header(LAYOUT, row[1], ["k", "count"], {"k": 0, "count": 1}, 0), size)


def read_rows(lines: Iterator[str], header: Header, size: int | None) -> CountedSpectrum:
    columns = read_columns(lines, header)
    k, stated = columns.values["k"], set(columns.values.get("n", []))
    copies, times = np.unique(k, return_counts=True)
    if times.max() > 1:
        first, second = columns.line[k == copies[times.argmax()]][:2]
        raise InputError(f"lines {first} and {second} have the same k; give one spectrum in a file")
    if len(stated) > 1:
        raise InputError("has several values of n; give one spectrum in a file")
    n, cautions = size or int(max(stated, default=0)), []
    if not n:
        n = int(k.max() + (k.min() > 0))
        cautions.append(
            f"does not state its sample's size, and is taken as the unfolded spectrum of {n} "
            "genomes; if it is not, give --sample-size"
        )
    if not max(k.max(), 2) <= n <= _LARGEST_SAMPLE:
        raise InputError(f"has k up to {k.max()}, which does not fit a --sample-size of {n}")
    counts = np.zeros(n + 1)
    counts[k] = columns.values["count"]
    folded = n > 2 and k.max() == n // 2
    description = f"counts for {n} genomes" + (" that end at n/2" if folded else "")
    return CountedSpectrum(description, counts, bool(folded), cautions)
