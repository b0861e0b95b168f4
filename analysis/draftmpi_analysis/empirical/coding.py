"""Synonymous and non-synonymous changes, by the standard genetic code."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from draftmpi_analysis.empirical.sites import BASES, MAX_POSITION, UNKNOWN
from draftmpi_analysis.errors import InputError

SYNONYMOUS, NONSYNONYMOUS, NONCODING, UNKNOWN_CODON = range(4)

# NCBI translation table 1, in its customary order of bases.
_STANDARD_CODE = dict(
    zip(
        product("TCAG", repeat=3),
        "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
        strict=True,
    )
)
_AMINO_ACID = np.array([_STANDARD_CODE[c] for c in product(BASES, repeat=3)]).reshape(4, 4, 4)


@dataclass(frozen=True)
class ReadingFrame:
    """From the first base of a codon to the gene's last base; backwards on the reverse strand."""

    start: int
    end: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("start", self.start), ("end", self.end)):
            if value is not None and not (1 <= value <= MAX_POSITION and value == int(value)):
                raise InputError(f"the coding {name} must be a position from 1, not {value}")

    def classify(
        self,
        position: np.ndarray,
        change: tuple[np.ndarray, np.ndarray],
        base_at: Callable[[np.ndarray], np.ndarray],
        insertions: np.ndarray,
    ) -> np.ndarray:
        """The class of each change (from, to), alone in the codon that `base_at` gives.

        The frame skips `insertions`, the sorted columns of an alignment that the gene lacks.
        """
        step = -1 if self.end is not None and self.end < self.start else 1
        end = MAX_POSITION if self.end is None else self.end
        if self.start in insertions:
            raise InputError(f"the coding start {self.start} is a gap in the ancestor or consensus")
        ungapped = position - np.searchsorted(insertions, position)
        offset = step * (ungapped - (self.start - np.searchsorted(insertions, self.start)))
        in_codon = offset % 3
        codon = ungapped[:, None] + step * (np.arange(3) - in_codon[:, None])
        codon += np.searchsorted(insertions - np.arange(len(insertions)), codon, side="right")

        before = base_at(codon)
        changed = np.arange(len(position)), in_codon
        before[changed] = change[0]
        after = before.copy()
        after[changed] = change[1]
        incomplete = (before == UNKNOWN).any(axis=1) | np.isin(position, insertions)
        if step < 0:
            # In the order ACGT the complement of base b is 3 - b.
            before, after = (3 - before) % 4, (3 - after) % 4
        silent = _AMINO_ACID[tuple(before.T)] == _AMINO_ACID[tuple(after.T)]
        outside = (offset < 0) | (step * (codon[:, 2] - end) > 0)
        return np.select(
            [outside, incomplete, silent], [NONCODING, UNKNOWN_CODON, SYNONYMOUS], NONSYNONYMOUS
        )
