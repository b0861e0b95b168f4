"""What is kept of single generations, at times that the config lists."""

from typing import Any

import numpy as np

from draftmpi.models.wright_fisher.memory import zeros


class Snapshots:
    """An array of one shape for each of the `times`, and the number of individuals behind it."""

    def __init__(
        self, group: str, name: str, times: tuple[int, ...], shape: tuple[int, ...], dtype: Any
    ) -> None:
        self.times, self._group = times, group
        self._sizes, self._values = zeros(len(times)), zeros((len(times), *shape), dtype)
        self._arrays = {"time": np.array(times), "size": self._sizes, name: self._values}

    def keep(self, time: int, size: int, values: np.ndarray) -> None:
        index = self.times.index(time)
        self._sizes[index], self._values[index, : len(values)] = size, values

    def results(self, time: int) -> dict[str, np.ndarray]:
        """Views of all that was taken up to `time`."""
        if not self.times:
            return {}
        taken = np.searchsorted(self.times, time, "right")
        return {f"{self._group}/{name}": array[:taken] for name, array in self._arrays.items()}
