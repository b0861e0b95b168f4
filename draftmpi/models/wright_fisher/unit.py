"""One replica: when its population is measured, and what it reports."""

import bisect

import numpy as np

from draftmpi.config.wright_fisher import WrightFisherPoint
from draftmpi.kernels.wright_fisher import state
from draftmpi.kernels.wright_fisher.census import DAMPED_SIGMA
from draftmpi.kernels.wright_fisher.surveys import add_frequencies
from draftmpi.models.base import Arrays, Saved, Team
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.blocks import Blocks, halve
from draftmpi.models.wright_fisher.layout import lay_out
from draftmpi.models.wright_fisher.population import Population
from draftmpi.models.wright_fisher.seeding import Seeds
from draftmpi.models.wright_fisher.snapshots import Snapshots
from draftmpi.models.wright_fisher.world import SERIES_LENGTH

_BINS_PER_DECADE = 6


def _default_edges(size: int) -> np.ndarray:
    """Logarithmic towards both 0 and 1, and halfway between whole numbers of copies."""
    bins = max(round(_BINS_PER_DECADE * np.log10(size / 2)), 2)
    copies = np.unique(np.round(np.geomspace(1, size / 2, bins + 1)[:-1]))
    lower = (copies - 0.5) / size
    return np.concatenate([lower, [0.5], 1 - lower[::-1]])


class WrightFisherUnit:
    def __init__(
        self, point: WrightFisherPoint, seed: int, replica: int, team: Team, saved: Saved | None
    ) -> None:
        self._point, self._leads = point, team.rank == 0
        self._layout = layout = lay_out(point)
        seeds = Seeds(seed, point.stream_key(), replica)
        edges = point.spectrum.edges or _default_edges(point.population.largest_size)
        self._edges = saved.read("edges") if saved else np.array(edges, float)
        self.population = Population(point, layout, seeds, team, saved)
        self._world = self.population.world
        self._blocks = Blocks(point, layout, self._world, len(self._edges) - 1)
        self._snapshots = Snapshots(point, layout, self._edges, seeds, self._leads)
        if saved:
            saving.restore(self._sums(), saved)
            self._snapshots.restore(saved, self._time)

    @property
    def steps_done(self) -> int:
        return max(self.population.generation, 0)

    @property
    def _time(self) -> int:
        return self.population.generation - self._point.time.burn_in

    @property
    def _series_full_at(self) -> int:
        return SERIES_LENGTH * int(self._world.census["series_stretch"])

    def advance(self, steps: int) -> None:
        target = self.steps_done + steps
        while self.population.generation < target:
            next_stop = self._point.time.burn_in + self._next_measurement()
            self.population.evolve(min(target, next_stop, self._series_full_at))
            if self.population.generation == next_stop:
                self._measure()
            if self.population.generation == self._series_full_at:
                for column in saving.fields("series", self._world.series).values():
                    halve(column)
                self._world.census["series_stretch"] *= 2

    def _next_measurement(self) -> int:
        time, every, chosen = self._time, self._point.time.sample_every, self._snapshots.times
        if time < 0:
            return 0
        next_chosen = chosen[bisect.bisect(chosen, time) :][:1]
        return min((time // every + 1) * every, self._blocks.open_until, *next_chosen)

    def _measure(self) -> None:
        time, population, survey = self._time, self.population, self._blocks.survey
        self._snapshots.take(population, time)
        if time == 0:
            self._blocks.clear_open()
        elif time % self._point.time.sample_every == 0:
            counts, by_fitness = population.count()
            add_frequencies(
                survey, self._world.alleles.records, counts, population.size, self._edges
            )
            survey.samples[...] += 1
            survey.fitness[...] += by_fitness / population.size
        if time == self._blocks.open_until:
            self._blocks.close()

    def _sums(self) -> dict[str, np.ndarray]:
        return self._blocks.state() | saving.fields("series", self._world.series)

    def state(self) -> Arrays:
        arrays = self.population.state()
        if self._leads:
            arrays |= saving.contiguous(self._sums()) | self._snapshots.results(self._time)
            arrays["edges"] = self._edges
        return arrays

    def summary(self) -> Arrays:
        layout, world = self._layout, self._world
        series = world.series[world.series["generations"] > 0]
        followed = np.isfinite(world.alleles.threshold[: len(layout.classes)])
        arrays = {
            "classes/kind": layout.kinds,
            "classes/effect": layout.effects,
            "classes/loci": layout.class_loci,
            "loci/class": layout.classes,
            "loci/chromosome": layout.chromosomes,
            "loci/window": layout.windows,
            **({"loci/morgans": layout.morgans} if self._point.genome else {}),
            "edges/frequency": self._edges,
            "edges/age": state.AGE_EDGES,
            "edges/bubble": state.BUBBLE_EDGES,
            "edges/fitness": state.FITNESS_EDGES,
            "edges/effect": state.EFFECT_EDGES,
            "thresholds": np.array(self._point.passage.thresholds),
            "z": np.array(self._point.bubbles.z),
            "segregating": np.bincount(layout.classes[followed], minlength=len(layout.kinds)),
            **self._blocks.results(measuring=self._time > 0),
            **saving.fields("series", series),
            **self._snapshots.results(self._time),
        }
        del arrays["series/damped"]
        return saving.contiguous(arrays)

    def warnings(self) -> list[str]:
        point, found = self._point, []
        if unmet := self._blocks.results(measuring=self._time > 0)["blocks/unmet"].sum():
            found.append(
                f"the genome ran out of free loci: {unmet} mutations of the supply were not made; "
                "raise 'population.loci' or lower the supply"
            )
        if damped := self._world.series["damped"].sum():
            found.append(
                f"selection is very strong: σ was over {DAMPED_SIGMA} in {damped} generations, "
                "in which fitness was divided by its mean to hold the size"
            )
        changes = [change.at + 1 for change in point.population.changes or ()]
        if (last := max([0, *self._snapshots.times, *changes])) > point.time.generations:
            found.append(
                f"the run ends at time {point.time.generations}, before a sample, spectrum or "
                f"change of size that is due at {last}; raise 'time.generations'"
            )
        return found
