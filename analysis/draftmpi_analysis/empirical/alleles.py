"""The derived (or minor) alleles that every statistic starts from."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from draftmpi_analysis.empirical.coding import NONCODING
from draftmpi_analysis.empirical.sites import CountedSpectrum

MAX_BLOCKS = 50
# Statistics go through the alleles in parts of this size, to keep their temporary arrays small.
AT_ONCE = 2**17


@dataclass(frozen=True)
class Alleles:
    """An entry for each allele in each sample in which it has 0 < ν < 1."""

    nu: np.ndarray
    depth: np.ndarray  # the n of ν = k/n; 0 where the file gives frequencies
    block: np.ndarray  # see bins.blocks_of_sites
    kind: np.ndarray  # a class of coding.py
    # False for what no caller tested: the REF beside a nearly fixed variant, or a 0/0's few reads.
    is_called: np.ndarray
    is_first: np.ndarray  # true for one allele of each site in each sample
    weight: np.ndarray  # 1, unless a spectrum was counted or projected
    are_reads: bool = False
    sample_size: int = 0  # as in Sites

    def __len__(self) -> int:
        return len(self.nu)

    def __getitem__(self, entries: np.ndarray | slice) -> "Alleles":
        return replace(self, **{name: getattr(self, name)[entries] for name in _ARRAYS})

    @property
    def copies(self) -> np.ndarray:
        return np.rint(self.nu * self.depth).astype(np.int32)

    @property
    def count(self) -> float:
        return float(self.weight.sum())

    def parts(self) -> list["Alleles"]:
        return [self[start : start + AT_ONCE] for start in range(0, len(self), AT_ONCE)]

    @staticmethod
    def pooled(parts: list["Alleles"]) -> "Alleles":
        if len(parts) == 1:
            return parts[0]
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS
        }
        return replace(parts[0], **arrays)

    @staticmethod
    def of_counts(counts: np.ndarray, kind: int = NONCODING) -> "Alleles":
        """From `counts[block, k]` for k from 0 to n."""
        n = counts.shape[1] - 1
        block, k = np.nonzero(counts[:, 1:n])
        every = np.ones(len(k), bool)
        depth, kinds, weight = every * np.int32(n), every * np.int8(kind), counts[block, k + 1]
        return Alleles((k + 1) / n, depth, block, kinds, every, every, weight, sample_size=n)


_ARRAYS = [field.name for field in fields(Alleles) if field.type is np.ndarray]


def fold(counts: np.ndarray) -> np.ndarray:
    """A last axis of k from 0 to n, with everything above n/2 moved to n − k."""
    n = counts.shape[-1] - 1
    k = np.arange(n + 1)
    return counts * (2 * k <= n) + counts[..., ::-1] * (2 * k < n)


def alleles_of_spectrum(spectrum: CountedSpectrum, folded: bool, min_count: int) -> Alleles:
    """Its sites are unknown. They are dealt to blocks at random, which treats them as unlinked."""
    counts = fold(spectrum.counts) if folded else spectrum.counts.copy()
    counts[:min_count] = counts[-1] = 0
    whole = np.ceil(counts).astype(np.int64)
    dealt = np.random.default_rng(0).multinomial(whole, np.full(MAX_BLOCKS, 1 / MAX_BLOCKS)).T
    return Alleles.of_counts(dealt if (whole == counts).all() else dealt * counts / whole.clip(1))
