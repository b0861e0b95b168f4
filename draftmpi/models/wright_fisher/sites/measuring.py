"""From allele counts and genomes to the rows of a sites unit's results."""

import numpy as np

from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS
from draftmpi.models.wright_fisher.sites.frequencies import AlleleCounts
from draftmpi.models.wright_fisher.sites.layout import Layout

Columns = dict[str, np.ndarray]


class Surveyor:
    def __init__(self, layout: Layout, length: int, windows: int, edges: np.ndarray) -> None:
        self._layout, self._length, self._windows, self._edges = layout, length, windows, edges
        self._sites = layout.summary()["regions/sites"]

    def survey(self, alleles: AlleleCounts, size: int) -> tuple[Columns, Columns]:
        """What one generation adds to a block of time, and its row of `diversity`."""
        regions, count = self._layout.regions_of(alleles.positions), len(self._sites)
        windows = (alleles.positions - 1) * self._windows // self._length
        frequencies = alleles.counts / size
        heterozygosities, is_fixed = 2 * frequencies * (1 - frequencies), alleles.counts == size
        bins, bin_count = (
            np.searchsorted(self._edges, frequencies, "right") - 1,
            len(self._edges) - 1,
        )
        cells = (regions * bin_count + bins)[~is_fixed & (bins >= 0) & (bins < bin_count)]
        present, fixed = (
            np.bincount(part, minlength=count) for part in (regions, regions[is_fixed])
        )
        block = {
            "spectrum": np.bincount(cells, minlength=count * bin_count).reshape(count, bin_count),
            "absent": self._sites - present,
            "saturated": fixed,
            "frequency": _sums(regions, frequencies, count),
            "heterozygosity": _sums(regions, heterozygosities, count),
        }
        return block, {
            "derived": block["frequency"],
            "pi": block["heterozygosity"],
            "segregating": present - fixed,
            "window_derived": _sums(windows, frequencies, self._windows),
            "window_pi": _sums(windows, heterozygosities, self._windows),
        }


def _sums(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    # Of no values at all, numpy would give integers.
    return np.bincount(groups, values, count).astype(float)


def follow(
    alleles: AlleleCounts, size: int, min_frequency: float, followed: np.ndarray, fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The positions and frequencies to record, and the next `followed` and `fixed`.

    Those are the alleles whose last row had 0 < ν < 1, and ν = 1.
    """
    positions, counts = alleles
    now_fixed = positions[counts == size]
    wanted = np.concatenate([followed, fixed, positions[counts / size >= min_frequency]])
    rows = np.setdiff1d(wanted, np.intersect1d(fixed, now_fixed, assume_unique=True))
    at = np.searchsorted(positions, rows)
    copies = np.where(np.append(positions, 0)[at] == rows, np.append(counts, 0)[at], 0)
    return rows, copies / size, rows[(copies > 0) & (copies < size)], now_fixed


def genotypes(
    genomes: np.ndarray, consensus: np.ndarray, size: int
) -> tuple[np.ndarray, np.ndarray]:
    """The sites at which any of the genomes is derived, and a row of `size` bits for each."""
    individuals, places = np.nonzero(genomes)
    differences = genomes[individuals, places] >> EFFECT_BITS
    positions = np.union1d(differences, consensus)
    bits = np.zeros((len(positions), -(-size // 8)), np.uint8)
    everyone = np.packbits(np.arange(size) < len(genomes), bitorder="little")
    bits[np.searchsorted(positions, consensus)] = everyone
    cells = np.searchsorted(positions, differences), individuals // 8
    np.bitwise_xor.at(bits, cells, (1 << individuals % 8).astype(np.uint8))
    is_present = bits.any(axis=1)
    return positions[is_present], bits[is_present]
