"""A population in one shard or many: moving it on, and counting or sampling it."""

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.errors import SimulationError
from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.compiler.pinning import Pinned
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
        self.team = team
        effects = initial_effects(point, layout, seeds, saved)
        self._words = len(effects.drive) // 64
        self._post = post = Post(team, point.shards, self._words)
        self._buffers = ReportBuffers(len(effects.drive), point.shards)
        self.world = new_world(point, layout, effects, self._buffers.reports, seeds)
        parcels = post.parcels
        self._matchmaking = new_matchmaking(post.own.start, parcels.sent, parcels.received)
        self._pins: dict[int, Pinned] = {}
        self.shards = []
        for index, sent, received in zip(post.own, parcels.sent, parcels.received, strict=True):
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
        clones = self.world.reports.moments["clones"]
        while self.generation < until:
            if len(clones) == 1:
                self._run(until)
                continue
            self._run(min(until, (self.generation // _BALANCE_EVERY + 1) * _BALANCE_EVERY))
            if self.generation % _BALANCE_EVERY == 0:
                self.shards = balanced(self.shards, clones, self._post)

    def _run(self, until: int) -> None:
        """Take the own shards from pause to pause, with a collective in each."""
        buffers, team = self._buffers, self.team
        while (stage := self._take_turns(until)) != generation.SELECT:
            if stage == generation.ARRANGE:
                team.allreduce_sum(buffers.gametes)
            elif stage == generation.BREED:
                self._post.deliver()
                team.allreduce_sum(buffers.individuals)
                buffers.clear()
            elif stage == generation.CONCLUDE:
                newborn = self.world.progress["newborn"]
                team.allreduce_sum(buffers.offspring[: buffers.moment_words + newborn])
            else:
                team.allreduce_sum(buffers.weights)
        self._raise_trouble()

    def _take_turns(self, until: int) -> int:
        for place in range(len(self.shards)):
            while (stage := _evolve(self._pinned(place), until)) == generation.GATHER:
                self.shards[place] = with_planned_room(self.shards[place])
                self._post.make_room(self.world.reports.gametes)
        return stage

    def _pinned(self, place: int) -> Pinned:
        """The arguments of `generation.evolve`, pinned anew if their arrays were replaced."""
        shard, parcels = self.shards[place], self._post.parcels
        pinned = self._pins.get(place)
        if not pinned or pinned.contents[0] is not shard or pinned.contents[-1] is not parcels:
            pinned = self._pins[place] = Pinned(shard, self.world, self._matchmaking, parcels)
        return pinned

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
        self.team.allreduce_sum(counts)
        return by_allele, by_fitness

    def genomes_of(self, individuals: np.ndarray) -> np.ndarray:
        """Individuals are numbered through the shards and their slots."""
        sizes = [shard.clones.sizes[: shard.clones.fill["end"]] for shard in self.shards]
        totals = np.zeros(len(self._post.ranks), np.int64)
        totals[self._post.own] = [part.sum() for part in sizes]
        self.team.allreduce_sum(totals)
        genomes = np.zeros((len(individuals), self._words), np.int64)
        for index, shard, part in zip(self._post.own, self.shards, sizes, strict=True):
            within = individuals - totals[:index].sum()
            here = (within >= 0) & (within < totals[index])
            genomes[here] = shard.clones.genomes[
                np.searchsorted(part.cumsum(), within[here], "right")
            ]
        self.team.allreduce_sum(genomes.reshape(-1))
        return genomes
