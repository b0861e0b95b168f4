"""The clones of one lineage over time, as in the paper's Fig. 4b."""

from enum import IntEnum

import numpy as np

from draftmpi.config.branching import Trajectories
from draftmpi.kernels.branching.events import found_lineage, is_capped, run_until
from draftmpi.kernels.branching.lineages import search_lineages
from draftmpi.kernels.branching.state import Parameters
from draftmpi.models.base import Saved
from draftmpi.models.branching.process import Process, fields_of

MAX_CLONES_PER_FRAME = 500

_NO_FRAMES = {
    "frame_time": np.zeros(0),
    "frame_copies": np.zeros(0, np.int64),
    "frame_clones": np.zeros(0, np.int64),
    "frame": np.zeros(0, np.int64),
    "fitness": np.zeros(0),
    "copies": np.zeros(0, np.int64),
}


class Stage(IntEnum):
    SEARCHING = 0
    # The same draws and the same stops give the same lineages again.
    REPLAYING = 1
    RECORDING = 2
    DONE = 3


class TrajectorySearch:
    """Looks for a lineage that grows large, and then runs it again to record its clones."""

    def __init__(self, wanted: Trajectories, parameters: Parameters, process: Process) -> None:
        self._reach = wanted.reach
        self._times = wanted.every * np.arange(wanted.frames + 1)
        self._parameters, self._process = parameters, process
        self._stage = Stage.SEARCHING
        self._attempts = 0  # with the one that succeeded
        # The draws as they were after so many attempts.
        self._replay_draws, self._replay_from = process.draws.copy(), 0
        self._frames = {name: [empty] for name, empty in _NO_FRAMES.items()}

    def has_tried(self, attempts: int) -> bool:
        is_searching = self._stage == Stage.SEARCHING
        return self._attempts >= attempts if is_searching else self._stage == Stage.DONE

    def has_succeeded_within(self, attempts: int) -> bool:
        return self._stage == Stage.DONE and self._attempts <= attempts

    def work(self, attempts: int) -> None:
        """One call of a kernel, towards `attempts` attempts in all."""
        if self._stage == Stage.SEARCHING:
            self._search(attempts - self._attempts)
        elif self._stage == Stage.REPLAYING:
            self._replay()
        else:
            self._record_frame()

    def _try(self, attempts: int) -> tuple[int, bool]:
        space = self._process.resumed()
        return search_lineages(self._parameters, space, self._times, self._reach, attempts)

    def _search(self, attempts: int) -> None:
        if not self._process.is_under_way:
            self._replay_draws[:], self._replay_from = self._process.draws, self._attempts
        failures, found = self._try(attempts)
        self._attempts += failures + found
        if found:
            self._process.draws[:], self._stage = self._replay_draws, Stage.REPLAYING

    def _replay(self) -> None:
        self._replay_from += self._try(self._attempts - 1 - self._replay_from)[0]
        if self._replay_from == self._attempts - 1:
            found_lineage(self._parameters, self._process.space)
            self._stage = Stage.RECORDING

    def _record_frame(self) -> None:
        parameters, space = self._parameters, self._process.resumed()
        lineage, frame = space.lineage, int(space.observations["sampled"])
        if not run_until(parameters, space, self._times[frame], parameters.max_copies):
            return
        fitness, copies = np.unique(self._process.backgrounds, return_counts=True)
        largest = np.argsort(-copies, kind="stable")[:MAX_CLONES_PER_FRAME]
        totals = [lineage["time"]], [lineage["copies"]], [len(copies)]
        clones = np.full(len(largest), frame), fitness[largest], copies[largest]
        for parts, values in zip(self._frames.values(), (*totals, *clones), strict=True):
            parts.append(np.array(values))
        space.observations["sampled"] += 1
        if (
            frame + 1 == len(self._times)
            or lineage["copies"] == 0
            or is_capped(parameters, lineage)
        ):
            space.observations["is_under_way"], self._stage = False, Stage.DONE

    def _arrays(self, attempts: int, has_frames: bool) -> dict[str, np.ndarray]:
        arrays = {"attempts": np.array([attempts])}
        for name, parts in self._frames.items():
            arrays[name] = np.concatenate(parts) if has_frames else _NO_FRAMES[name]
        return {f"trajectories/{name}": array for name, array in arrays.items()}

    def results(self, lineages: int) -> dict[str, np.ndarray]:
        """As after so many attempts, though the search may have run ahead."""
        return self._arrays(min(self._attempts, lineages), self.has_succeeded_within(lineages))

    def state(self) -> dict[str, np.ndarray]:
        return {
            **self._arrays(self._attempts, has_frames=True),
            **self._process.state(),
            **fields_of("replay_draws", self._replay_draws),
            "search": np.array([self._stage, self._replay_from], np.int64),
        }

    def restore(self, saved: Saved) -> None:
        self._process.restore(saved)
        self._attempts = int(saved.read("trajectories/attempts")[0])
        self._frames = {name: [saved.read(f"trajectories/{name}")] for name in _NO_FRAMES}
        if saved.format_version == 1:
            self._stage = Stage.DONE if len(self._frames["frame_time"][0]) else Stage.SEARCHING
            return
        stage, self._replay_from = map(int, saved.read("search"))
        self._stage = Stage(stage)
        for name, view in fields_of("replay_draws", self._replay_draws).items():
            view[...] = saved.read(name)
