"""Put an object back as it was, with all the arrays, lists and objects of the model that it holds.

Making a tiny unit takes several times as long as simulating it, and rewinding one a tenth of that.
"""

from collections.abc import Iterable
from enum import Enum
from types import FunctionType, MethodType, NoneType
from typing import Any

import numpy as np

from draftmpi.config.sections import Section

_UNCHANGING = (int, float, str, range, NoneType, Enum, Section, FunctionType, MethodType, np.number)
# The modules whose objects are no more than their attributes.
_PLAIN_OBJECTS = ("draftmpi.models.", "draftmpi.kernels.compiler.gathering")


class CannotRewindError(Exception):
    """The object is too large, or holds something of which no copy can be kept."""


def _memory_of(array: Any) -> np.ndarray:
    """The array of which this one, or this record, is a view."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


class Bookmark:
    def __init__(self, root: object, most_bytes: int, scratch: Iterable[object] = ()) -> None:
        """What `scratch` holds does not matter, so it is left as it is."""
        self._room = most_bytes
        self._seen = set(map(id, scratch))
        self._memory: list[tuple[memoryview, bytes]] = []
        self._zeros: list[np.ndarray] = []
        self._lists: list[tuple[list[Any], list[Any]]] = []
        self._dicts: list[tuple[dict[Any, Any], dict[Any, Any]]] = []
        self._note(root)

    def holds(self, array: np.ndarray) -> bool:
        return id(_memory_of(array)) in self._seen

    def _note(self, thing: Any) -> None:
        if isinstance(thing, np.void | np.ndarray):
            thing = _memory_of(thing)
        if isinstance(thing, _UNCHANGING) or id(thing) in self._seen:
            return
        self._seen.add(id(thing))
        for part in self._copy(thing):
            self._note(part)

    def _copy(self, thing: Any) -> Any:
        """Returns what it holds in turn."""
        if isinstance(thing, np.ndarray):
            self._copy_memory(thing)
            return ()
        if isinstance(thing, tuple):
            return thing
        if isinstance(thing, list):
            self._lists.append((thing, thing.copy()))
            return thing
        if isinstance(thing, dict):
            self._dicts.append((thing, thing.copy()))
            return thing.values()
        if type(thing).__module__.startswith(_PLAIN_OBJECTS):
            return [vars(thing)]
        raise CannotRewindError(type(thing))

    def _copy_memory(self, array: np.ndarray) -> None:
        self._room -= array.nbytes
        if self._room < 0 or not array.flags.c_contiguous:
            raise CannotRewindError(array.shape)
        if array.size and array.flags.writeable:
            memory = array.reshape(-1).view(np.uint8)
            if memory.any():
                self._memory.append((memory.data, memory.tobytes()))
            else:
                self._zeros.append(memory)

    def rewind(self) -> None:
        for memory, saved in self._memory:
            memory[:] = saved
        for zeros in self._zeros:
            zeros.fill(0)
        for items, before in self._lists:
            items[:] = before
        for mapping, entries in self._dicts:
            mapping.clear()
            mapping.update(entries)
