"""A population of the paper's genomes."""

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.wright_fisher import generation
from draftmpi.kernels.wright_fisher.loci import surveys
from draftmpi.kernels.wright_fisher.loci.state import Loci
from draftmpi.models.base import Saved, Team
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.loci.genetics import genetics_of
from draftmpi.models.wright_fisher.loci.layout import Layout
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.seeding import Seeds

_count_shard = with_fixed_types(surveys.count_shard)


class LociPopulation(Population):
    """Starts at generation −1, so that generation 0 has the first mutant of every locus."""

    _evolve_shard = with_fixed_types(generation.evolve)

    def __init__(
        self,
        point: WrightFisherPoint,
        layout: Layout,
        seeds: Seeds,
        team: Team,
        saved: Saved | None,
    ) -> None:
        genetics = genetics_of(point, layout, seeds, saved)
        self.loci: Loci = genetics.genome
        super().__init__(point, genetics, seeds, team, saved)
        if not saved:
            self.global_state.census["generation"] = -1
            self.global_state.census["scale"] = genetics.s0 if point.driver_loci else 0.0

    def _global_arrays(self) -> dict[str, np.ndarray]:
        effects, alleles = self.loci.effects, self.loci.alleles
        return super()._global_arrays() | {
            "effects/driver_score": effects.driver_score,
            "effects/unscaled_fitness": effects.unscaled_fitness,
            "alleles/bubble": alleles.bubble,
            "alleles/threshold": alleles.threshold,
            "alleles/vacant": alleles.vacant,
            **saving.fields("alleles", alleles.records, "born", "passed", "origin"),
            **saving.fields("classes", alleles.classes, "vacant"),
            **saving.fields("open", self.loci.events, "small_bubbles"),
        }

    def count_alleles(self) -> np.ndarray:
        """Individuals with the derived allele, by locus."""
        counts = np.zeros(len(self.global_state.reports.counts), np.int64)
        for clones in (shard.clones for shard in self.shards):
            slots = clones.counters["end"]
            _count_shard(clones.genomes, clones.sizes, slots, self.loci.counting, counts)
        self.team.allreduce_sum(counts)
        return counts
