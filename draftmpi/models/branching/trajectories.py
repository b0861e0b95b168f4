"""The clones of one lineage over time, as in the paper's Fig. 4b."""

import numpy as np

from draftmpi.config.branching import Trajectories
from draftmpi.kernels.branching.events import (
    Rules,
    Workspace,
    failures_to_reach,
    found_lineage,
    is_capped,
    run_until,
)
from draftmpi.models.base import Saved

MAX_CLONES_PER_FRAME = 500

_NOTHING_YET = {
    "attempts": np.zeros(1, np.int64),
    "frame_time": np.zeros(0),
    "frame_copies": np.zeros(0, np.int64),
    "frame_clones": np.zeros(0, np.int64),
    "frame": np.zeros(0, np.int64),
    "fitness": np.zeros(0),
    "copies": np.zeros(0, np.int64),
}


class Film:
    """Looks for a lineage worth filming, on random streams of its own, and films the first."""

    def __init__(self, wanted: Trajectories, draws: np.ndarray, saved: Saved | None) -> None:
        self._reach = wanted.reach
        self._times = wanted.every * np.arange(wanted.frames + 1)
        self._draws = draws
        self._arrays = {
            name: np.array(saved.read(f"trajectories/{name}") if saved else empty)
            for name, empty in _NOTHING_YET.items()
        }

    @property
    def taken(self) -> bool:
        return len(self._arrays["frame_time"]) > 0

    def arrays(self) -> dict[str, np.ndarray]:
        return {f"trajectories/{name}": array for name, array in self._arrays.items()}

    def search(self, rules: Rules, space: Workspace, attempts: int) -> None:
        if self.taken:
            return
        space = space._replace(draws=self._draws[0])
        before = self._draws.copy()
        failures = failures_to_reach(rules, space, self._times, self._reach, attempts)
        self._arrays["attempts"] += min(failures + 1, attempts)
        if failures < attempts:
            # The same draws and the same stops give the same lineages again.
            self._draws[:] = before
            failures_to_reach(rules, space, self._times, self._reach, failures)
            self._take(rules, space)

    def _take(self, rules: Rules, space: Workspace) -> None:
        lineage, frames, rows = space.lineage, [], []
        found_lineage(rules, space)
        for frame, time in enumerate(self._times):
            run_until(rules, space, time, rules.most_copies)
            fitness, copies = np.unique(space.backgrounds[: lineage["copies"]], return_counts=True)
            largest = np.argsort(-copies, kind="stable")[:MAX_CLONES_PER_FRAME]
            frames.append((lineage["time"], lineage["copies"], len(copies)))
            rows.append((np.full(len(largest), frame), fitness[largest], copies[largest]))
            if lineage["copies"] == 0 or is_capped(rules, lineage):
                break
        names = ("frame_time", "frame_copies", "frame_clones")
        self._arrays |= zip(names, map(np.array, zip(*frames, strict=True)), strict=True)
        names = ("frame", "fitness", "copies")
        self._arrays |= zip(names, map(np.concatenate, zip(*rows, strict=True)), strict=True)
