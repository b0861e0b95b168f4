"""The genomes that a run has sampled."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.runs.loci import has_sites
from draftmpi_analysis.runs.records import UnitRecord


@dataclass(frozen=True)
class Sample:
    """It holds every locus, or those sites at which one of its genomes is derived."""

    unit: UnitRecord
    index: int
    time: int
    size: int

    @property
    def _sites(self) -> slice:
        counts = self.unit.arrays["samples/sites"]
        first = int(counts[: self.index].sum())
        return slice(first, first + int(counts[self.index]))

    def indices(self) -> np.ndarray:
        """The rising positions of its loci or sites, from 0."""
        if has_sites(self.unit):
            return self.unit.arrays["samples/positions"][self._sites].astype(np.int64) - 1
        return np.arange(len(self.unit.arrays["loci/class"]))

    def effects(self) -> np.ndarray:
        """Each site's own at that time. For a locus its class's, which may be NaN."""
        arrays = self.unit.arrays
        if has_sites(self.unit):
            return arrays["samples/effects"][self._sites]
        return arrays["classes/effect"][arrays["loci/class"]]

    def genotypes(self) -> np.ndarray:
        """[individual, locus or site]: 1 for the derived allele."""
        packed = self.unit.arrays["samples/genomes"]
        if has_sites(self.unit):
            return np.unpackbits(packed[self._sites], axis=1, count=self.size, bitorder="little").T
        loci = len(self.unit.arrays["loci/class"])
        return np.unpackbits(packed[self.index, : self.size], axis=1, count=loci, bitorder="little")


def samples_of(unit: UnitRecord, time: int | None = None) -> Iterator[Sample]:
    """All that the unit has taken so far, or the one at `time`."""
    for index, taken in enumerate(unit.arrays.get("samples/time", ())):
        if time is None or taken == time:
            yield Sample(unit, index, int(taken), int(unit.arrays["samples/size"][index]))
