"""One replica of the branching process: a run of independent lineages."""

import math
import time
from enum import IntEnum

import numpy as np

from draftmpi.config.branching import BranchingPoint
from draftmpi.kernels.branching.clones import run_clone_lineages
from draftmpi.kernels.branching.lineages import run_lineages
from draftmpi.kernels.branching.state import Fate
from draftmpi.kernels.branching.tallies import COUNT_EDGES, SIZE_EDGES
from draftmpi.models.base import Arrays, Saved
from draftmpi.models.branching import layout
from draftmpi.models.branching.process import Process
from draftmpi.models.branching.trajectories import TrajectorySearch


class _Stream(IntEnum):
    TALLIES = 0
    TRAJECTORIES = 1


class BranchingUnit:
    def __init__(self, point: BranchingPoint, seed: int, replica: int, saved: Saved | None) -> None:
        self._point = point
        self._parameters = layout.parameters_of(point)
        self._tallies = layout.empty_tallies(point)
        self._sums = layout.named_arrays(self._tallies) | {"lineages": np.zeros(1, np.int64)}
        # For each tally that is newer than the run, the lineages that it has missed.
        self._unseen: dict[str, np.ndarray] = {}
        self._process = Process(point, seed, replica, _Stream.TALLIES, prefix="")
        self._search = None
        if point.trajectories:
            # The prefix is that of format 1.
            process = Process(point, seed, replica, _Stream.TRAJECTORIES, prefix="film_")
            self._search = TrajectorySearch(point.trajectories, self._parameters, process)
        if saved:
            self._restore(saved)

    def _restore(self, saved: Saved) -> None:
        stored = set(saved.names)
        for name, array in self._sums.items():
            if name not in stored:
                self._unseen[name] = saved.read("lineages")
                continue
            array[...] = saved.read(name)
            if f"unseen/{name}/lineages" in stored:
                self._unseen[name] = saved.read(f"unseen/{name}/lineages")
        self._process.restore(saved)
        if self._search:
            self._search.restore(saved)

    @property
    def steps_done(self) -> int:
        return int(self._sums["lineages"][0])

    def advance(self, steps: int) -> None:
        self.advance_within(steps, math.inf)

    def advance_within(self, steps: int, seconds: float) -> None:
        target, deadline = self.steps_done + steps, time.monotonic() + seconds
        while self.steps_done < target:
            # The search goes first, so that its results are known for any number of steps done.
            if self._search and not self._search.has_tried(target):
                self._search.work(target)
            else:
                self._sums["lineages"] += self._run(target - self.steps_done)
            if time.monotonic() >= deadline:
                break

    def _run(self, lineages: int) -> int:
        arguments = self._parameters, self._process.resumed(), self._tallies
        if self._point.in_generations:
            return run_clone_lineages(*arguments, self._point.rate, lineages)
        return run_lineages(*arguments, lineages)

    def state(self) -> Arrays:
        unseen = {f"unseen/{name}/lineages": count for name, count in self._unseen.items()}
        search = self._search.state() if self._search else {}
        return self._sums | unseen | self._process.state() | search

    def summary(self) -> Arrays:
        lineages = self._sums["lineages"]
        return {
            **self._sums,
            **{f"seen/{name}/lineages": lineages - count for name, count in self._unseen.items()},
            **(self._search.results(self.steps_done) if self._search else {}),
            "edges/count": COUNT_EDGES,
            "edges/size": SIZE_EDGES,
        }

    def warnings(self) -> list[str]:
        found, done = [], self.steps_done
        if capped := self._tallies.bubbles.histogram[Fate.CAPPED].sum():
            cap = self._point.cap
            found.append(
                f"{capped} of {done} lineages were stopped at the cap of {cap.copies} "
                f"copies or {cap.events} events, and count as censored"
            )
        is_finished = done >= self._point.steps
        if self._search and is_finished and not self._search.has_succeeded_within(done):
            found.append(
                f"none of {done} lineages grew enough for its trajectory to be recorded; "
                "lower 'trajectories.reach', or raise 'lineages' or 'focal.founder_fitness'"
            )
        return found
