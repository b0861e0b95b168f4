"""Present the state in a checkpoint of an older format as today's format would hold it."""

from collections.abc import Callable, Mapping

import numpy as np

from draftmpi.models.base import Saved


class MigratedState:
    """A saved state in which arrays can be renamed, added and replaced. The file is not changed."""

    def __init__(self, saved: Saved) -> None:
        self._saved = saved
        self.format_version = saved.format_version
        # An array that is still in the file is given by its name there, and read only on demand.
        self._arrays: dict[str, str | np.ndarray] = {name: name for name in saved.names}

    @property
    def names(self) -> list[str]:
        return list(self._arrays)

    def rename(self, old: str, new: str) -> None:
        self._arrays[new] = self._arrays.pop(old)

    def put(self, name: str, array: np.ndarray) -> None:
        self._arrays[name] = array

    def shape(self, name: str) -> tuple[int, ...]:
        source = self._arrays[name]
        return self._saved.shape(source) if isinstance(source, str) else source.shape

    def read(self, name: str) -> np.ndarray:
        source = self._arrays[name]
        return self._saved.read(source) if isinstance(source, str) else source.copy()

    def read_into(self, name: str, target: np.ndarray) -> None:
        source = self._arrays[name]
        if isinstance(source, str):
            self._saved.read_into(source, target)
        else:
            target[...] = source


Migration = Callable[[MigratedState], None]


def migrate(saved: Saved, migrations: Mapping[int, Migration]) -> Saved:
    """`migrations[n]` changes a state of the formats up to n into one of format n + 1."""
    state = MigratedState(saved)
    for version in sorted(migrations):
        if saved.format_version <= version:
            migrations[version](state)
    return state
