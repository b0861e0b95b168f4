"""The genomes that a run has sampled."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.runs.records import UnitRecord


@dataclass(frozen=True)
class Sample:
    unit: UnitRecord
    index: int
    time: int
    size: int

    def genotypes(self) -> np.ndarray:
        """[individual, locus]: 1 for the derived allele."""
        packed = self.unit.arrays["samples/genomes"][self.index, : self.size]
        loci = len(self.unit.arrays["loci/class"])
        return np.unpackbits(packed, axis=1, count=loci, bitorder="little")


def samples_of(unit: UnitRecord, time: int | None = None) -> Iterator[Sample]:
    """All that the unit has taken so far, or the one at `time`."""
    for index, taken in enumerate(unit.arrays.get("samples/time", ())):
        if time is None or taken == time:
            yield Sample(unit, index, int(taken), int(unit.arrays["samples/size"][index]))


def loci_of_kinds(unit: UnitRecord, kinds: tuple[int, ...]) -> np.ndarray:
    """For each locus, whether it is of one of the kinds."""
    return np.isin(unit.arrays["classes/kind"][unit.arrays["loci/class"]], kinds)
