"""A unit with its history: how it is stepped, changed and copied. Arguments come checked."""

import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from draftmpi.config.events import Event
from draftmpi.interactive.history import History
from draftmpi.models.base import Arrays, Saved, Solo
from draftmpi.models.wright_fisher import estimate, start_with
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds
from draftmpi.storage.layout import FORMAT_VERSION

# Ctrl-C and the progress bar are heeded only between stretches.
_STRETCH_SECONDS = 0.1
_STRETCH_GROWTH = 4
# Generations can turn slow at once, as when a population grows. Then only these two set a limit.
_MAX_STRETCH, _MAX_EXPECTED_STRETCH_SECONDS = 1024, 2.0


class StateInMemory(NamedTuple):
    """A unit's state, read as a checkpoint is."""

    arrays: Arrays
    format_version: int = FORMAT_VERSION

    @property
    def names(self) -> list[str]:
        return list(self.arrays)

    def shape(self, name: str) -> tuple[int, ...]:
        return self.arrays[name].shape

    def read(self, name: str) -> np.ndarray:
        return self.arrays[name].copy()

    def read_into(self, name: str, target: np.ndarray) -> None:
        target[...] = self.arrays[name]


def _joined(earlier: Arrays, later: Arrays) -> dict[str, np.ndarray]:
    """Copies of the `later` arrays, each after its earlier rows if it has any."""
    return {
        name: np.concatenate([earlier[name], array]) if name in earlier else array.copy()
        for name, array in later.items()
    }


def _streams(seeds: Seeds, shards: int) -> dict[str, np.ndarray]:
    """The random streams of a state, as they start."""
    streams = {"stream": seeds.stream(Purpose.GLOBAL), "lanes": seeds.lanes(Purpose.GLOBAL)}
    for index in range(shards):
        streams[f"shards/{index}/stream"] = seeds.stream(Purpose.SHARD, index)
        streams[f"shards/{index}/lanes"] = seeds.lanes(Purpose.SHARD, index)
    return streams


class Replica:
    """`rows` are the appended rows that the `saved` state no longer holds."""

    def __init__(self, history: History, saved: Saved | None, rows: Arrays) -> None:
        self._rows = rows
        self._start(history, saved)
        # The paper's model starts a generation early, to make its first mutants.
        self.unit.advance(0)

    def _start(self, history: History, saved: Saved | None) -> None:
        """If this fails, the unit so far is as it was."""
        point, seeds = history.point(), history.seeds
        expected = _MAX_EXPECTED_STRETCH_SECONDS * point.steps / estimate(point).seconds
        self.unit: Any = start_with(point, seeds, Solo(), saved)
        self.history, self.point, self.seeds = history, point, seeds
        self.stretch, self._longest_stretch = 1, int(min(max(expected, 1), _MAX_STRETCH))

    @property
    def time(self) -> int:
        """As a config counts it, from the end of the burn-in."""
        return self.unit.steps_done - self.point.time.burn_in

    def step(self) -> None:
        self.unit.advance(1)

    def advance(self, generations: int) -> None:
        """By at most `stretch`, which then follows their pace."""
        began = time.monotonic()
        self.unit.advance(generations)
        by_clock = _STRETCH_SECONDS * generations / (time.monotonic() - began + 1e-9)
        self.stretch = (
            int(min(by_clock, _STRETCH_GROWTH * self.stretch, self._longest_stretch)) or 1
        )

    def state_and_rows(self) -> tuple[Arrays, Arrays]:
        """The state is views, which hold until the next change."""
        self._rows = _joined(self._rows, self.unit.take_appended())
        return self.unit.state(), self._rows

    def results(self) -> dict[str, np.ndarray]:
        self.unit.before_save()
        return _joined(self._rows, self.unit.summary())

    def copy(self, seed: int | None) -> "Replica":
        (state, rows), history = self.state_and_rows(), self.history
        if seed is not None:
            history = replace(history, config=history.config.with_seed(seed))
            state = {**state, **_streams(history.seeds, self.point.shards)}
        return Replica(history, StateInMemory(state), rows)

    def restart(self, history: History) -> None:
        """Go on under the history's point, as a job would from a checkpoint."""
        self._start(history, StateInMemory(self.state_and_rows()[0]))

    def set_effect(self, event: Event) -> None:
        history, named = self.history.with_effect(event), self.point.events or ()
        # A position can have an effect of its own only if an event of the unit's point names it.
        if event.position and all(one.position != event.position for one in named):
            self.restart(history)
        self.unit.apply_event(event)
        self.history = history

    def allele_frequencies(self) -> tuple[np.ndarray, np.ndarray]:
        positions, counts = self.unit.allele_counts()
        return positions.copy(), counts / self.unit.population.size

    def warnings(self) -> list[str]:
        return self.unit.warnings()

    def choose(self, size: int, seed: int | None) -> np.ndarray:
        """Individuals in random order. Without a seed, those that a run would sample now."""
        seeds = self.seeds if seed is None else replace(self.seeds, seed=seed)
        generator = seeds.generator(Purpose.SAMPLES, self.time % 2**64)
        return generator.choice(self.unit.population.size, size, replace=False)

    def clone_fitness(self) -> tuple[np.ndarray, np.ndarray]:
        population = self.unit.population
        scale, fitness, sizes = population.global_state.census["scale"], [], []
        for clones in (shard.clones for shard in population.shards):
            slots = np.flatnonzero(clones.sizes[: clones.counters["end"]])
            fitness.append(scale * clones.driver_score[slots] + clones.unscaled_fitness[slots])
            sizes.append(clones.sizes[slots])
        return np.concatenate(fitness), np.concatenate(sizes)

    @property
    def mean_fitness(self) -> float:
        census = self.unit.population.global_state.census
        return float(
            census["scale"] * census["mean_driver_score"] + census["mean_unscaled_fitness"]
        )
