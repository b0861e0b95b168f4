"""The spectrum of samples, for dadi and moments."""

from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.export.genotypes import variants_of
from draftmpi_analysis.output.dadi import fs_lines
from draftmpi_analysis.runs.samples import Sample


def spectrum_lines(samples: list[Sample], loci: str, region: str | None) -> Iterator[str]:
    copies = [variants_of(sample, loci, region).genotypes.sum(axis=0) for sample in samples]
    counts = np.bincount(np.concatenate(copies).astype(np.int64), minlength=samples[0].size + 1)
    return fs_lines(counts, False, f"draftmpi: derived alleles, summed over {len(samples)} samples")
