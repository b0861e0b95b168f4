"""The random streams of one unit."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from draftmpi.kernels.random.streams import new_lanes, new_stream


class Purpose(IntEnum):
    GLOBAL = 0
    SHARD = 1
    EFFECTS = 2
    SAMPLES = 3
    FOUNDERS = 4
    PEDIGREE = 5


@dataclass(frozen=True)
class Seeds:
    seed: int
    stream_key: int
    replica: int

    def stream(self, purpose: Purpose, index: int = 0) -> np.ndarray:
        return new_stream(self.seed, self.stream_key, self.replica, purpose, *divmod(index, 2**32))

    def lanes(self, purpose: Purpose, index: int = 0) -> np.ndarray:
        return new_lanes(self.seed, self.stream_key, self.replica, purpose, *divmod(index, 2**32))

    def generator(self, purpose: Purpose, index: int = 0) -> np.random.Generator:
        """For the rare draws that are made outside the kernels."""
        return np.random.Generator(np.random.SFC64(self.stream(purpose, index)))
