"""All that a population remembers of its ancestors.

The latest generations are a log of clones. When that is full, it is condensed into the genealogy
of the living, whose size does not depend on the length of the run. When that happens changes no
sample's genealogy.
"""

import numpy as np

from draftmpi.config.population import PopulationPoint
from draftmpi.config.sites import SitesPoint
from draftmpi.kernels.compiler.decorators import with_fixed_types
from draftmpi.kernels.compiler.pinning import Pinned
from draftmpi.kernels.vectors.types import LANES
from draftmpi.kernels.wright_fisher.genealogy.log import log_stage
from draftmpi.kernels.wright_fisher.genealogy.state import (
    EDGE,
    HALF,
    LOW,
    NODE,
    ROW,
    Genealogy,
    Log,
    LogCounters,
)
from draftmpi.kernels.wright_fisher.state import Stage
from draftmpi.models.base import Saved
from draftmpi.models.wright_fisher.genealogy.cost import coordinates, log_words
from draftmpi.models.wright_fisher.genealogy.tracer import Tracer, more_room
from draftmpi.models.wright_fisher.memory import zeros
from draftmpi.models.wright_fisher.seeding import Purpose, Seeds

_NOBODY = np.zeros(0, np.int32)


def logged_stages(point: PopulationPoint) -> int:
    """Crossovers are drawn ahead of the matings, and free assortment is read off the offspring."""
    if not point.genealogy:
        return 0
    return 1 << (Stage.MATE if point.genome else Stage.MUTATE) | 1 << Stage.COMPACT


def _as_numbers(records: np.ndarray) -> np.ndarray:
    return records.view(np.int32).reshape(len(records), records.itemsize // 4)


def _read(saved: Saved, name: str, dtype: np.dtype) -> np.ndarray:
    records = zeros(saved.shape(name)[0], dtype)
    saved.read_into(name, _as_numbers(records))
    return records


def _numbers_after_split(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Each individual's new number. Those that leave a clone are its last members."""
    stay = np.minimum(before, after)

    def by_move(sizes: np.ndarray) -> np.ndarray:
        runs = np.stack([stay, sizes - stay], axis=1).ravel()
        return np.argsort(np.repeat(np.tile([False, True], len(sizes)), runs), kind="stable")

    numbers = np.empty(before.sum(), np.int32)
    numbers[by_move(before)] = by_move(after)
    return numbers


class Pedigree:
    """Starts with unrelated founders, or as it was saved. `sizes` are those of the clones."""

    def __init__(
        self,
        point: PopulationPoint,
        seeds: Seeds,
        generation: int,
        sizes: np.ndarray,
        saved: Saved | None,
    ) -> None:
        assert point.genealogy
        self._log = Log(
            words=zeros(0),
            rows=zeros(1, ROW),
            loci=np.array(point.genealogy.positions or (), np.int64) - 1,
            key=seeds.stream(Purpose.PEDIGREE)[:2],
            stream=np.zeros(4, np.uint64),
            counters=LogCounters.new(
                first_generation=generation,
                rows=1,
                span=coordinates(point),
                mother_at_end=isinstance(point, SitesPoint),
            ),
        )
        self._log_stage = with_fixed_types(log_stage)
        self._founding = int(saved.read("pedigree/founding")) if saved else generation
        self._resize_log(log_words(point))
        self._set_last_row(sizes, 0)
        if saved:
            nodes, edges = (
                _read(saved, "pedigree/nodes", NODE),
                _read(saved, "pedigree/edges", EDGE),
            )
            older, self._kept = Genealogy(nodes, edges), saved.read("pedigree/kept")
        else:
            nodes = zeros(int(sizes.sum()), NODE)
            nodes["generation"], nodes["individual"] = generation, np.arange(len(nodes))
            older, self._kept = Genealogy(nodes, zeros(0, EDGE)), _NOBODY
        self._tracer = Tracer(older, point.population.largest_size, self._founding)

    def _resize_log(self, words: int) -> None:
        old, used = self._log, self._log.counters["words"]
        self._log = old._replace(words=zeros(words), rows=zeros(words // LANES + 2, ROW))
        self._log.words[:used] = old.words[:used]
        self._log.rows[: old.counters["rows"]] = old.rows[: old.counters["rows"]]
        self._pinned = Pinned(self._log)

    @property
    def _last_row(self) -> np.ndarray:
        log = self._log
        return log.words[log.rows["clones"][log.counters["rows"] - 1] : log.counters["words"]]

    def _set_last_row(self, sizes: np.ndarray, origins: np.ndarray | int) -> None:
        counters = self._log.counters
        end = counters["words"] - len(self._last_row) + len(sizes) + 1
        while end > len(self._log.words):
            self._resize_log(more_room(len(self._log.words)))
        counters["words"] = end
        counters["largest_size"] = max(counters["largest_size"], sizes.sum())
        self._last_row[0], self._last_row[1:] = 0, sizes.cumsum() << HALF
        self._last_row[:-1] |= origins

    def log(self, pinned: Pinned) -> None:
        """At each `Pause.LOG_PEDIGREE` of the shard that `pinned` holds."""
        while not self._log_stage(pinned, self._pinned):
            if self._log.counters["rows"] > 1:
                self.condense()
            else:
                self._resize_log(more_room(len(self._log.words)))

    def note_split_clones(self, sizes: np.ndarray) -> None:
        """Members have left their clones for new slots, in the order of the slots.

        Members are alike until their generation is traced. If it may have been, `condense` first.
        """
        row, (origins, before) = self._last_row[: len(sizes) + 1], np.zeros((2, len(sizes)), int)
        before[: len(row) - 1] = np.diff(row >> HALF)
        if self._log.counters["rows"] > 1:
            origins[: len(row) - 1] = row[:-1] & LOW
            origins[sizes > before] = origins[sizes < before]
        elif len(self._tracer.older.edges) or len(self._kept):
            numbers = _numbers_after_split(before, sizes)
            for nodes in (self._tracer.older.edges["child"], self._kept):
                is_alive = nodes < len(numbers)
                nodes[is_alive] = numbers[nodes[is_alive]]
        self._set_last_row(sizes, origins)

    def condense(self) -> None:
        log, row = self._log, self._last_row
        if log.counters["rows"] == 1:
            return
        self._kept = self._tracer.catch_up(log, row[-1] >> HALF, self._kept)
        log.counters["first_generation"] += log.counters["rows"] - 1
        log.counters["rows"], log.counters["words"] = 1, len(row)
        log.words[: len(row)] = row

    def genealogy_of(self, individuals: np.ndarray) -> tuple[Genealogy, np.ndarray]:
        """Of members of the present generation, and their nodes. It lasts until the next call."""
        members, size = individuals.astype(np.int32), len(individuals)
        if self._log.counters["rows"] == 1:
            return self._tracer.trace(self._log, _NOBODY, members, size)
        order = np.argsort(members)
        genealogy, _ = self._tracer.trace(self._log, members[order], _NOBODY, size)
        return genealogy, np.argsort(order)

    def keep(self, individuals: np.ndarray) -> None:
        """Remember their ancestors, whether they leave descendants or not."""
        self.condense()
        self._kept = np.append(self._kept, individuals.astype(np.int32))

    def genealogy_of_kept(self) -> tuple[Genealogy, np.ndarray]:
        return self._tracer.trace(self._log, _NOBODY, self._kept, len(self._kept))

    def state(self) -> dict[str, np.ndarray]:
        self.condense()
        return {
            "pedigree/founding": np.array(self._founding),
            "pedigree/nodes": _as_numbers(self._tracer.older.nodes),
            "pedigree/edges": _as_numbers(self._tracer.older.edges),
            "pedigree/kept": self._kept,
        }
