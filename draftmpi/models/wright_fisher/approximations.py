"""What a population will roughly do, for forecasts and cautions. No result depends on these.

The forms are those of theory, with constants fitted to runs from N = 20 to 10^12.
"""

import math
from dataclasses import dataclass

from draftmpi.config.population import PopulationPoint


def free_outcrossing_rate(point: PopulationPoint) -> float:
    """The rate at which loci that assort freely would be shuffled as much as this genome's are."""
    if not (genome := point.genome):
        return point.rate
    if genome.tracts:
        swapped = genome.tracts.count * genome.tracts.mean_length / point.length
        return point.rate * min(2 * swapped, 1)
    breaks = morgans(point) + len(genome.chromosomes or (1,)) - 1
    return point.rate * breaks / (breaks + 3)


def morgans(point: PopulationPoint) -> float:
    if not (genome := point.genome):
        return 0.0
    return genome.map[-1][1] - genome.map[0][1] if genome.map else genome.crossovers or 0.0


def unhindered_variance(size: float, supply: float, effect: float) -> float:
    """The variance in fitness from `supply` mutations a generation that fix as Kimura found.

    By Fisher's theorem, it is the rate at which they raise the mean fitness beyond neutral alleles.
    """
    if abs(size * effect) < 1e-6:
        return supply * effect**2
    fixation = math.expm1(-2 * effect) / math.expm1(min(-2 * size * effect, 500))
    return supply * effect * (fixation - 1 / size)


def sweep_variance(size: float, rate: float, supply: float, effect: float) -> float:
    """The same for beneficial mutations that hinder each other."""
    if not (unhindered := unhindered_variance(size, supply, effect)) > 0:
        return 0.0
    # The speed of Desai and Fisher (2007) without sex, and what outcrossing adds to it.
    waiting = math.log(2 + size * effect / supply)
    asexual = effect**2 * max(2 * math.log1p(size * effect) - waiting, waiting) / waiting**2
    sexual = 0.7 * rate**2 * math.log1p(unhindered / rate**2) if rate**2 else 0.0
    return min(unhindered, asexual + sexual)


@dataclass(frozen=True)
class Draft:
    """The steady state that a new allele meets. `rate` is that of `free_outcrossing_rate`."""

    size: float
    rate: float
    sigma: float

    @property
    def _strength(self) -> float:
        """σ where outcrossing is rare, and less as it frees alleles from their backgrounds."""
        return self.sigma**3 / (self.sigma**2 + self.rate**2) if self.sigma > 1e-50 else 0.0

    def fixation_time(self, effect: float = 0.0) -> float:
        """Good to about 30% among sweeps. Under weak purifying selection it is too short."""
        size, scaled = self.size, self.size * self.sigma
        time = 2 * size
        if scaled > 1:
            ratio = self.rate / self.sigma
            wave = 3.7 * math.sqrt(2 * math.log1p(scaled))
            draft = wave * (1 + 0.8 * ratio**0.75 * scaled ** (1 / 3))
            # Where outcrossing is common, inherited variance only lowers the effective size.
            draft += 2 * scaled / math.expm1(4.5 / ratio**2) if ratio > 0.2 else 0.0
            time = 1 / (1 / time + self.sigma / draft)
        if size * abs(effect) > 1:
            time = min(time, 2 * (math.log(2 * size * abs(effect)) + 0.58) / abs(effect))
        return time

    def lifetime(self, effect: float = 0.0, supply: float = 0.0) -> float:
        """The mean time to an allele's loss or fixation, among `supply` like it a generation."""
        copies = 1 / (1 / self.size + self._strength + 2 * abs(effect))
        drifting = 1.4 + 2 * math.log(max(copies, 1))
        if self.size * effect <= 1:
            return drifting
        # A share 2s of the alleles sweeps, in 2·ln(2Ns)/s generations, unless others hinder them.
        sweeping = 4 * math.log(2 * self.size * effect) / (1 + 1.5 * effect)
        lost = unhindered_variance(self.size, supply, effect) / max(self.sigma**2, 1e-100)
        hindrance = 1 + 1.3 * math.log1p(lost) * (self.sigma / (effect + self.rate)) ** 2
        return drifting + sweeping / hindrance
