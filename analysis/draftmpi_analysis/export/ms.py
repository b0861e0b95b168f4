"""Samples in the output format of Hudson's ms."""

from collections.abc import Iterator

from draftmpi_analysis.export.genotypes import digits, variants_of
from draftmpi_analysis.runs.samples import Sample

_MIN_DECIMALS = 8


def ms_lines(samples: list[Sample], loci: str, region: str | None) -> Iterator[str]:
    # Readers of the format take the sample size and the number of samples from the first line.
    yield f"draftmpi {samples[0].size} {len(samples)}\n"
    yield " ".join(map(str, dict.fromkeys(sample.unit.seed for sample in samples))) + "\n"
    for sample in samples:
        variants = variants_of(sample, loci, region)
        yield f"\n//\nsegsites: {len(variants.indices)}\n"
        if len(variants.indices):
            length = variants.genome.length
            decimals = max(_MIN_DECIMALS, len(str(length)) + 1)  # enough to recover each position
            places = (f"{place:.{decimals}f}" for place in (variants.indices + 0.5) / length)
            yield "positions: " + " ".join(places) + "\n"
            yield from (digits(genome) + "\n" for genome in variants.genotypes)
