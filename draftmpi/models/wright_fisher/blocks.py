"""Sums over blocks of time, in memory that does not grow with the run."""

import numpy as np

from draftmpi.kernels.compiler.gathering import Gather
from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher import saving
from draftmpi.models.wright_fisher.lengths import MAX_BLOCKS

_LONGEST_FIRST_BLOCK = 1000
# What the other sums are divided by.
_DENOMINATORS = ("generations", "samples")

Sums = dict[str, np.ndarray]


def halve(rows: np.ndarray) -> None:
    """Add neighbours, which leaves the second half free."""
    merged = rows[0::2] + rows[1::2]
    rows[: len(merged)], rows[len(merged) :] = merged, 0


def _unseen(names: list[str], saved: Saved) -> dict[str, str]:
    """A sum that is newer than a checkpoint starts from 0, and further sums say what it missed.

    Gives their names, each with that under which its values are saved.
    """
    stored, sources = set(saved.names), {}
    for name in names:
        for denominator in _DENOMINATORS:
            unseen = f"unseen/{name}/{denominator}"
            if f"blocks/{name}" not in stored:
                sources[unseen] = denominator
            elif f"blocks/{unseen}" in stored:
                sources[unseen] = unseen
    return sources


class Blocks:
    """The closed blocks, and the open one that the kernels add to.

    Block ends depend on the time alone, never on the run's length, so a run can be extended.
    """

    def __init__(self, open_sums: Sums, sample_every: int, saved: Saved | None) -> None:
        """`open_sums` are views of the live sums, of int64 or float64."""
        unseen = _unseen(list(open_sums), saved) if saved else {}
        self.open = open_sums | {name: np.zeros((), np.int64) for name in unseen}
        self._count = np.zeros((), np.int64)
        self._first_length = min(sample_every, _LONGEST_FIRST_BLOCK)
        self._length = np.array(self._first_length)
        self._lay_out()
        if saved:
            self._restore(saved, unseen)

    def _lay_out(self) -> None:
        """A closed block is one row of words: first the whole numbers, and then the reals."""
        whole = {name: sums for name, sums in self.open.items() if sums.dtype == np.int64}
        ordered = whole | self.open
        self._gather = Gather(ordered.values())
        self._rows = np.zeros((MAX_BLOCKS, sum(a.size for a in ordered.values())), np.int64)
        self._whole_words = sum(sums.size for sums in whole.values())
        self._closed, start = {}, 0
        for name, sums in ordered.items():
            columns = self._rows[:, start : start + sums.size].view(sums.dtype)
            self._closed[name], start = columns.reshape(MAX_BLOCKS, *sums.shape), start + sums.size

    @property
    def length(self) -> int:
        return int(self._length)

    @property
    def open_until(self) -> int:
        return (int(self._count) + 1) * int(self._length)

    def closed(self, name: str) -> np.ndarray:
        return self._closed[name][: self._count]

    def start_again(self) -> None:
        self._rows[...] = 0
        self._count[...], self._length[...] = 0, self._first_length

    def clear_open(self) -> None:
        self._gather.move_to(np.empty_like(self._rows[0]))

    def close(self) -> None:
        count = int(self._count)
        self._gather.move_to(self._rows[count])
        self._count[...] = count + 1
        if count + 1 == MAX_BLOCKS:
            halve(self._rows[:, : self._whole_words])
            halve(self._rows[:, self._whole_words :].view(float))
            self._count //= 2
            self._length *= 2

    def results(self, last: Sums | None) -> Sums:
        """`last` are the open block's sums, if it counts. The results may be views."""
        count = int(self._count)
        blocks = {name: rows[:count] for name, rows in self._closed.items()}
        for name, value in (last or {}).items():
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

    def _restore(self, saved: Saved, unseen: dict[str, str]) -> None:
        stored = set(saved.names)
        # Before format 3, the unused blocks were saved too.
        views = self._state(saved.shape("blocks/generations")[0])
        saving.restore({name: view for name, view in views.items() if name in stored}, saved)
        for name, source in unseen.items():
            for part in ("blocks", "open"):
                views[f"{part}/{name}"][...] = saved.read(f"{part}/{source}")
