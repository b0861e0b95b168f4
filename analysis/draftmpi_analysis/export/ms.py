"""Samples in the output format of Hudson's ms."""

from collections.abc import Iterator

from draftmpi_analysis.export.genotypes import digits, segregating
from draftmpi_analysis.runs.samples import Sample


def ms_lines(samples: list[Sample], kinds: tuple[int, ...]) -> Iterator[str]:
    # Readers of the format take the sample size and the number of samples from the first line.
    yield f"draftmpi {samples[0].size} {len(samples)}\n"
    yield " ".join(map(str, dict.fromkeys(sample.unit.seed for sample in samples))) + "\n"
    for sample in samples:
        loci, genotypes = segregating(sample, kinds)
        yield f"\n//\nsegsites: {len(loci)}\n"
        if len(loci):
            places = (loci + 0.5) / len(sample.unit.arrays["loci/class"])
            yield "positions: " + " ".join(f"{place:.8f}" for place in places) + "\n"
            yield from (digits(genome) + "\n" for genome in genotypes)
