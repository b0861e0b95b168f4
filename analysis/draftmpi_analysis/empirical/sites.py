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
    ancestor_name: str | None = None
    listed: np.ndarray | None = None  # (rows, 4): a VCF's REF and ALT bases
    # An alignment's columns that its ancestor, or else most of its sequences, lacks.
    insertions: np.ndarray | None = None
    dropped: Counter[str] = field(default_factory=Counter)  # sites that have no row, by cause

    @cached_property
    def _distinct(self) -> tuple[np.ndarray, np.ndarray]:
        keys = self.contig.astype(np.int64) * (MAX_POSITION + 1) + self.position
        _, first_row, site = np.unique(keys, return_index=True, return_inverse=True)
        return first_row, site

    @property
    def first_row(self) -> np.ndarray:
        """One row for each distinct site, ordered by contig and position."""
        return self._distinct[0]

    @property
    def site(self) -> np.ndarray:
        """Each row's index among the distinct sites."""
        return self._distinct[1]

    def count_sites(self, rows: np.ndarray) -> int:
        return int(np.count_nonzero(np.bincount(self.site[rows])))

    @cached_property
    def frequencies(self) -> np.ndarray:
        """Each row normalised, and 0 where it is empty."""
        nu = self.amounts / np.where(self.total > 0, self.total, 1)[:, None]
        if self.are_counts:
            return nu
        # Decimal fractions that sum to 1 need not do so in binary. Rounding keeps a frequency
        # that was written as a bin's edge on that edge.
        return np.where(nu > 1e-9, nu.round(13), nu)


def find_sample(wanted: str, names: Sequence[str]) -> int:
    """The index of a sample. `first` means the first one, unless a sample has that name."""
    plain = [unicodedata.normalize("NFC", name) for name in names]
    wanted = unicodedata.normalize("NFC", wanted.strip())
    if wanted in plain:
        return plain.index(wanted)
    if wanted == "first" and names:
        return 0
    if not names:
        raise InputError(f"names no samples, so {wanted!r} cannot be its ancestor")
    shown = ", ".join(map(repr, names[:15])) + (", ..." if len(names) > 15 else "")
    hint = "" if wanted.isascii() else ". If these are garbled, give --encoding"
    raise InputError(f"has no sample {wanted!r} to be the ancestor; its samples are {shown}{hint}")
