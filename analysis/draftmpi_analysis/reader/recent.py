"""The large arrays that were read last. A table may take them up again, as for each sample."""

from collections import OrderedDict

import numpy as np

# A smaller array is read about as fast as it would be kept.
_SMALLEST_BYTES = 2**14
_ROOM_BYTES = 2**26


class RecentArrays:
    def __init__(self) -> None:
        # The owner is kept too, so that no other can take its id.
        self._arrays: OrderedDict[tuple[int, str], tuple[object, np.ndarray]] = OrderedDict()
        self._bytes = 0

    def get(self, owner: object, name: str) -> np.ndarray | None:
        if (key := (id(owner), name)) not in self._arrays:
            return None
        self._arrays.move_to_end(key)
        return self._arrays[key][1]

    def add(self, owner: object, name: str, array: np.ndarray) -> None:
        if array.nbytes < _SMALLEST_BYTES:
            return
        self._arrays[id(owner), name] = owner, array
        self._bytes += array.nbytes
        while self._bytes > _ROOM_BYTES:
            oldest, values = next(iter(self._arrays.values()))
            # One step of a table works on several arrays of a unit in turn, however large.
            if oldest is owner:
                return
            self._arrays.popitem(last=False)
            self._bytes -= values.nbytes
