"""A population of genomes of sites: its consensus, its substitutions, and room for its lists."""

from typing import Any

import numpy as np

from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher import generation
from draftmpi.kernels.wright_fisher.sites import effects, epistasis, substitutions
from draftmpi.kernels.wright_fisher.sites.format import EFFECT_UNIT
from draftmpi.kernels.wright_fisher.sites.state import Sites
from draftmpi.kernels.wright_fisher.state import Stage
from draftmpi.models.base import Saved, Team
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.models.wright_fisher.shard import occupied, whole_vectors, with_words
from draftmpi.models.wright_fisher.sharding.collectives import allgather
from draftmpi.models.wright_fisher.sites.consensus import update_consensus
from draftmpi.models.wright_fisher.sites.frequencies import (
    NO_POSITIONS,
    AlleleCounter,
    AlleleCounts,
)
from draftmpi.models.wright_fisher.sites.genetics import genetics_of, offspring_scratch
from draftmpi.models.wright_fisher.sites.interactions import InteractingSites
from draftmpi.models.wright_fisher.sites.layout import Layout

# The consensus is only storage, so this changes the cost and no result.
CONSENSUS_EVERY = 64
_GROWTH = 1.2

_look_up = with_fixed_types(effects.look_up)
_score_consensus = with_fixed_types(effects.score_consensus)
_score_clones = with_fixed_types(effects.score_clones)
_list_fixed = with_fixed_types(substitutions.list_fixed)


class SitesPopulation(Population):
    """All ranks of the team make the same calls. `census_again` must follow any change."""

    _evolve_shard = with_fixed_types(generation.evolve)

    def __init__(
        self,
        point: SitesPoint,
        layout: Layout,
        effect_key: np.ndarray,
        seeds: Seeds,
        team: Team,
        saved: Saved | None,
    ) -> None:
        self._interacting = InteractingSites(point)
        genetics = genetics_of(point, layout, effect_key, self._interacting.arrays)
        super().__init__(point, genetics, seeds, team, saved)
        self._counter = AlleleCounter(point.length)
        # The generation, positions, effects and new alleles of each batch, until it is taken.
        self.substitutions: list[tuple[int, np.ndarray, np.ndarray, np.ndarray]] = []
        for shard in self.shards:
            # With fewer individuals than shards, some start empty.
            shard.clones.counters["end"] = whole_vectors(occupied(shard.clones))
        self.set_words(self.words)
        self._interacting.set_consensus(self.consensus)
        if saved:
            self.set_consensus(saved.read("sites/consensus"), saved.read("sites/last_fixed"))

    @property
    def sites(self) -> Sites:
        return self.global_state.genome

    def _replace_arrays(self, **arrays: Any) -> None:
        self.global_state = self.global_state._replace(genome=self.sites._replace(**arrays))

    def _listed(self, name: str) -> np.ndarray:
        return getattr(self.sites, name)[1 : self.sites.counters[name] + 1]

    def _set_listed(self, name: str, positions: np.ndarray) -> None:
        if len(positions) >= len(getattr(self.sites, name)):
            self._replace_arrays(**{name: zeros(2 * len(positions))})
        self.sites.counters[name] = len(positions)
        self._listed(name)[:] = positions

    @property
    def consensus(self) -> np.ndarray:
        """The rising positions at which it is derived."""
        return self._listed("consensus")

    @property
    def last_fixed(self) -> np.ndarray:
        """Those at which the allele that was last fixed is the derived one."""
        return np.setxor1d(self.consensus, self._listed("unfixed"), assume_unique=True)

    def set_consensus(self, positions: np.ndarray, last_fixed: np.ndarray) -> None:
        """The genomes are not rewritten."""
        self._set_listed("unfixed", np.setxor1d(positions, last_fixed, assume_unique=True))
        self._set_listed("consensus", positions)
        self._interacting.set_consensus(positions)
        self.score_consensus()

    def score_consensus(self) -> None:
        _score_consensus(self.sites)

    def look_up(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The effects of the derived alleles, and the entries of genomes that differ there."""
        found = np.empty(len(positions)), np.empty(len(positions), np.int64)
        _look_up(self.sites, np.ascontiguousarray(positions, np.int64), *found)
        return found

    def count_alleles(self, min_count: int = 1, also: np.ndarray = NO_POSITIONS) -> AlleleCounts:
        """See `AlleleCounter`."""
        return self._counter.count(self, self.consensus, min_count, also)

    @property
    def is_additive(self) -> bool:
        has_interactions = len(self.sites.interactions.effects) > 0
        return super().is_additive and not self.sites.counters["quadratic"] and not has_interactions

    def _frequencies_at(self, positions: np.ndarray) -> np.ndarray:
        """On every rank."""
        counts = np.zeros(len(positions), np.int64)
        if len(positions):
            found = self.count_alleles(self.size, positions)
            if self.team.rank == 0:
                counts[np.isin(positions, found.positions)] = found.counts[
                    np.isin(found.positions, positions)
                ]
            self.team.allreduce_sum(counts)
        return counts / self.size

    def additive_fitness(self) -> list[np.ndarray]:
        frequencies = self._frequencies_at(self._interacting.positions)
        slopes, of_consensus = self._interacting.slopes(frequencies, self.consensus)
        z, interacting = [], []
        for shard in self.shards:
            sums = np.empty((2, occupied(shard.clones)), np.int64)
            epistasis.sum_over_entries(self.sites.interactions, shard.clones, slopes, sums)
            z.append(self.sites.counters["consensus_fitness"] + EFFECT_UNIT * sums[0])
            interacting.append(EFFECT_UNIT * (of_consensus + sums[1]))
        slope = 1 + 2 * self.sites.counters["quadratic"] * self.mean_over_individuals(z)
        return [slope * part + rest for part, rest in zip(z, interacting, strict=True)]

    def state(self) -> dict[str, np.ndarray]:
        arrays = super().state()
        if self.team.rank == 0:
            arrays["sites/consensus"], arrays["sites/last_fixed"] = self.consensus, self.last_fixed
            arrays["sites/effect_key"] = self.sites.effect_key.view(np.int64)
        return arrays

    def set_words(self, words: int) -> None:
        super().set_words(words)
        self._fit_scratch(words)

    def _fit_scratch(self, words: int) -> None:
        if 2 * words >= self.sites.offspring.shape[1]:
            self._replace_arrays(offspring=offspring_scratch(words))

    def widen(self, place: int) -> None:
        """One shard alone. The others follow after the next sum of moments."""
        words = whole_vectors(int(_GROWTH * self.shards[place].clones.genomes.shape[1]))
        self.shards[place] = with_words(self.shards[place], words)
        self._fit_scratch(words)

    def _make_room(self, place: int) -> None:
        if self.shards[place].clones.counters["stage"] in (Stage.MATE, Stage.MUTATE):
            self.widen(place)
        else:
            super()._make_room(place)

    def _record_substitutions(self) -> None:
        """Those that all shards with individuals agree on."""
        found, unfixed = [np.zeros(0, np.int64)], self._listed("unfixed")
        for shard in self.shards:
            if shard.clones.counters["end"]:
                positions = np.empty(self.words + len(unfixed), np.int64)
                found.append(positions[: _list_fixed(self.sites, shard.clones, positions)])
        positions, shards = np.unique(
            allgather(self.team, np.concatenate(found)), return_counts=True
        )
        fixed = positions[shards == np.count_nonzero(self.global_state.reports.moments["clones"])]
        if len(fixed):
            is_derived = np.isin(fixed, self.consensus) == np.isin(fixed, unfixed)
            self._set_listed("unfixed", np.setxor1d(unfixed, fixed, assume_unique=True))
            self.substitutions.append((self.generation, fixed, self.look_up(fixed)[0], is_derived))

    def evolve(self, until: int) -> None:
        while (now := self.generation) < until:
            due = (now // CONSENSUS_EVERY + 1) * CONSENSUS_EVERY
            super().evolve(min(until, due))
            if due <= until:
                update_consensus(self)

    def fit_words(self) -> None:
        """Give all shards one width: the narrowest, unless the present one is nearly that."""
        needed = widest = LANES
        for shard in self.shards:
            genomes = shard.clones.genomes[: occupied(shard.clones)]
            words = genomes.shape[1]
            widest = max(widest, words)
            while words > needed and not genomes[:, words - LANES - 1].any():
                words -= LANES
            needed = max(needed, words)
        needed, widest = allgather(self.team, np.array([needed, widest])).reshape(-1, 2).max(axis=0)
        self.set_words(int(needed if _GROWTH * (needed + LANES) < widest else widest))

    def score_clones(self, first: int = 1, last: int = 0) -> None:
        """After the effects from position `first` to `last` have changed."""
        self.score_consensus()
        for shard in self.shards:
            _score_clones(self.sites, shard.clones, first, last)
