"""A population in one shard or many: its life cycle, for any kind of genome."""

import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from draftmpi.config.population import PopulationPoint
from draftmpi.errors import SimulationError
from draftmpi.kernels.compiler.pinning import Pinned
from draftmpi.kernels.wright_fisher.generation import Pause
from draftmpi.kernels.wright_fisher.selection import RUNAWAY_FACTOR
from draftmpi.kernels.wright_fisher.state import Stage, Status
from draftmpi.models.base import Saved, Team
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import halve
from draftmpi.models.wright_fisher.genealogy.pedigree import Pedigree, logged_stages
from draftmpi.models.wright_fisher.global_state import (
    Genetics,
    ReportBuffers,
    new_global_state,
    random_epistasis,
)
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.models.wright_fisher.shard import (
    empty_shard,
    occupied,
    shard_state,
    with_planned_room,
    with_words,
)
from draftmpi.models.wright_fisher.sharding.balancing import balanced
from draftmpi.models.wright_fisher.sharding.exchange import GameteExchange

_BALANCE_EVERY = 16


class Population:
    """Starts as one ancestral clone, or as it was saved. Each kind of genome has a subclass."""

    # `generation.evolve`, for the subclass's kind of genome.
    _evolve_shard: ClassVar[Callable[[Pinned, int], int]]

    def __init__(
        self,
        point: PopulationPoint,
        genetics: Genetics,
        seeds: Seeds,
        team: Team,
        saved: Saved | None,
    ) -> None:
        self.team = team
        self._exchange = exchange = GameteExchange(team, point.shards, genetics.words)
        self._buffers = ReportBuffers(genetics.counted_loci, point.shards)
        self.global_state = new_global_state(point, genetics, self._buffers.reports, seeds)
        # These are read in every call, and a view is several times quicker than a record.
        self._census = saving.fields("", self.global_state.census)
        self._progress = saving.fields("", self.global_state.progress)
        self._is_sharded, self._has_deviates = point.shards > 1, random_epistasis(point) > 0
        self._pins: dict[int, Pinned] = {}
        self.shards = []
        self.pedigree: Pedigree | None = None
        plan = exchange.plan
        for index, sent, received in zip(exchange.own, plan.sent, plan.received, strict=True):
            shape = saved.shape(f"shards/{index}/genomes") if saved else (1, genetics.words)
            shard = empty_shard(index, shape, self._has_deviates, seeds, (sent, received))
            if saved:
                saving.restore(shard_state(shard, shape[0]), saved)
            else:
                shard.clones.sizes[0] = (self.size + index) // point.shards
            self.shards.append(shard)
        if saved:
            saving.restore(self._global_arrays(), saved)
            self._restore_series(saved)

    @property
    def generation(self) -> int:
        return self._census["generation"].item()

    @property
    def size(self) -> int:
        return self._census["individuals"].item()

    @property
    def sigma(self) -> float:
        return self._census["sigma"].item()

    @property
    def words(self) -> int:
        """The width of a row of genomes. Between two generations all shards have the same."""
        return self.shards[0].clones.genomes.shape[1]

    def start_pedigree(self, point: PopulationPoint, seeds: Seeds, saved: Saved | None) -> Pedigree:
        """Log every generation from this one on. There must be only one shard."""
        self.global_state.parameters["logged_stages"] = logged_stages(point)
        self.pedigree = Pedigree(point, seeds, self.generation, self._clone_sizes(), saved)
        return self.pedigree

    def note_split_clones(self) -> None:
        """After each change from outside the life cycle that makes new clones."""
        if self.pedigree:
            self.pedigree.note_split_clones(self._clone_sizes())

    def _clone_sizes(self) -> np.ndarray:
        clones = self.shards[0].clones
        return clones.sizes[: clones.counters["end"]]

    def set_words(self, words: int) -> None:
        self.shards = [with_words(shard, words) for shard in self.shards]
        self._exchange.set_words(words)

    def used_series(self) -> np.ndarray:
        """The rows that have a generation."""
        stretch = self._census["series_stretch"].item()
        return self.global_state.series[: -(-max(self.generation, 0) // stretch)]

    def state(self) -> dict[str, np.ndarray]:
        arrays = {}
        if self.team.rank == 0:
            series = saving.fields("series", self.used_series())
            arrays = saving.contiguous(self._global_arrays() | series)
        for shard in self.shards:
            arrays |= shard_state(shard, occupied(shard.clones))
        return arrays | (self.pedigree.state() if self.pedigree else {})

    def _global_arrays(self) -> dict[str, np.ndarray]:
        """Views of what lasts from one generation to the next. Subclasses add their own."""
        state = self.global_state
        return {"stream": state.stream, "lanes": state.lanes} | saving.fields(
            "census", state.census
        )

    def _restore_series(self, saved: Saved) -> None:
        # Before format 3, the unused rows were saved too.
        series = self.global_state.series[: saved.shape("series/generations")[0]]
        for name, column in saving.fields("series", series).items():
            if name in saved.names:
                column[...] = saved.read(name)
            else:
                # A sum that is newer than the checkpoint is unknown for the stretches before it.
                column[saved.read("series/generations") > 0] = np.nan

    def evolve(self, until: int) -> None:
        """Go on to generation `until`, together with the rest of the team."""
        census, series = self._census, self.global_state.series
        is_sharded, generation = self._is_sharded, self.generation
        while generation < until:
            series_full_at = len(series) * census["series_stretch"].item()
            balance_at = (generation // _BALANCE_EVERY + 1) * _BALANCE_EVERY
            self._run(min(until, series_full_at, balance_at if is_sharded else until))
            generation = self.generation
            if is_sharded and generation == balance_at:
                clones = self.global_state.reports.moments["clones"]
                self.shards = balanced(self.shards, clones, self._exchange)
            if generation == series_full_at:
                for column in saving.fields("series", series).values():
                    halve(column)
                census["series_stretch"] *= 2

    def census_again(self) -> None:
        """After a change from outside the life cycle."""
        progress = self.global_state.progress
        progress["individuals"], progress["is_recount"] = self.size, True
        for shard in self.shards:
            shard.clones.counters["stage"] = Stage.REPORT
        self._buffers.clear()
        self._run(self.generation)
        progress["is_recount"] = False

    def _run(self, until: int) -> None:
        """Take the rank's shards from pause to pause, with a collective in each."""
        buffers, team = self._buffers, self.team
        while (pause := self._take_turns(until)) != Pause.DONE:
            if self.pedigree and pause == Pause.LOG_PEDIGREE:
                self.pedigree.log(self._pins[0])
            elif pause == Pause.SUM_GAMETES:
                team.allreduce_sum(buffers.gametes)
            elif pause == Pause.EXCHANGE_GAMETES:
                self._exchange.deliver()
                team.allreduce_sum(buffers.individuals)
                buffers.clear()
            elif pause == Pause.SUM_MOMENTS:
                origins = self.global_state.progress["new_mutations"]
                team.allreduce_sum(buffers.offspring[: buffers.moment_words + origins])
                words = max(buffers.reports.moments["words"].tolist())
                if words != self._exchange.words:
                    self.set_words(words)
            elif pause == Pause.SUM_WEIGHTS:
                team.allreduce_sum(buffers.weights)
            else:
                self._record_substitutions()
                self.global_state.progress["substitution_due"] = False
        self._require_alive()

    def _record_substitutions(self) -> None:
        """For a kind of genome whose kernels ask for it."""
        raise NotImplementedError

    def _take_turns(self, until: int) -> int:
        evolve = type(self)._evolve_shard
        for place in range(len(self.shards)):
            while (pause := evolve(self.pinned(place), until)) == Pause.NEEDS_ROOM:
                self._make_room(place)
        return pause

    def _make_room(self, place: int) -> None:
        self.shards[place] = with_planned_room(self.shards[place])
        if self.shards[place].clones.counters["stage"] == Stage.PACK:
            self._exchange.make_room(self.global_state.reports.gametes)

    def pinned(self, place: int) -> Pinned:
        """The arguments of `generation.evolve`, pinned anew if their arrays were replaced."""
        shard, state, plan = self.shards[place], self.global_state, self._exchange.plan
        if pinned := self._pins.get(place):
            old_shard, old_state, _, old_plan = pinned.contents
            if old_shard is shard and old_state is state and old_plan is plan:
                return pinned
        pinned = self._pins[place] = Pinned(
            shard, state, self._exchange.pairing, plan, owner=type(self)
        )
        return pinned

    def _require_alive(self) -> None:
        if (status := self._progress["status"].item()) == Status.ALIVE:
            return
        when = f"in generation {self.generation + 1}"
        if status == Status.EXTINCT:
            raise SimulationError(f"the population died out {when}; give it a larger size")
        raise SimulationError(
            f"the population grew to over {RUNAWAY_FACTOR} times its size {when}; "
            "selection is too strong for its regulation, so use smaller effects"
        )

    def sum_over_shards(self, own: list[float]) -> float:
        """Of a number for each of the rank's shards. The same on any number of ranks."""
        if self.team.size == 1:
            return math.fsum(own)
        sums = np.zeros(len(self._exchange.ranks))
        sums[self._exchange.own.start : self._exchange.own.stop] = own
        # Only one rank writes each, so their bits can be added.
        self.team.allreduce_sum(sums.view(np.int64))
        return math.fsum(sums.tolist())

    def mean_over_individuals(self, by_shard: list[np.ndarray]) -> float:
        """Of a number for each slot."""
        pairs = zip(self.shards, by_shard, strict=True)
        sums = [(shard.clones.sizes[: len(values)] * values).sum() for shard, values in pairs]
        return self.sum_over_shards(sums) / self.size

    def additive_fitness(self) -> list[np.ndarray]:
        """By shard and slot: fitness to first order about the present allele frequencies."""
        scale, by_shard = self.global_state.census["scale"], []
        for clones in (shard.clones for shard in self.shards):
            slots = slice(occupied(clones))
            fitness = scale * clones.driver_score[slots] + clones.unscaled_fitness[slots]
            by_shard.append(fitness - clones.deviates[slots] if len(clones.deviates) else fitness)
        return by_shard

    @property
    def is_additive(self) -> bool:
        return not self._has_deviates

    def genomes_of(self, individuals: np.ndarray) -> np.ndarray:
        """Individuals are numbered through the shards and their slots."""
        sizes = [shard.clones.sizes[: shard.clones.counters["end"]] for shard in self.shards]
        totals = np.zeros(len(self._exchange.ranks), np.int64)
        totals[self._exchange.own] = [part.sum() for part in sizes]
        self.team.allreduce_sum(totals)
        genomes = np.zeros((len(individuals), self.words), np.int64)
        for index, shard, part in zip(self._exchange.own, self.shards, sizes, strict=True):
            within = individuals - totals[:index].sum()
            here = (within >= 0) & (within < totals[index])
            slots = np.searchsorted(part.cumsum(), within[here], "right")
            genomes[here] = shard.clones.genomes[slots]
        self.team.allreduce_sum(genomes.reshape(-1))
        return genomes
