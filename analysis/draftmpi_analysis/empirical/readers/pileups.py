"""Reads of every base, before any calling: PoPoolation's sync, and bam-readcount."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.empirical.readers.allele_table import refuse_repeats
from draftmpi_analysis.empirical.readers.delimited import is_comment, is_footer, parse_position
from draftmpi_analysis.empirical.sites import (
    BASE_INDEX,
    UNKNOWN,
    Sites,
    find_sample,
    means_reference,
)
from draftmpi_analysis.errors import InputError

_SYNC_CELL = re.compile(r"(\d{1,9}):(\d{1,9}):(\d{1,9}):(\d{1,9}):\d+:\d+")  # A:T:C:G:N:deleted
_SYNC_MASKED = (".:.:.:.:.:.", "-")
_READCOUNT_CELL = re.compile(r"([=A-Z]|[-+][A-Za-z]+):(\d{1,9})(?::[^:]+){8,}")
_SEPARATORS = str.maketrans(',;"', "   ")


def _cells(line: str) -> list[str]:
    if "\t" in line:
        return [cell.strip(' "') for cell in line.strip().split("\t")] if line.strip() else []
    return line.translate(_SEPARATORS).split()


def marks_sync(line: str) -> bool:
    return any(_SYNC_CELL.fullmatch(cell) for cell in _cells(line[:1000])[3:])


def marks_readcount(line: str) -> bool:
    return any(_READCOUNT_CELL.fullmatch(cell) for cell in _cells(line[:1000])[4:])


class _Pileup:
    """Rows packed as they come, since a chromosome has millions."""

    def __init__(self) -> None:
        self._contigs: dict[str, int] = {}
        self._places = array("q")
        self._reads = array("i")

    def add(self, line: int, cells: list[str], sample: int, reads: list[int]) -> None:
        contig, text, ref = cells[:3]
        try:
            position = parse_position(text, None)
        except ValueError:
            raise InputError(f"line {line}: {text!r} is not a position") from None
        index = self._contigs.setdefault(contig, len(self._contigs))
        self._places.extend((line, sample, index, position, BASE_INDEX.get(ref, UNKNOWN)))
        self._reads.extend(reads)

    def sites(self, description: str, samples: list[str], ancestor: str | None) -> Sites:
        line, sample, contig, position, ref = np.frombuffer(self._places, np.int64).reshape(-1, 5).T
        refuse_repeats(sample, contig, position, line, "give each sample or region once")
        reads = np.frombuffer(self._reads, np.intc).reshape(-1, 4)
        by_reference = means_reference(ancestor, samples)
        chosen = UNKNOWN if ancestor is None or by_reference else find_sample(ancestor, samples)
        return Sites(
            description=description + (f" of {len(samples)} samples" if len(samples) > 1 else ""),
            contig_names=list(self._contigs),
            contig=contig,
            position=position,
            amounts=reads,
            total=reads.sum(axis=1),
            are_counts=True,
            are_reads=True,
            is_ancestor=sample == chosen,
            ancestor_name=None if chosen == UNKNOWN else samples[chosen],
            tagged_base=(ref if by_reference else np.full(len(ref), UNKNOWN)).astype(np.int8),
            tag_name="reference bases",
            notes=["no caller has removed errors of sequencing; --min-count or --fit-range can"],
        )


def _filled_rows(lines: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
    return ((number, cells) for number, line in enumerate(lines, 1) if (cells := _cells(line)))


def read_sync(lines: Iterator[str], ancestor: str | None) -> Sites:
    pileup = _Pileup()
    heading: list[str] = []
    samples = width = 0
    for number, cells in _filled_rows(lines):
        is_data = any(cell.count(":") > 1 or cell in _SYNC_MASKED for cell in cells[1:])
        if is_comment(cells[0]) or cells == heading or not (is_data or width):
            heading = heading if width else cells
            continue
        if not is_data and is_footer(cells[0]):
            continue
        if not width:
            # PoPoolation's tests add columns of their own after the samples.
            samples, width = sum(":" in c or c in _SYNC_MASKED for c in cells[3:]), len(cells)
        if len(cells) != width:
            raise InputError(f"line {number} has {len(cells)} columns, and those before {width}")
        for sample, cell in enumerate(cells[3 : 3 + samples]):
            if match := _SYNC_CELL.fullmatch(cell):
                a, t, c, g = map(int, match.groups())
                pileup.add(number, cells, sample, [a, c, g, t])
            elif cell in _SYNC_MASKED:
                pileup.add(number, cells, sample, [0, 0, 0, 0])
            else:
                raise InputError(f"line {number}: {cell!r} is not six counts, A:T:C:G:N:deleted")
    if not samples:
        raise InputError("has counts as sync does, but not from the fourth column on")
    names = heading[3 : 3 + samples] if len(heading) == width else range(1, samples + 1)
    return pileup.sites("sync", list(map(str, names)), ancestor)


def read_readcount(lines: Iterator[str], ancestor: str | None) -> Sites:
    """With --per-library, each library is a sample: `name { cells }`."""
    pileup = _Pileup()
    libraries: dict[str, int] = {}
    for number, cells in _filled_rows(lines):
        # Its messages go to stderr, which is often saved along.
        if cells[0].startswith(("#", "Minimum", "WARNING")) or not re.search(
            r"\d", "".join(cells[1:])
        ):
            continue
        if len(cells) < 4:
            raise InputError(f"line {number} has {len(cells)} columns, and bam-readcount 4 or more")
        reads: dict[str, dict[int, int]] = {}
        library = ""
        for cell, following in zip(cells[4:], [*cells[5:], ""], strict=False):
            if following == "{":
                library = cell
            elif match := _READCOUNT_CELL.fullmatch(cell):
                reads.setdefault(library, {})[BASE_INDEX.get(match[1], UNKNOWN)] = int(match[2])
            elif cell not in ("{", "}"):
                raise InputError(f"line {number}: {cell!r} is not a base with its count and means")
        for library, counts in reads.items():
            if not counts.keys() >= {0, 1, 2, 3}:
                raise InputError(f"line {number} lacks one of A, C, G and T; is it cut short?")
            sample = libraries.setdefault(library, len(libraries))
            pileup.add(number, cells, sample, [counts[base] for base in range(4)])
    return pileup.sites("bam-readcount", [name for name in libraries if name], ancestor)
