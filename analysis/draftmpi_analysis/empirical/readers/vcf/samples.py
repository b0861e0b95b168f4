"""The sample columns of many records, parsed all at once."""

from functools import cached_property
from typing import NoReturn

import numpy as np

from draftmpi_analysis.empirical.readers.vcf.block import FORMAT, Block
from draftmpi_analysis.errors import InputError

MISSING = -1  # a value written as "."
ABSENT = -2  # beyond the end of a shorter list
_NEWLINE, _COLON, _COMMA, _DOT, _ZERO, _SLASH, _BAR, _MINUS = b"\n:,.0/|-"
_MOST_DIGITS = 9
_IMPUTED = {"DS", "GP"}  # with these, a genotype needs no reads


class SampleCells:
    """A cell is one sample of one record. Cells are in the order of the text."""

    def __init__(self, block: Block, rows: np.ndarray, keys: list[str]) -> None:
        self._block, self._keys = block, keys
        self._rows = rows if len(rows) < len(block.lines) else slice(None)
        self._text, self._dot = block.text, block.missing_field
        self.unread_references = 0

    @cached_property
    def _fields(self) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, the index in `field_ends` of the tab before it, and how many it has."""
        ends, last = self._block.ends, self._block.last_field
        last = (np.arange(ends.size) if last is None else last).reshape(ends.shape)[self._rows]
        count = np.diff(last[:, FORMAT:], axis=1).ravel()
        if count.max() > len(self._keys):
            self._refuse(count.argmax())
        return last[:, FORMAT:-1].ravel(), count

    def _starts(self, key: str) -> np.ndarray:
        index = self._keys.index(key)
        if index == 0:
            return (self._block.ends[self._rows, FORMAT:-1] + 1).ravel()
        before, count = self._fields
        starts = self._block.field_ends[index:].take(before, mode="clip")
        starts += 1
        starts[count <= index] = self._dot
        return starts

    def _refuse(self, cell: int | np.integer) -> NoReturn:
        line = self._block.lines[self._rows][cell // self._block.samples]
        raise InputError(
            f"line {line} is not a valid VCF record: check that each sample follows FORMAT, "
            "with whole numbers for genotypes and reads"
        )

    def integers(self, key: str, cells: np.ndarray | None = None) -> np.ndarray:
        """[place in the list, cell], for all cells or some. A genotype lists its alleles."""
        at = self._starts(key) if cells is None else self._starts(key)[cells]
        marks = (_SLASH, _BAR) if key == "GT" else (_COMMA, _COMMA)
        places: list[np.ndarray] = []
        has_ended = None
        while True:
            values, following = self._next_integers(at, skips_phase=key == "GT" and not places)
            if has_ended is not None:
                values[has_ended] = ABSENT
            places.append(values)
            has_ended = (following != marks[0]) & (following != marks[1])
            invalid = has_ended & (following > _NEWLINE) & (following != _COLON)
            if invalid.any():
                self._refuse(invalid.argmax() if cells is None else cells[invalid.argmax()])
            if has_ended.all():
                return np.array(places)
            at += 1
            at[has_ended] = self._dot + 1

    def _next_integers(self, at: np.ndarray, skips_phase: bool) -> tuple[np.ndarray, np.ndarray]:
        """The number at each place and the character after it, to which `at` is moved."""
        first = self._text.take(at)
        # From VCF 4.4 on, a genotype may begin with its phase.
        if skips_phase and (is_phase := (first == _SLASH) | (first == _BAR)).any():
            at += is_phase
            first = self._text.take(at)
        digit = first - np.uint8(_ZERO)
        is_number = digit < 10
        # Most are single digits, for which one byte and no branch will do.
        values = digit.view(np.int8) * is_number - ~is_number
        has_text = is_number | (first == _DOT) | (first == _MINUS)
        at += 1 if has_text.all() else has_text
        following = self._text.take(at)
        goes_on = (following - np.uint8(_ZERO) < 10) & has_text & (first != _DOT)
        if goes_on.any():
            values = values.astype(np.int32)
            for _ in range(_MOST_DIGITS - 1):
                values += (values * 9 + (following - np.uint8(_ZERO))) * goes_on
                at += goes_on
                following = self._text.take(at)
                goes_on &= following - np.uint8(_ZERO) < 10
                if not goes_on.any():
                    break
            values[first == _MINUS] = MISSING
        return values, following

    def texts(self, key: str) -> list[str]:
        starts, ends = self._starts(key), np.append(self._block.field_ends, self._dot + 1)
        stops = ends[np.searchsorted(ends, starts)]
        return [self._block.bytes[a:b].decode() for a, b in zip(starts, stops, strict=True)]

    @cached_property
    def genotypes(self) -> np.ndarray:
        """[copy, cell]. GATK writes 0/0 for a sample without reads, which is no call."""
        calls = self.integers("GT")
        if _IMPUTED.isdisjoint(self._keys) and len(unread := self._without_reads()):
            unread = unread[calls[:, unread].max(axis=0) == 0]
            calls[:, unread] = np.minimum(calls[:, unread], MISSING)
            self.unread_references = len(unread)
        return calls

    def _without_reads(self) -> np.ndarray:
        """The cells with a DP of 0, or with none and an AD of zeros."""
        cells, unknown = np.zeros(0, np.intp), None
        if "DP" in self._keys:
            depth = self.integers("DP")[0]
            cells, unknown = np.flatnonzero(depth == 0), np.flatnonzero(depth < 0)
        if "AD" in self._keys and (unknown is None or len(unknown)):
            reads = self.integers("AD", unknown)
            empty = np.flatnonzero((reads.max(axis=0) == 0) & (reads[1:2] == 0).any(axis=0))
            cells = np.append(cells, empty if unknown is None else unknown[empty])
        return cells
