"""A sequence of lineages on random streams of its own, which can be saved in mid-lineage."""

from typing import Any

import numpy as np

from draftmpi.config.branching import BranchingPoint
from draftmpi.kernels.branching.draws import new_draws
from draftmpi.kernels.branching.state import Lineage, Observations, Workspace
from draftmpi.models.base import Saved

# A kernel returns after so many batches of 256 proposals: 0.05 s, or 1 s among 10^7 copies.
BATCHES_PER_CALL = 2**15
_SCRATCH = ("bits", "batches_left")


def fields_of(prefix: str, records: np.ndarray) -> dict[str, np.ndarray]:
    """Views of all fields but the scratch, which are contiguous since there is one record."""
    names = records.dtype.names or ()
    return {f"{prefix}/{name}": records[name] for name in names if name not in _SCRATCH}


class Process:
    """`prefix` starts the names of its arrays in a checkpoint."""

    def __init__(
        self, point: BranchingPoint, seed: int, replica: int, purpose: int, prefix: str
    ) -> None:
        self.draws = new_draws(seed, point.stream_key(), replica, purpose)
        lineage: Any = np.zeros(1, Lineage.dtype)
        observations: Any = np.zeros(1, Observations.dtype)
        backgrounds = np.empty(point.cap.copies)
        self.space = Workspace(lineage[0], backgrounds, self.draws[0], observations[0])
        self._backgrounds_name = f"{prefix}backgrounds"
        self._fields = fields_of(f"{prefix}draws", self.draws)
        self._fields |= fields_of(f"{prefix}lineage", lineage)
        self._fields |= fields_of(f"{prefix}observations", observations)

    @property
    def is_under_way(self) -> bool:
        return bool(self.space.observations["is_under_way"])

    @property
    def backgrounds(self) -> np.ndarray:
        return self.space.backgrounds[: self.space.lineage["copies"] if self.is_under_way else 0]

    def resumed(self) -> Workspace:
        """The workspace for one call of a kernel."""
        self.space.lineage["batches_left"] = BATCHES_PER_CALL
        return self.space

    def state(self) -> dict[str, np.ndarray]:
        return self._fields | {self._backgrounds_name: self.backgrounds}

    def restore(self, saved: Saved) -> None:
        # Format 1 was saved only between lineages, and has only the draws.
        for name in self._fields.keys() & saved.names:
            self._fields[name][...] = saved.read(name)
        if self.is_under_way:
            saved.read_into(self._backgrounds_name, self.backgrounds)
