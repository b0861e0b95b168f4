"""Founders from an aligned FASTA."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from draftmpi.config.readers.alignment import MISSING, Alignment, require_room
from draftmpi.config.readers.lines import Lines, fault
from draftmpi.config.scalars import shown
from draftmpi.errors import InputError

_NO_NUCLEOTIDE = re.compile(r"[^ACGTURYSWKMBDHVNX?~-]", re.IGNORECASE | re.ASCII)
# One bit for each base. Gaps and ambiguity codes are missing.
_CODES = np.full(128, MISSING, np.uint8)
_CODES[list(b"ACGTUacgtu")] = [1, 2, 4, 8, 8] * 2


@dataclass
class FastaAlignment(Alignment):
    columns: np.ndarray
    length: int

    def positions(self, chromosomes: tuple[int, ...]) -> np.ndarray:
        if self.length != sum(chromosomes):
            raise InputError(
                f"{self.path} has {self.length} columns, and the genome {sum(chromosomes)} sites; "
                "make 'sites.length' the number of columns"
            )
        return self.columns + 1


def _sequences(path: Path, lines: Lines) -> Iterator[tuple[int, str, str]]:
    """The line of each title, the title and its bases. The first line is a title."""
    title_line, title = next(lines)
    parts: list[str] = []
    for number, line in lines:
        text = "".join(line.split())
        if text.startswith(">"):
            yield title_line, title.strip()[1:].strip(), "".join(parts)
            title_line, title, parts = number, line, []
        elif not text.startswith((";", "#")):
            if stray := _NO_NUCLEOTIDE.search(text):
                raise fault(
                    path,
                    number,
                    f"{shown(stray[0])} is no nucleotide code; give aligned DNA or RNA with "
                    "every base written out, '-' for a gap and N for an unknown base",
                )
            parts.append(text)
    yield title_line, title.strip()[1:].strip(), "".join(parts)


def read_fasta(path: Path, lines: Lines) -> FastaAlignment:
    names: list[str] = []
    # Whole genomes are long and alike, so each is kept as its differences from the first.
    changes = []
    for number, title, bases in _sequences(path, lines):
        codes = _CODES[np.frombuffer(bases.encode(), np.uint8)]
        if not names:
            first, seen = codes, codes.copy()
        if not len(codes) or len(codes) != len(first):
            other = f", and {shown(names[0])} has {len(first)}" if names else ""
            raise fault(
                path,
                number,
                f"{shown(title)} has {len(codes)} columns{other}; align the sequences first",
            )
        seen |= codes
        changed = np.flatnonzero(codes != first).astype(np.int32)
        changes.append((changed, codes[changed]))
        names.append(title)

    is_variable = np.bitwise_count(seen) > 1
    columns = np.flatnonzero(is_variable)
    require_room(path, len(columns), len(names))
    alleles = np.repeat(first[columns, None], len(names), axis=1)
    for haplotype, (changed, codes) in enumerate(changes):
        kept = is_variable[changed]
        alleles[np.searchsorted(columns, changed[kept]), haplotype] = codes[kept]
    return FastaAlignment(path, names, alleles, None, [], columns, len(first))
