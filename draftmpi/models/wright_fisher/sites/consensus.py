"""Keep the genomes' lists short, by moving what they have in common into the consensus."""

from typing import TYPE_CHECKING

import numpy as np

from draftmpi.kernels.wright_fisher.sites import consensus
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_BITS
from draftmpi.models.wright_fisher.shard import occupied
from draftmpi.models.wright_fisher.sharding.collectives import allgather

if TYPE_CHECKING:
    from draftmpi.models.wright_fisher.sites.population import SitesPopulation

# The consensus is only storage, so these change the cost and no result.
_SAMPLE = 64
_MAJORITY = 0.6
_SMALLEST_SAVING = 0.1


def update_consensus(population: "SitesPopulation") -> None:
    if len(common := _common_differences(population)):
        population.set_consensus(np.setxor1d(population.consensus, common), population.last_fixed)
        changes = np.append(population.look_up(common)[1][::-1], 0)
        for place in range(len(population.shards)):
            _rewrite(population, place, changes)
        population.fit_words()


def _common_differences(population: "SitesPopulation") -> np.ndarray:
    """The sites at which most of a sample of clones differs, if there are enough to matter."""
    wanted, rows = -(-_SAMPLE // len(population.global_state.reports.gametes)), []
    for shard in population.shards:
        slots = occupied(shard.clones)
        rows.append(shard.clones.genomes[: slots : max(slots // wanted, 1)][:wanted])
    sample = np.concatenate(rows) >> EFFECT_BITS
    # A 0 counts each genome.
    own = np.append(sample[sample > 0], np.zeros(len(sample), np.int64))
    positions, counts = np.unique(allgather(population.team, own), return_counts=True)
    is_common = (positions > 0) & (counts > _MAJORITY * counts[0])
    saving = (2 * counts[is_common] - counts[0]).sum()
    return positions[is_common & (saving > _SMALLEST_SAVING * population.words * counts[0])]


def _rewrite(population: "SitesPopulation", place: int, changes: np.ndarray) -> None:
    done = 0
    while True:
        clones = population.shards[place].clones
        merged = np.empty(clones.genomes.shape[1] + len(changes), np.int64)
        if (done := consensus.rewrite(clones, changes, done, merged)) == clones.counters["end"]:
            return
        population.widen(place)
