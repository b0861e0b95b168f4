"""Results that grow by rows."""

from collections.abc import Mapping

import numpy as np


class Rows:
    """Named arrays, each kept as a list of pieces until it is wanted whole."""

    def __init__(self, first: Mapping[str, np.ndarray]) -> None:
        self._pieces: dict[str, list[np.ndarray]] = {}
        self.nbytes = 0
        self.declare(first)

    def declare(self, first: Mapping[str, np.ndarray]) -> None:
        """`first` has new arrays, if only without rows, and so gives their types and shapes."""
        self._pieces |= {name: [array] for name, array in first.items()}

    def add(self, group: str, **columns: np.ndarray) -> None:
        for name, rows in columns.items():
            self._pieces[f"{group}/{name}"].append(rows)
            # A small array is mostly its header.
            self.nbytes += rows.nbytes + 128

    def arrays(self) -> dict[str, np.ndarray]:
        for pieces in self._pieces.values():
            if len(pieces) > 1:
                pieces[:] = [np.concatenate(pieces, dtype=pieces[0].dtype)]
        return {name: pieces[0] for name, pieces in self._pieces.items()}

    def take(self) -> dict[str, np.ndarray]:
        """Give all rows, and forget them."""
        arrays = self.arrays()
        self._pieces, self.nbytes = {name: [array[:0].copy()] for name, array in arrays.items()}, 0
        return arrays
