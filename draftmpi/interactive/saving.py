"""A replica in a file, or in a pickle."""

from pathlib import Path
from typing import Any, NamedTuple

from draftmpi.interactive.arguments import require_room
from draftmpi.interactive.history import History
from draftmpi.interactive.replica import Replica, StateInMemory
from draftmpi.models.base import Arrays
from draftmpi.storage.inputs import Inputs
from draftmpi.storage.populations import open_population, write_population


class Pickled(NamedTuple):
    description: dict[str, Any]
    inputs: Inputs
    state: StateInMemory
    rows: Arrays


def save(replica: Replica, path: Path) -> None:
    history = replica.history
    write_population(path, history.description(), history.config.inputs, *replica.state_and_rows())


def load(path: Path) -> Replica:
    with open_population(path) as (description, inputs, state, rows):
        history = History.from_description(description, inputs)
        require_room(f"{path}: this population", history)
        return Replica(history, state, {name: rows.read(name) for name in rows.names})


def pickled(replica: Replica) -> Pickled:
    history, (state, rows) = replica.history, replica.state_and_rows()
    copies = StateInMemory({name: view.copy() for name, view in state.items()})
    return Pickled(history.description(), history.config.inputs, copies, rows)


def unpickled(parts: Pickled) -> Replica:
    history = History.from_description(parts.description, parts.inputs)
    return Replica(history, parts.state, parts.rows)
