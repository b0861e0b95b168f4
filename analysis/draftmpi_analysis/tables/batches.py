"""A Wright-Fisher point's blocks of time, merged into batches that are close to independent."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from draftmpi_analysis.runs.loci import LocusKind, chosen_classes, has_sites, region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import leave_one_out, merge_blocks
from draftmpi_analysis.tables import stationarity, timescales
from draftmpi_analysis.tables.timescales import TFIX_PER_BATCH

_MAX_BATCHES = 32
# Beyond this, replicas share batches. The error of an error is then still about 1%.
_MAX_REPLICA_BATCHES = 4096
_WHOLE = np.zeros(1, int)


def shortest_batch(pool: Pool, background_only: bool = False) -> float:
    if has_sites(pool.units[0]):
        steady = stationarity.is_steady(pool)
        return TFIX_PER_BATCH * stationarity.tfix_from_diversity(pool) if steady else np.inf
    if timescales.size_changes(pool):
        return np.inf  # stretches of a changing history are not repeats of each other
    return TFIX_PER_BATCH * timescales.correlation_time(pool, background_only).generations


class Batches:
    """`batches[name]` gives the `leave_one_out` sums of the array `blocks/name`.

    An observable that is newer than a run was measured in only some generations, or in none.
    Divide it by `seen(name, ...)`, which counts those.
    """

    def __init__(self, pool: Pool, shortest: float) -> None:
        units = timescales.measured_units(pool)
        # Batches grow in length as well as in number, so that their correlation fades.
        length_in_tfix = timescales.total(pool, "generations") / (shortest / TFIX_PER_BATCH)
        per_replica = math.ceil(min(math.sqrt(length_in_tfix), _MAX_BATCHES) / len(units))

        def starts(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
            if per_replica <= 1:
                return _WHOLE
            return merge_blocks(arrays["blocks/generations"], shortest, per_replica)

        self._parts = [(unit.arrays, starts(unit.arrays)) for unit in units]
        self._replicas_per_batch = math.ceil(len(units) / _MAX_REPLICA_BATCHES)
        self._sums: dict[str, np.ndarray] = {}
        self._has: dict[str, bool] = {}
        self.replicas = len(units)

    def __len__(self) -> int:
        return math.ceil(sum(len(starts) for _, starts in self._parts) / self._replicas_per_batch)

    def __getitem__(self, name: str) -> np.ndarray:
        """Where no replica has the array, its shape is unknown, and each sum is a plain 0."""
        if name not in self._sums:
            self._sums[name] = self._merge(lambda arrays: arrays.get(f"blocks/{name}"))
        return self._sums[name]

    def __contains__(self, name: str) -> bool:
        """Whether every replica has the array."""
        if name not in self._has:
            self._has[name] = all(f"blocks/{name}" in arrays for arrays, _ in self._parts)
        return self._has[name]

    def seen(self, name: str, counter: Literal["generations", "samples"]) -> np.ndarray:
        """The `leave_one_out` sums of the generations, or sampled ones, that measured `name`."""

        def blocks(arrays: Mapping[str, np.ndarray]) -> np.ndarray | None:
            if f"blocks/{name}" not in arrays:
                return None
            return arrays.get(f"blocks/seen/{name}/{counter}", arrays[f"blocks/{counter}"])

        return self._merge(blocks)

    def of_rows(self, group: str, name: str) -> np.ndarray:
        """The `leave_one_out` sums of `group/name` over the rows with `group/time` above 0."""

        def blocks(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
            times, values = arrays[f"{group}/time"], arrays[f"{group}/{name}"]
            ends = np.cumsum(arrays["blocks/generations"])
            sums = np.zeros((len(ends), *values.shape[1:]))
            np.add.at(sums, np.searchsorted(ends, times[times > 0]), values[times > 0])
            return sums

        return self._merge(blocks)

    def _merge(self, blocks: Callable[[Mapping[str, np.ndarray]], np.ndarray | None]) -> np.ndarray:
        """`blocks` gives a replica's array, or None if it adds nothing. Only sums are kept."""
        merged, taken = None, 0
        for arrays, starts in self._parts:
            row, taken = taken // self._replicas_per_batch, taken + len(starts)
            if (array := blocks(arrays)) is not None:
                if merged is None:
                    merged = np.zeros((len(self), *array.shape[1:]))
                merged[row : row + len(starts)] += np.add.reduceat(array, starts, dtype=float)
        return leave_one_out(np.zeros(len(self)) if merged is None else merged)


def batches_of(pool: Pool, background_only: bool = False) -> Batches:
    key = ("batches", background_only)
    if key not in pool.cache:
        pool.cache[key] = Batches(pool, shortest_batch(pool, background_only))
    return pool.cache[key]


@dataclass(frozen=True)
class LocusClass:
    """The loci of one effect, or the sites of a region. `group[name]` is its part of `batches`."""

    index: int
    kind: LocusKind | None
    effect: float
    count: int
    batches: Batches
    region: str | None = None

    def __getitem__(self, name: str) -> np.ndarray:
        sums = self.batches[name]
        return sums[:, self.index] if sums.ndim > 1 else sums  # 1 if no replica measured it

    @property
    def fixed_by_birth(self) -> np.ndarray:
        """The same total as "fixed", which stands in for it in older runs, with a truer spread.

        A cohort that fixes a little earlier or later moves from one batch to the next, and that
        inflates the error of p_fix. Counted where its alleles arose, it stays in place.
        """
        return self["fixed_by_birth" if "fixed_by_birth" in self.batches else "fixed"]

    @property
    def cells(self) -> dict[str, Any]:
        if self.kind is None:
            return {"s": self.effect, "region": self.region}
        return {"s": self.effect, "kind": self.kind.label}


def locus_classes(pool: Pool, loci: str = "all", region: str | None = None) -> Iterator[LocusClass]:
    """The chosen classes or regions, in the order of the config. None during the burn-in."""
    if not timescales.is_measured(pool):
        return
    for index in np.flatnonzero(chosen_classes(pool.units[0], loci, region)).tolist():
        if has_sites(pool.units[0]):
            effect, count = pool.axis("regions/effect")[index], pool.axis("regions/sites")[index]
            name = region_names(pool.parameters)[index]
            yield LocusClass(index, None, float(effect), int(count), batches_of(pool), name)
        else:
            effect, count = timescales.effects(pool)[index], pool.axis("classes/loci")[index]
            kind = LocusKind(pool.axis("classes/kind")[index])
            batches = batches_of(pool, background_only=kind != LocusKind.FOCAL)
            yield LocusClass(index, kind, float(effect), int(count), batches)


def recycled_classes(pool: Pool, loci: str) -> Iterator[LocusClass]:
    """Those whose alleles are followed from introduction to loss or fixation."""
    return (group for group in locus_classes(pool, loci) if group.kind != LocusKind.DELETERIOUS)


def counted(sums: np.ndarray) -> np.ndarray:
    """The total of `leave_one_out` sums of events."""
    return np.rint(sums[0]).astype(np.int64)
