"""From allele counts and genomes to the rows of a sites unit's results."""

import itertools

import numpy as np

from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher.sites import surveys
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS
from draftmpi.models.wright_fisher.sites.frequencies import AlleleCounts
from draftmpi.models.wright_fisher.sites.layout import Layout

Columns = dict[str, np.ndarray]

_add_alleles = with_fixed_types(surveys.add_alleles)


class Surveyor:
    def __init__(self, layout: Layout, length: int, windows: int, edges: np.ndarray) -> None:
        self._windows, self._bins = windows, len(edges) - 1
        self._sites = layout.summary["regions/sites"]
        self._genome = layout.starts, layout.regions[layout.entries], np.array(edges), length

    def survey(self, alleles: AlleleCounts, size: int) -> tuple[Columns, Columns]:
        """What one generation adds to a block of time, and its row of `diversity`."""
        regions = len(self._sites)
        survey = surveys.Survey(
            np.zeros((regions, self._bins), np.int64),
            *np.zeros((2, regions), np.int64),
            *np.zeros((2, regions)),
            *np.zeros((2, self._windows)),
        )
        _add_alleles(survey, alleles.positions, alleles.counts / size, *self._genome)
        block = {
            "spectrum": survey.spectrum,
            "absent": self._sites - survey.present,
            "saturated": survey.fixed,
            "frequency": survey.frequency,
            "heterozygosity": survey.heterozygosity,
        }
        return block, {
            "derived": survey.frequency,
            "pi": survey.heterozygosity,
            "segregating": survey.present - survey.fixed,
            "window_derived": survey.window_frequency,
            "window_pi": survey.window_heterozygosity,
        }


def fewest_copies(min_frequency: float, size: int) -> int:
    """The first count above 0 with that frequency, as division rounds it."""
    near = max(int(min_frequency * size) - 1, 1)
    return next(count for count in itertools.count(near) if count / size >= min_frequency)


def follow(
    alleles: AlleleCounts, size: int, min_count: int, followed: np.ndarray, fixed: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The positions and frequencies to record, and the next `followed` and `fixed`.

    Those are the alleles whose last row had 0 < ν < 1, and ν = 1.
    """
    positions, counts = alleles
    now_fixed, known = positions[counts == size], np.concatenate([followed, fixed])
    places, is_row = positions.searchsorted(known), counts >= min_count
    is_present = positions.searchsorted(known, "right") > places
    was_fixed = (np.arange(len(known)) >= len(followed))[is_present]
    places = places[is_present]
    is_row[places] = ~was_fixed | (counts[places] < size)
    lost = known[~is_present]
    rows = np.concatenate([positions[is_row], lost])
    order = rows.argsort(kind="stable")
    rows, copies = rows[order], np.concatenate([counts[is_row], 0 * lost])[order]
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
