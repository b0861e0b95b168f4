"""A replica with a genome of sites: its founders, its events, and the rows that it appends."""

import math

import numpy as np

from draftmpi.config.events import Event
from draftmpi.config.sites import SitesPoint
from draftmpi.models.base import Arrays, Saved, Team
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import Sums
from draftmpi.models.wright_fisher.rows import Rows
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.models.wright_fisher.sites import founding, measuring
from draftmpi.models.wright_fisher.sites.events import Events
from draftmpi.models.wright_fisher.sites.frequencies import AlleleCounts
from draftmpi.models.wright_fisher.sites.layout import lay_out
from draftmpi.models.wright_fisher.sites.population import SitesPopulation
from draftmpi.models.wright_fisher.unit import WrightFisherUnit, frequency_edges

_LOCI_ONLY = ("s0", "drivers_introduced", "drivers_fixed")
_WHOLE, _REAL = np.zeros(0, np.int64), np.zeros(0)


def _named(group: str, **columns: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{group}/{name}": column for name, column in columns.items()}


def _effect_key(point: SitesPoint, seeds: Seeds, saved: Saved | None) -> np.ndarray:
    if saved:
        return saved.read("sites/effect_key")
    founders = point.founders(seeds.replica)
    if founders and founders.effect_key is not None:
        return founders.effect_key.copy()
    return seeds.stream(Purpose.EFFECTS)[:2]


class SitesUnit(WrightFisherUnit):
    population: SitesPopulation
    _point: SitesPoint

    def __init__(self, point: SitesPoint, seeds: Seeds, team: Team, saved: Saved | None) -> None:
        self._layout = layout = lay_out(point)
        key, edges = _effect_key(point, seeds, saved), frequency_edges(point, saved)
        population = SitesPopulation(point, layout, key, seeds, team, saved)
        self._surveyor = measuring.Surveyor(layout, point.length, point.windows, edges)
        block, row = self._surveyor.survey(AlleleCounts(_WHOLE, _WHOLE), 1)
        sums = {name: np.zeros_like(value) for name, value in block.items()}
        super().__init__(point, seeds, population, edges, sums, saved)
        self._events = Events(point, layout, population)
        self._counted: tuple[int, AlleleCounts] | None = None
        self._no_diversity = {name: value[None][:0] for name, value in row.items()}
        self._no_diversity |= {"time": _WHOLE, "size": _WHOLE, "mean_fitness": _REAL}
        self._latest = self._no_diversity
        self._appended.declare(self._no_rows())
        self._samples = Rows(self._read(self._no_samples(), saved))
        followed = _named("followed", segregating=_WHOLE, fixed=_WHOLE)
        self._followed = self._read(followed, saved)
        if saved:
            self._events.restore_effects(self._time)
            population.score_consensus()

    def _read(self, empty: dict[str, np.ndarray], saved: Saved | None) -> dict[str, np.ndarray]:
        """A run may have gained its samples since it was saved."""
        known = saved.names if saved and self._is_root else ()
        return empty | {name: saved.read(name) for name in empty if saved and name in known}

    def _no_rows(self) -> dict[str, np.ndarray]:
        alleles = {"time": _WHOLE, "position": _WHOLE, "effect": _REAL}
        rows = _named("diversity", **self._no_diversity)
        rows |= _named("substitutions", **alleles, derived=_WHOLE)
        if self._point.trajectories:
            rows |= _named("trajectories", **alleles, frequency=_REAL)
        return rows

    def _no_samples(self) -> dict[str, np.ndarray]:
        if not self._point.samples:
            return {}
        genomes = np.zeros((0, -(-self._point.samples.size // 8)), np.uint8)
        counts = dict.fromkeys(("time", "size", "sites", "positions"), _WHOLE)
        return _named("samples", **counts, effects=_REAL, genomes=genomes)

    def found(self) -> None:
        point, population = self._point, self.population
        if founders := point.founders(self.seeds.replica):
            generator = self.seeds.generator(Purpose.FOUNDERS)
            founding.from_haplotypes(population, founders, point.shards, generator)
        elif point.start and point.start.frequencies:
            founding.from_frequencies(population, point.start.frequencies)
        population.note_split_clones()
        population.score_clones()
        population.census_again()
        # What is fixed in the founders is no substitution.
        population.substitutions.clear()
        if self._time == 0:
            self._at_stop()

    def _alleles(self) -> AlleleCounts:
        """Counted once a generation, however many measurements need them."""
        if not self._counted or self._counted[0] != self._time:
            self._counted = self._time, self.population.count_alleles()
        return self._counted[1]

    def _measure(self) -> tuple[Sums, dict[str, np.ndarray]]:
        """What this generation adds to a block, and its row of diversity."""
        size, census = self.population.size, self.population.global_state.census
        block, row = self._surveyor.survey(self._alleles(), size)
        scalars = {
            "time": self._time,
            "size": size,
            "mean_fitness": census["mean_unscaled_fitness"],
        }
        return block, {name: np.array([value]) for name, value in (row | scalars).items()}

    def _survey(self) -> None:
        block, row = self._measure()
        for name, value in block.items():
            self._blocks.open[name] += value
        self._append("diversity", **row)

    def _spectrum(self) -> np.ndarray:
        return self._measure()[0]["spectrum"]

    def _variants(self, genomes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        return measuring.genotypes(genomes, self.population.consensus, size)

    def _keep_sample(self, genomes: np.ndarray) -> None:
        assert self._point.samples
        population, size = self.population, self._point.samples.size
        positions, bits = self._variants(genomes, size)
        time, taken, sites = np.array([[self._time], [len(genomes)], [len(positions)]])
        self._samples.add("samples", time=time, size=taken, sites=sites, genomes=bits)
        self._samples.add("samples", positions=positions, effects=population.look_up(positions)[0])

    def _append(self, group: str, **columns: np.ndarray) -> None:
        if self._is_root:
            self._appended.add(group, **columns)

    def _append_alleles(self, group: str, time: int, **columns: np.ndarray) -> None:
        self._append(group, time=np.full(len(columns["position"]), time), **columns)

    def _follow_alleles(self, min_frequency: float) -> None:
        population = self.population
        min_count = measuring.fewest_copies(min_frequency, population.size)
        if self._counted and self._counted[0] == self._time:
            alleles = self._alleles()
        else:
            also = np.concatenate([*self._followed.values()])
            alleles = population.count_alleles(min_count, also)
        positions, frequencies, *followed = measuring.follow(
            alleles, population.size, min_count, *self._followed.values()
        )
        self._followed = dict(zip(self._followed, followed, strict=True))
        effects = population.look_up(positions)[0]
        self._append_alleles(
            "trajectories", self._time, position=positions, effect=effects, frequency=frequencies
        )

    def _next_stop(self) -> int:
        time, wanted = self._time, self._point.trajectories
        followed = (time // wanted.every + 1) * wanted.every if wanted and time >= 0 else math.inf
        return int(min(super()._next_stop(), self._events.next_time(time), followed))

    def _at_stop(self) -> None:
        time, wanted = self._time, self._point.trajectories
        self._events.apply(time)
        if time == 0:
            self._survey()
        super()._at_stop()
        if wanted and time % wanted.every == 0:
            self._follow_alleles(wanted.min_frequency)
        self._append_substitutions()

    def _append_substitutions(self) -> None:
        for generation, positions, effects, derived in self.population.substitutions:
            time = generation - self._point.time.burn_in
            self._append_alleles(
                "substitutions", time, position=positions, effect=effects, derived=derived
            )
        self.population.substitutions.clear()

    def allele_counts(self) -> AlleleCounts:
        return self._alleles()

    def effects_at(self, positions: np.ndarray) -> np.ndarray:
        return self.population.look_up(positions)[0]

    def genotypes_of(self, individuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._variants(self.population.genomes_of(individuals), len(individuals))

    def apply_event(self, event: Event) -> None:
        """Now, after all that was due. A position with a new effect must be one of the point's."""
        if event.copies and self.population.pedigree:
            # This generation may have been traced already, and the result must not depend on that.
            self.population.pedigree.condense()
        self._events.carry_out([event])
        self._counted = None
        self._append_substitutions()

    def advance(self, steps: int) -> None:
        super().advance(steps)
        self._append_substitutions()
        self._latest = self._no_diversity

    def before_save(self) -> None:
        if self._time > 0 and self._time % self._point.time.sample_every:
            self._latest = self._measure()[1]

    def state(self) -> Arrays:
        own = self._samples.arrays() | self._followed if self._is_root else {}
        return {**super().state(), **own}

    def summary(self) -> dict[str, np.ndarray]:
        arrays = super().summary() | self._layout.summary | _named("latest", **self._latest)
        for name in _LOCI_ONLY:
            del arrays[f"series/{name}"]
        return saving.contiguous(arrays | self._samples.arrays())

    def warnings(self) -> list[str]:
        found, end = super().warnings(), self._point.time.generations
        if (last := max((event.first for event in self._point.events or ()), default=0)) > end:
            found.append(
                f"the run ends at time {end}, before an event that is due at {last}; "
                "raise 'time.generations'"
            )
        return found
