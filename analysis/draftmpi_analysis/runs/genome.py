"""Where the loci or sites of a genome lie. For sites, nothing here is as long as the genome."""

import numpy as np

from draftmpi_analysis.runs.loci import has_sites
from draftmpi_analysis.runs.records import UnitRecord


class Genome:
    """The methods take `indices`: positions that count from 0, with the chromosomes end to end."""

    def __init__(self, unit: UnitRecord) -> None:
        self._unit = unit
        self._linkage = unit.parameters.get("genome", {})
        if has_sites(unit):
            lengths = self._linkage.get("chromosomes") or [unit.parameters["sites"]["length"]]
        else:
            lengths = np.bincount(unit.arrays["loci/chromosome"])
        self.chromosome_lengths = np.array(lengths, dtype=np.int64)
        self.chromosome_starts = np.cumsum(self.chromosome_lengths) - self.chromosome_lengths
        self.length = int(self.chromosome_lengths.sum())
        self.is_circular = "tracts" in self._linkage

    def chromosome(self, indices: np.ndarray) -> np.ndarray:
        """From 0."""
        return np.searchsorted(self.chromosome_starts, indices, side="right") - 1

    def class_index(self, indices: np.ndarray) -> np.ndarray:
        """The class of each locus, or the region of each site."""
        arrays = self._unit.arrays
        if not has_sites(self._unit):
            return arrays["loci/class"][indices]
        runs = np.searchsorted(arrays["regions/starts"], indices + 1, side="right") - 1
        return arrays["regions/index"][runs]

    def morgans(self, indices: np.ndarray) -> np.ndarray:
        """Map positions from the genome's start. NaN under free assortment, and with tracts."""
        if not self._linkage or self.is_circular:
            return np.full(len(indices), np.nan)
        if not has_sites(self._unit):
            return self._unit.arrays["loci/morgans"][indices]
        # The step from one chromosome to the next has no crossovers.
        chromosome, starts = self.chromosome(indices), self.chromosome_starts
        if "map" not in self._linkage:
            steps = max(self.length - len(starts), 1)
            return (indices - chromosome) * (self._linkage["crossovers"] / steps)
        knots = np.transpose(self._linkage["map"])
        skipped = np.cumsum(np.interp(starts + 1, *knots) - np.interp(starts, *knots))
        return np.interp(indices + 1, *knots) - knots[1, 0] - skipped[chromosome]

    def distance(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """For left < right on one chromosome; the shorter way round a circular one."""
        along = right - left
        return np.minimum(along, self.length - along) if self.is_circular else along

    @property
    def max_distance(self) -> int:
        return self.length // 2 if self.is_circular else int(self.chromosome_lengths.max()) - 1

    def windows(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last index of each. Index i is in window i·count // length."""
        edges = -(-np.arange(count + 1) * self.length // count)
        return edges[:-1], edges[1:] - 1
