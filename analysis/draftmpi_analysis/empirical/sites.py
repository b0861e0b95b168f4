"""What every reader returns: the amount of each base at each site in each sample."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from draftmpi_analysis.errors import InputError

BASES = "ACGT"
UNKNOWN = -1
BASE_INDEX = {
    spelling: index
    for base, index in (*zip(BASES, range(4), strict=True), ("U", 3))
    for spelling in (base, base.lower())
}
MAX_POSITION = 2**40 - 1
REFERENCE = "REF"  # as an ancestor: the reference base that the file gives

_BYTE_TO_BASE = np.array([BASE_INDEX.get(chr(byte), UNKNOWN) for byte in range(256)], np.int8)


def encode_bases(letters: bytes) -> np.ndarray:
    """Indices into BASES; UNKNOWN for a gap or an ambiguity code."""
    return _BYTE_TO_BASE[np.frombuffer(letters, np.uint8)]


@dataclass
class Sites:
    """One file's data, with a row for each site in each sample."""

    description: str
    contig_names: list[str]
    contig: np.ndarray  # index into contig_names
    position: np.ndarray  # from 1
    amounts: np.ndarray  # (rows, 4), in the order of BASES
    total: np.ndarray  # the denominator of ν: it includes alleles that are not single bases
    are_counts: bool
    is_ancestor: np.ndarray  # the rows of the ancestor sample
    tagged_base: np.ndarray  # the ancestral base that the file itself states, or UNKNOWN
    tag_name: str = "ancestral column"
    ancestor_name: str | None = None
    are_reads: bool = False
    sample_size: int = 0  # the genomes of a site that lacks none; 0 unless genomes are counted
    has_bases: bool = True  # not so where a simulator only numbers its alleles
    listed: np.ndarray | None = None  # (rows, 4): a VCF's REF and ALT bases
    # (rows, 4): the bases that had to pass a caller's threshold. None stands for all.
    called: np.ndarray | None = None
    # An alignment's columns that its ancestor, or else most of its sequences, lacks.
    insertions: np.ndarray | None = None
    dropped: Counter[str] = field(default_factory=Counter)  # sites that have no row, by cause
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    other_field: str | None = None  # the best other choice of --frequencies-from

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        keys = self.contig.astype(np.int64) * (MAX_POSITION + 1) + self.position
        distinct, first_row = np.unique(keys, return_index=True)
        return first_row.astype(np.int32), np.searchsorted(distinct, keys).astype(np.int32)

    @property
    def first_row(self) -> np.ndarray:
        """One row for each distinct site, ordered by contig and position."""
        return self._distinct[0]

    @property
    def site(self) -> np.ndarray:
        """Each row's index among the distinct sites."""
        return self._distinct[1]

    @cached_property
    def _contig_starts(self) -> np.ndarray:
        return np.searchsorted(self.contig[self.first_row], np.arange(len(self.contig_names) + 1))

    def sites_on(self, contig: int) -> slice:
        return slice(*self._contig_starts[contig : contig + 2])

    def count_sites(self, rows: np.ndarray) -> int:
        return int(np.count_nonzero(np.bincount(self.site[rows])))

    def frequencies(self, rows: np.ndarray | slice) -> np.ndarray:
        """Each of these rows normalised, and 0 where it is empty."""
        total = self.total[rows]
        nu = self.amounts[rows] / np.where(total > 0, total, 1)[:, None]
        if self.are_counts:
            return nu
        # Decimal fractions that sum to 1 need not do so in binary. Rounding keeps a frequency
        # that was written as a bin's edge on that edge.
        return np.where(nu > 1e-9, nu.round(13), nu)


@dataclass(frozen=True)
class CountedSpectrum:
    """What a file gives that has no sites, only the number of alleles in k of n genomes."""

    description: str
    counts: np.ndarray  # for k from 0 to n
    folded: bool
    cautions: list[str] = field(default_factory=list)


def means_reference(ancestor: str | None, names: Sequence[str]) -> bool:
    return ancestor == REFERENCE and REFERENCE not in names


def find_sample(wanted: str, names: Sequence[str]) -> int:
    """The index of a sample. `first` means the first one, unless a sample has that name."""
    plain = [unicodedata.normalize("NFC", name) for name in names]
    wanted = unicodedata.normalize("NFC", wanted.strip())
    if wanted in plain:
        return plain.index(wanted)
    if wanted == "first" and names:
        return 0
    if not names:
        raise InputError(
            f"names no samples, so {wanted!r} cannot be its ancestor; "
            "give --ancestral-sequence or --fold"
        )
    shown = ", ".join(map(repr, names[:15])) + (", ..." if len(names) > 15 else "")
    hint = "" if wanted.isascii() else ". If these are garbled, give --encoding"
    raise InputError(f"has no sample {wanted!r} to be the ancestor; its samples are {shown}{hint}")
