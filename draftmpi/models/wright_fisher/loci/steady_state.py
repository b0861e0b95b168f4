"""The steady state that a point of the paper's model is expected to reach."""

import math
from dataclasses import dataclass

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.models.wright_fisher.approximations import (
    Draft,
    free_outcrossing_rate,
    sweep_variance,
    unhindered_variance,
)

# σ sets how long alleles last, and so how many arise, which sets σ. A few rounds settle that.
_ROUNDS = 4


@dataclass(frozen=True)
class RecycledLoci:
    """The drivers, or the focal loci of one effect."""

    loci: int
    effect: float
    supply: float | None  # at the present size; None where every free locus gets a mutant at once

    def mutations(self, draft: Draft) -> float:
        """Those of a generation that find a free locus."""
        wanted = self.supply or self.loci / draft.lifetime()
        return min(self.supply or math.inf, self.loci / draft.lifetime(self.effect, wanted))


class SteadyState:
    def __init__(self, point: WrightFisherPoint, size: float) -> None:
        self._point, self._size, self._rate = point, size, free_outcrossing_rate(point)
        background, effects = point.background, point.focal.effects
        growth = size / point.population.size
        supply = point.focal.supply and point.focal.supply * growth
        counts = (len(range(turn, point.focal_loci, len(effects))) for turn in range(len(effects)))
        self.focal = [RecycledLoci(n, s, supply) for n, s in zip(counts, effects, strict=True) if n]
        self.drivers = None
        if point.driver_loci:
            # About the s0 that a fixed σ leads to.
            rescaled = 7 * (background.sigma or 0) / math.sqrt(max(point.driver_loci, 49))
            self.drivers = RecycledLoci(
                point.driver_loci,
                rescaled or background.mean_effect or 0.0,
                background.supply and background.supply * growth,
            )
        self.background = self.draft = Draft(size, self._rate, 0.0)
        for _ in range(_ROUNDS):
            variance = self._background_variance()
            self.background = Draft(size, self._rate, math.sqrt(variance))
            variance += sum(self._variance(one) for one in self.focal)
            self.draft = Draft(size, self._rate, math.sqrt(variance))

    @property
    def recycled(self) -> list[RecycledLoci]:
        return [*self.focal, self.drivers] if self.drivers else self.focal

    def slowest_fixation_time(self) -> float:
        times = [self.draft.fixation_time(one.effect) for one in self.recycled]
        if (purifying := self._point.background.purifying) and purifying.mutation_rate:
            times.append(2 / (abs(purifying.mean_effect or 0) + 2 * purifying.mutation_rate))
        return max(times)

    def _variance(self, loci: RecycledLoci) -> float:
        if not loci.effect:
            return 0.0
        mutations = loci.mutations(self.draft)
        if loci.effect < 0:
            return unhindered_variance(self._size, mutations, loci.effect)
        return sweep_variance(self._size, self._rate, mutations, loci.effect)

    def _background_variance(self) -> float:
        point, variance = self._point, 0.0
        if purifying := point.background.purifying:
            effect = abs(purifying.mean_effect or 0)
            # No locus has more variance than one at ν = 1/2.
            variance = min(
                point.deleterious_mutation_rate * effect, point.deleterious_loci * effect**2 / 4
            )
        if point.background.sigma:
            return variance + point.background.sigma**2
        return variance + (self._variance(self.drivers) if self.drivers else 0.0)
