"""Sum a generation's alleles by region and by window."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.decorators import kernel
from draftmpi.kernels.vectors.scalars import assume_nonnegative
from draftmpi.kernels.vectors.searching import bin_of


class Survey(NamedTuple):
    """Sums over one generation's derived alleles, by region unless named otherwise."""

    spectrum: np.ndarray  # and by bin of frequency
    present: np.ndarray
    fixed: np.ndarray
    frequency: np.ndarray
    heterozygosity: np.ndarray
    window_frequency: np.ndarray
    window_heterozygosity: np.ndarray


@kernel
def add_alleles(
    survey: Survey,
    positions: np.ndarray,
    frequencies: np.ndarray,
    starts: np.ndarray,
    regions: np.ndarray,
    edges: np.ndarray,
    length: int,
) -> None:
    """`starts` and `regions` are those of the genome's segments."""
    for position, frequency in zip(positions, frequencies):  # noqa: B905
        region = assume_nonnegative(regions[bin_of(starts, position)])
        window = assume_nonnegative((position - 1) * len(survey.window_frequency) // length)
        heterozygosity = 2 * frequency * (1 - frequency)
        if edges[0] <= frequency < min(edges[-1], 1.0):
            survey.spectrum[region, bin_of(edges, frequency)] += 1
        survey.present[region] += 1
        survey.fixed[region] += frequency == 1.0
        survey.frequency[region] += frequency
        survey.heterozygosity[region] += heterozygosity
        survey.window_frequency[window] += frequency
        survey.window_heterozygosity[window] += heterozygosity
