"""Give an allele to individuals from outside the life cycle, as founding and events do."""

import numpy as np

from draftmpi.kernels.wright_fisher.sites import mutation
from draftmpi.kernels.wright_fisher.state import SLACK
from draftmpi.models.wright_fisher.shard import occupied, with_room
from draftmpi.models.wright_fisher.sites.population import SitesPopulation


def change_allele(
    population: SitesPopulation, position: int, copies: int, to_derived: bool
) -> None:
    """In so many individuals, chosen uniformly among those with the other allele."""
    state, shards = population.global_state, population.shards
    differ = (position in population.consensus) == to_derived
    eligible, by_shard = [], np.zeros((2, len(state.reports.gametes)), np.int64)
    for shard in shards:
        eligible.append(np.empty(occupied(shard.clones), np.int64))
        mutation.count_by_allele(shard.clones, position, differ, eligible[-1])
        by_shard[0, shard.clones.counters["index"]] = eligible[-1].sum()
    population.team.allreduce_sum(by_shard[0])
    copies = min(copies, int(by_shard[0].sum()))
    mutation.choose_among(state.stream, by_shard[0], copies, by_shard[1])
    for place, counts in enumerate(eligible):
        chosen, index = np.zeros_like(counts), shards[place].clones.counters["index"]
        mutation.choose_among(shards[place].stream, counts, by_shard[1, index], chosen)
        rows = len(chosen) + int(np.count_nonzero(chosen)) + SLACK
        shards[place] = with_room(shards[place], rows, 0)
        if shards[place].clones.genomes[: len(chosen), -2].any():
            population.widen(place)
        mutation.change_allele(population.sites, shards[place].clones, position, chosen)
