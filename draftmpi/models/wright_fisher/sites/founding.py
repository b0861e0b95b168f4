"""Generation 0: one ancestral clone, alleles in linkage equilibrium, or given haplotypes."""

import numpy as np

from draftmpi.config.founders import Founders
from draftmpi.kernels.wright_fisher.state import SLACK
from draftmpi.models.wright_fisher.shard import whole_vectors, with_room, with_words
from draftmpi.models.wright_fisher.sites.changing import change_allele
from draftmpi.models.wright_fisher.sites.population import SitesPopulation

_NONE = np.zeros(0, np.int64)


def _copies(weights: np.ndarray, size: int, generator: np.random.Generator) -> np.ndarray:
    """Each haplotype's share of `size`, rounded up or down at random without a bias."""
    order, copies = generator.permutation(len(weights)), np.zeros(len(weights), np.int64)
    reached = weights[order].cumsum() * (size / weights.sum())
    ends = np.floor(reached + generator.integers(2**12) / 2**12).astype(np.int64).clip(max=size)
    ends[-1] = size
    copies[order] = np.diff(ends, prepend=0)
    return copies


def _fill_shard(
    population: SitesPopulation, place: int, founders: Founders, sizes: np.ndarray
) -> None:
    present = np.flatnonzero(sizes)
    ends, lengths = founders.offsets[present + 1], np.diff(founders.offsets)[present]
    shard = with_words(population.shards[place], whole_vectors(int(lengths.max(initial=0)) + 1))
    shard = population.shards[place] = with_room(shard, len(present) + SLACK, 0)
    clones = shard.clones
    clones.sizes[0] = 0
    clones.sizes[: len(present)], clones.counters["end"] = (
        sizes[present],
        whole_vectors(len(present)),
    )
    # A column at a time, which needs no copy of all the haplotypes.
    for column in range(lengths.max(initial=0)):
        slots = np.flatnonzero(lengths > column)
        listed = founders.differences[ends[slots] - 1 - column]
        positions, which = np.unique(listed, return_inverse=True)
        clones.genomes[slots, column] = population.look_up(positions)[1][which]


def from_haplotypes(
    population: SitesPopulation, founders: Founders, shards: int, generator: np.random.Generator
) -> None:
    population.set_consensus(
        founders.consensus, _NONE if founders.last_fixed is None else founders.last_fixed
    )
    copies = _copies(founders.weights, population.size, generator)
    ends = copies.cumsum()
    for place, shard in enumerate(population.shards):
        # The individuals are dealt to the shards in turn.
        sizes = np.diff((ends + shard.clones.counters["index"]) // shards, prepend=0)
        _fill_shard(population, place, founders, sizes)
    population.fit_words()


def from_frequencies(population: SitesPopulation, frequencies: dict[int, float]) -> None:
    size = population.size
    copies = {position: round(frequency * size) for position, frequency in frequencies.items()}
    common = [position for position, count in copies.items() if 2 * count > size]
    population.set_consensus(np.array(sorted(common), np.int64), _NONE)
    for position, count in copies.items():
        change_allele(population, position, min(count, size - count), to_derived=2 * count <= size)
