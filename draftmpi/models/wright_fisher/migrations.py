"""How this model's state has changed from one format to the next.

A new observable needs no entry here: `Blocks` starts it from 0, and notes what it did not see.
"""

from draftmpi.models.migrations import MigratedState, Migration

_NAMES_IN_FORMAT_1 = {
    "drive": "driver_score",
    "load": "unscaled_fitness",
    "mean_drive": "mean_driver_score",
    "mean_load": "mean_unscaled_fitness",
}


def _rename_parts_of_fitness(state: MigratedState) -> None:
    for name in state.names:
        group, _, last = name.rpartition("/")
        if last in _NAMES_IN_FORMAT_1:
            state.rename(name, f"{group}/{_NAMES_IN_FORMAT_1[last]}")


MIGRATIONS: dict[int, Migration] = {1: _rename_parts_of_fitness}
