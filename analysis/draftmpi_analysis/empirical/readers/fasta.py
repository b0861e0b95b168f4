"""FASTA: an alignment as one sample, and ancestral or reference sequences."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from draftmpi_analysis.empirical.readers.textfile import open_text
from draftmpi_analysis.empirical.sites import UNKNOWN, Sites, encode_bases, find_sample
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.optional import import_for

_NOT_NUCLEOTIDE = re.compile(r"[^ACGTURYSWKMBDHVNX?~.-]", re.IGNORECASE | re.ASCII)
_GAP = ord("-")
_OTHER = 4  # the column of the counts that takes UNKNOWN, index -1


def _records(lines: Iterator[str]) -> Iterator[tuple[str, bytes]]:
    parse = import_for(
        "reading FASTA", "Bio.SeqIO.FastaIO", "biopython", "sequences"
    ).SimpleFastaParser
    stripped = (line.strip() for line in lines)
    for title, text in parse(line for line in stripped if line and line[0] not in ";#"):
        sequence = "".join(text.split())
        if stray := _NOT_NUCLEOTIDE.search(sequence):
            raise InputError(
                f"sequence {title!r} has {stray[0]!r} at position {stray.end()}, "
                "which is not a nucleotide code"
            )
        yield title.strip(), sequence.replace("~", "-").encode()


def _name(title: str) -> str:
    return title.split()[0] if title else ""


def read_alignment(lines: Iterator[str], ancestor: str | None) -> Sites:
    records = _records(lines)
    first_title, first = next(records)
    if not first:
        raise InputError(f"sequence {first_title!r} is empty")
    columns = np.arange(len(first))
    counts = np.zeros((len(first), _OTHER + 1))
    gaps = np.zeros(len(first))
    titles = []
    candidates = {0: first}  # the sequences that may turn out to be the ancestor
    for index, (title, sequence) in enumerate(chain([(first_title, first)], records)):
        _check_aligned(title, sequence, first_title, len(first))
        counts[columns, encode_bases(sequence)] += 1
        gaps += _inner_gaps(sequence)
        titles.append(title)
        if ancestor is not None and (ancestor.strip() in title or not title.isascii()):
            candidates[index] = sequence
    amounts, insertions, ancestor_name = counts[:, :_OTHER], gaps > len(titles) / 2, None
    if ancestor is not None:
        chosen = _find_ancestor(ancestor, titles)
        own = np.eye(_OTHER + 1)[encode_bases(candidates[chosen]), :_OTHER]
        amounts = np.vstack([amounts - own, own])
        insertions, ancestor_name = _inner_gaps(candidates[chosen]), titles[chosen]
    if len(titles) - (ancestor is not None) < 2:
        raise InputError("has fewer than two sequences to compare, so it has no frequencies")
    rows = np.arange(len(amounts))
    return Sites(
        description=f"alignment of {len(titles)} sequences",
        contig_names=[""],
        contig=np.zeros_like(rows),
        position=rows % len(first) + 1,
        amounts=amounts,
        total=amounts.sum(axis=1),
        are_counts=True,
        is_ancestor=rows >= len(first),
        ancestor_name=ancestor_name,
        sample_size=len(titles) - (ancestor is not None),
        tagged_base=np.full(len(rows), UNKNOWN, np.int8),
        insertions=np.flatnonzero(insertions) + 1,
    )


def _check_aligned(title: str, sequence: bytes, first_title: str, length: int) -> None:
    if len(sequence) != length:
        raise InputError(
            f"is not aligned: {title!r} has {len(sequence)} columns and {first_title!r} {length}"
        )
    if b"." in sequence:
        raise InputError(
            f"sequence {title!r} has '.', which means a gap to some programs and a match to "
            "others; write the bases out, and '-' for gaps"
        )


def _find_ancestor(wanted: str, titles: list[str]) -> int:
    names = titles if wanted.strip() in titles else [_name(title) for title in titles]
    chosen = find_sample(wanted, names)
    if names[chosen] == wanted.strip() and names.count(names[chosen]) > 1:
        raise InputError(f"has several sequences named {wanted!r}; the ancestor must be one")
    return chosen


def _inner_gaps(sequence: bytes) -> np.ndarray:
    """Gaps at the ends only mark where sequencing stopped, so they are left out."""
    is_gap = np.frombuffer(sequence, np.uint8) == _GAP
    is_gap[: len(sequence) - len(sequence.lstrip(b"-"))] = False
    is_gap[len(sequence.rstrip(b"-")) :] = False
    return is_gap


@dataclass(frozen=True)
class Genome:
    """Sequences in the coordinates of the data, by contig."""

    path: Path
    sequences: dict[str, bytes]

    def _sequence(self, sites: Sites, contig: int) -> bytes | None:
        if len(self.sequences) == len(sites.contig_names) == 1:
            return next(iter(self.sequences.values()))
        return self.sequences.get(sites.contig_names[contig])

    def check_fits(self, sites: Sites) -> None:
        if all(self._sequence(sites, i) is None for i in range(len(sites.contig_names))):
            wanted = ", ".join(map(repr, sites.contig_names[:5]))
            raise InputError(
                f"names no contig, so {self.path} must hold one sequence, not {len(self.sequences)}"
                if sites.contig_names == [""]
                else f"no sequence in {self.path} has the name of a contig ({wanted})"
            )
        length = len(self._sequence(sites, 0) or b"")
        if sites.insertions is not None and length != sites.position.max():
            raise InputError(
                f"has {sites.position.max()} columns and {self.path} has {length}; "
                "align them together"
            )

    def bases(self, sites: Sites, contig: int, positions: np.ndarray) -> np.ndarray:
        letters = np.frombuffer(self._sequence(sites, contig) or b"", np.uint8)
        inside = (positions >= 1) & (positions <= len(letters))
        bases = np.full(positions.shape, UNKNOWN, np.int8)
        bases[inside] = encode_bases(letters[positions[inside] - 1].tobytes())
        return bases

    def insertions(self, sites: Sites) -> np.ndarray:
        """The columns of an alignment that this sequence lacks."""
        return np.flatnonzero(_inner_gaps(self._sequence(sites, 0) or b"")) + 1


def read_genome(path: Path, encoding: str | None) -> Genome:
    with open_text(path, encoding) as text:
        sequences: dict[str, bytes] = {}
        for title, sequence in _records(iter(text)):
            if _name(title) in sequences:
                raise InputError(f"has two sequences named {_name(title)!r}")
            sequences[_name(title)] = sequence
        if not sequences:
            raise InputError("is not FASTA: no line begins with '>'")
    return Genome(path, sequences)
