"""Sums over blocks of time, in memory that does not grow with the run."""

from collections.abc import Callable

import numpy as np

from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher import saving

MAX_BLOCKS = 32
_LONGEST_FIRST_BLOCK = 1000
# What the other sums are divided by.
_DENOMINATORS = ("generations", "samples")

Sums = dict[str, np.ndarray]
# A method of the unit. To keep it would make a cycle, which holds a finished unit's memory.
Reduce = Callable[[Sums], Sums]


def halve(rows: np.ndarray) -> None:
    """Add neighbours, which leaves the second half free."""
    merged = rows[0::2] + rows[1::2]
    rows[: len(merged)], rows[len(merged) :] = merged, 0


class Blocks:
    """The closed blocks, and the open one that the kernels add to.

    Block ends depend on the time alone, never on the run's length, so a run can be extended.
    """

    def __init__(self, open_sums: Sums, reduce: Reduce, sample_every: int) -> None:
        """`open_sums` are views of the live sums. `reduce` turns them into what a block keeps."""
        self.open = open_sums
        self._closed = {
            name: np.zeros((MAX_BLOCKS, *value.shape), value.dtype)
            for name, value in reduce(open_sums).items()
        }
        self._count = np.zeros((), np.int64)
        self._first_length = min(sample_every, _LONGEST_FIRST_BLOCK)
        self._length = np.array(self._first_length)

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def open_until(self) -> int:
        return (int(self._count) + 1) * int(self._length)

    def closed(self, name: str) -> np.ndarray:
        return self._closed[name][: self._count]

    def start_again(self) -> None:
        for rows in self._closed.values():
            rows[...] = 0
        self._count[...], self._length[...] = 0, self._first_length

    def clear_open(self) -> None:
        for sums in self.open.values():
            sums.fill(0)

    def close(self, reduce: Reduce) -> None:
        count = int(self._count)
        for name, value in reduce(self.open).items():
            self._closed[name][count] = value
        self.clear_open()
        self._count[...] = count + 1
        if count + 1 == MAX_BLOCKS:
            for rows in self._closed.values():
                halve(rows)
            self._count //= 2
            self._length *= 2

    def results(self, reduce: Reduce, measuring: bool) -> Sums:
        """They may be views."""
        count = int(self._count)
        blocks = {name: rows[:count] for name, rows in self._closed.items()}
        if measuring and self.open["generations"] > 0:
            for name, value in reduce(self.open).items():
                blocks[name] = np.concatenate([blocks[name], value[None]])
        for name in [name for name in blocks if name.startswith("unseen/")]:
            whole = blocks[name.rpartition("/")[2]]
            blocks[name.replace("unseen/", "seen/", 1)] = whole - blocks.pop(name)
        return {f"blocks/{name}": value for name, value in blocks.items()}

    def state(self) -> Sums:
        return self._state(int(self._count))

    def _state(self, count: int) -> Sums:
        return {
            "blocks/count": self._count,
            "blocks/length": self._length,
            **{f"blocks/{name}": rows[:count] for name, rows in self._closed.items()},
            **{f"open/{name}": sums for name, sums in self.open.items()},
        }

    def restore(self, saved: Saved) -> None:
        """An observable that is newer than the checkpoint starts from 0."""
        stored = set(saved.names)
        new = [name for name in self._closed if f"blocks/{name}" not in stored]
        late = [name for name in self._closed if f"blocks/unseen/{name}/samples" in stored]
        # Before format 3, the unused blocks were saved too.
        views = self._state(count := saved.shape("blocks/generations")[0])
        saving.restore({name: view for name, view in views.items() if name in stored}, saved)
        for name in (*new, *late):
            for denominator in _DENOMINATORS:
                unseen = f"unseen/{name}/{denominator}"
                source = denominator if name in new else unseen
                self._closed[unseen] = np.zeros(MAX_BLOCKS, np.int64)
                self._closed[unseen][:count] = saved.read(f"blocks/{source}")
                self.open[unseen] = saved.read(f"open/{source}")
