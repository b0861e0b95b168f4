"""A population in one shard or many: moving it on, and counting or sampling it."""

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.errors import SimulationError
from draftmpi.kernels.compiling import with_fixed_types
from draftmpi.kernels.wright_fisher import generation, surveys
from draftmpi.kernels.wright_fisher.state import EXTINCT, FITNESS_EDGES
from draftmpi.models.base import Saved, Team
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.balancing import balanced
from draftmpi.models.wright_fisher.layout import Layout
from draftmpi.models.wright_fisher.post import Post
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.models.wright_fisher.shard import (
    empty_shard,
    occupied,
    shard_state,
    with_planned_room,
)
from draftmpi.models.wright_fisher.world import (
    ReportBuffers,
    initial_effects,
    new_matchmaking,
    new_world,
)

_BALANCE_EVERY = 16
_evolve = with_fixed_types(generation.evolve)
_select = with_fixed_types(generation.select)
_arrange = with_fixed_types(generation.arrange)
_plan = with_fixed_types(generation.plan)
_dispatch = with_fixed_types(generation.dispatch)
_breed = with_fixed_types(generation.breed)
_conclude = with_fixed_types(generation.conclude)
_count_shard = with_fixed_types(surveys.count_shard)


class Population:
    def __init__(
        self,
        point: WrightFisherPoint,
        layout: Layout,
        seeds: Seeds,
        team: Team,
        saved: Saved | None,
    ) -> None:
        self.team, self._post = team, Post(team, point.shards)
        effects = initial_effects(point, layout, seeds, saved)
        self._words = len(effects.drive) // 64
        self._buffers = ReportBuffers(len(effects.drive), point.shards)
        self.world = new_world(point, layout, effects, self._buffers.reports, seeds)
        post = self._post
        self._matchmaking = new_matchmaking(post.own.start, post.sent, post.received)
        self.shards = []
        for index, sent, received in zip(post.own, post.sent, post.received, strict=True):
            slots = saved.shape(f"shards/{index}/sizes")[0] if saved else 1
            shard = empty_shard(index, slots, self._words, seeds, sent, received)
            if saved:
                saving.restore(shard_state(shard, slots), saved)
            else:
                shard.clones.sizes[0] = (point.population.size + index) // point.shards
            self.shards.append(shard)
        if saved:
            saving.restore(self._world_state(), saved)

    @property
    def generation(self) -> int:
        return int(self.world.census["generation"])

    @property
    def size(self) -> int:
        return int(self.world.census["individuals"])

    def state(self) -> dict[str, np.ndarray]:
        arrays = saving.contiguous(self._world_state()) if self.team.rank == 0 else {}
        for shard in self.shards:
            arrays |= shard_state(shard, occupied(shard.clones))
        return arrays

    def _world_state(self) -> dict[str, np.ndarray]:
        world, alleles = self.world, self.world.alleles
        return {
            "stream": world.stream,
            "lanes": world.lanes,
            "effects/drive": world.effects.drive,
            "effects/load": world.effects.load,
            "alleles/bubble": alleles.bubble,
            "alleles/threshold": alleles.threshold,
            "alleles/vacant": alleles.vacant,
            **saving.fields("alleles", alleles.records, "born", "passed", "origin"),
            **saving.fields("classes", alleles.classes, "vacant"),
            **saving.fields("census", world.census),
        }

    def evolve(self, until: int) -> None:
        while self.generation < until:
            if self._post.sent.shape[1] == 1:
                _evolve(self.shards[0], self.world, until)
                self._raise_trouble()
                self.shards[0] = with_planned_room(self.shards[0])
            else:
                self._sharded_generation()

    def _sharded_generation(self) -> None:
        """The phases of `generation.evolve`, with four collectives between them."""
        world, buffers = self.world, self._buffers
        buffers.gametes[:] = 0
        for shard in self.shards:
            _select(shard, world)
        self.team.total(buffers.gametes)
        _arrange(world, self._matchmaking)
        self._raise_trouble()
        self._exchange_gametes()
        offspring = buffers.offspring[: buffers.moment_words + world.progress["newborn"]]
        offspring[:] = 0
        for shard in self.shards:
            _breed(shard, world)
        self.team.total(offspring)
        if _conclude(world):
            buffers.weights[:] = 0
            for shard in self.shards:
                generation.weigh(shard, world)
            self.team.total(buffers.weights)
            generation.damp(world)
        if self.generation % _BALANCE_EVERY == 0:
            self.shards = balanced(self.shards, world.reports.moments["clones"], self._post)

    def _exchange_gametes(self) -> None:
        post, individuals = self._post, self._buffers.individuals
        leaving = post.address(self._words)
        individuals[:] = 0
        for shard in self.shards:
            _plan(shard, self.world)
        # The outbox is rows past a shard's own. MPI copies from their huge pages twice as fast.
        fill = self.shards[0].clones.fill
        start = fill["rows_needed"]
        fill["rows_needed"] = start + leaving + 1
        self.shards = [with_planned_room(shard) for shard in self.shards]
        outbox, arrivals = self.shards[0].clones.genomes[start : start + leaving], []
        for shard, starts in zip(self.shards, post.starts, strict=True):
            _dispatch(shard, self.world, outbox, starts)
            fill = shard.clones.fill
            arrivals.append(shard.clones.genomes[fill["end"] : fill["end"] + fill["arrivals"]])
        post.deliver(outbox, arrivals)
        self.team.total(individuals)

    def _raise_trouble(self) -> None:
        if not (trouble := self.world.progress["trouble"]):
            return
        when = f"in generation {self.generation + 1}"
        if trouble == EXTINCT:
            raise SimulationError(f"the population died out {when}; give it a larger size")
        raise SimulationError(
            f"the population grew to over {generation.RUNAWAY_FACTOR} times its size {when}; "
            "selection is too strong for its regulation, so use smaller effects"
        )

    def count(self) -> tuple[np.ndarray, np.ndarray]:
        """Individuals by derived allele, and by bin of fitness."""
        world, loci = self.world, 64 * self._words
        counts = np.zeros(loci + len(FITNESS_EDGES) - 1, np.int64)
        by_allele, by_fitness = counts[:loci], counts[loci:]
        for shard in self.shards:
            _count_shard(shard.clones, world.census, world.counting, by_allele, by_fitness)
        self.team.total(counts)
        return by_allele, by_fitness

    def genomes_of(self, individuals: np.ndarray) -> np.ndarray:
        """Individuals are numbered through the shards and their slots."""
        sizes = [shard.clones.sizes[: shard.clones.fill["end"]] for shard in self.shards]
        totals = np.zeros(self._post.sent.shape[1], np.int64)
        totals[self._post.own] = [part.sum() for part in sizes]
        self.team.total(totals)
        genomes = np.zeros((len(individuals), self._words), np.int64)
        for index, shard, part in zip(self._post.own, self.shards, sizes, strict=True):
            within = individuals - totals[:index].sum()
            here = (within >= 0) & (within < totals[index])
            genomes[here] = shard.clones.genomes[
                np.searchsorted(part.cumsum(), within[here], "right")
            ]
        self.team.total(genomes.reshape(-1))
        return genomes
