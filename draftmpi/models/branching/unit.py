"""One replica of the branching process: a run of independent lineages."""

import numpy as np

from draftmpi.config.branching import BranchingPoint
from draftmpi.kernels.branching.clones import run_clone_lineages
from draftmpi.kernels.branching.draws import new_draws
from draftmpi.kernels.branching.lineages import run_lineages
from draftmpi.kernels.branching.tallies import CAPPED, COUNT_EDGES, SIZE_EDGES
from draftmpi.models.base import Arrays, Saved
from draftmpi.models.branching import layout
from draftmpi.models.branching.trajectories import Film

_MEASURED, _FILMED = 0, 1


class BranchingUnit:
    def __init__(self, point: BranchingPoint, seed: int, replica: int, saved: Saved | None) -> None:
        self._point = point
        self._rules = layout.rules_of(point)
        self._tallies = layout.empty_tallies(point)
        self._sums = layout.named_arrays(self._tallies) | {"lineages": np.zeros(1, np.int64)}
        draws = new_draws(seed, point.stream_key(), replica, _MEASURED)
        self._space = layout.workspace_of(point, draws)
        self._draws = layout.draws_arrays(draws, "draws/")
        self._film = None
        if point.trajectories:
            film_draws = new_draws(seed, point.stream_key(), replica, _FILMED)
            self._draws |= layout.draws_arrays(film_draws, "film_draws/")
            self._film = Film(point.trajectories, film_draws, saved)
        if saved:
            for name, array in (self._sums | self._draws).items():
                array[...] = saved.read(name)

    @property
    def steps_done(self) -> int:
        return int(self._sums["lineages"][0])

    def advance(self, steps: int) -> None:
        if self._point.in_generations:
            run_clone_lineages(self._rules, self._space, self._tallies, self._point.rate, steps)
        else:
            run_lineages(self._rules, self._space, self._tallies, steps)
        if self._film:
            self._film.search(self._rules, self._space, steps)
        self._sums["lineages"] += steps

    def state(self) -> Arrays:
        return self._results() | self._draws

    def summary(self) -> Arrays:
        return self._results() | {"edges/count": COUNT_EDGES, "edges/size": SIZE_EDGES}

    def warnings(self) -> list[str]:
        found = []
        if capped := self._tallies.bubbles.histogram[CAPPED].sum():
            cap = self._point.cap
            found.append(
                f"{capped} of {self.steps_done} lineages were stopped at the cap of {cap.copies} "
                f"copies or {cap.events} events, and count as censored"
            )
        if self._film and not self._film.taken and self.steps_done >= self._point.steps:
            found.append(
                f"none of {self.steps_done} lineages grew enough to be filmed; "
                "lower 'trajectories.reach', or raise 'lineages' or 'focal.founder_fitness'"
            )
        return found

    def _results(self) -> dict[str, np.ndarray]:
        return self._sums | (self._film.arrays() if self._film else {})
