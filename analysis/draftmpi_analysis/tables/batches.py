"""A Wright-Fisher point's blocks of time, merged into batches that are close to independent."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from draftmpi_analysis.runs.loci import LocusKind, chosen_classes, has_sites, region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.statistics.estimates import leave_one_out, merge_blocks
from draftmpi_analysis.tables import stationarity, timescales
from draftmpi_analysis.tables.timescales import TFIX_PER_BATCH

_MAX_BATCHES = 32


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
        units = [unit for unit in pool.units if unit.arrays["blocks/generations"].sum()]
        # Batches grow in length as well as in number, so that their correlation fades.
        length_in_tfix = timescales.total(pool, "generations") / (shortest / TFIX_PER_BATCH)
        per_replica = math.ceil(min(math.sqrt(length_in_tfix), _MAX_BATCHES) / len(units))
        self._parts = [
            (unit.arrays, merge_blocks(unit.arrays["blocks/generations"], shortest, per_replica))
            for unit in units
        ]
        self._sums: dict[str, np.ndarray] = {}
        self.replicas = len(units)

    def __len__(self) -> int:
        return sum(len(starts) for _, starts in self._parts)

    def __getitem__(self, name: str) -> np.ndarray:
        """Where no replica has the array, its shape is unknown, and each sum is a plain 0."""
        if name not in self._sums:
            blocks = [arrays.get(f"blocks/{name}") for arrays, _ in self._parts]
            self._sums[name] = self._merge(blocks)
        return self._sums[name]

    def __contains__(self, name: str) -> bool:
        """Whether every replica has the array."""
        return all(f"blocks/{name}" in arrays for arrays, _ in self._parts)

    def seen(self, name: str, counter: Literal["generations", "samples"]) -> np.ndarray:
        """The `leave_one_out` sums of the generations, or sampled ones, that measured `name`."""
        return self._merge(
            [
                arrays.get(f"blocks/seen/{name}/{counter}", arrays[f"blocks/{counter}"])
                if f"blocks/{name}" in arrays
                else None
                for arrays, _ in self._parts
            ]
        )

    def of_rows(self, group: str, name: str) -> np.ndarray:
        """The `leave_one_out` sums of `group/name` over the rows with `group/time` above 0."""
        blocks: list[np.ndarray | None] = []
        for arrays, _ in self._parts:
            times, values = arrays[f"{group}/time"], arrays[f"{group}/{name}"]
            ends = np.cumsum(arrays["blocks/generations"])
            sums = np.zeros((len(ends), *values.shape[1:]))
            np.add.at(sums, np.searchsorted(ends, times[times > 0]), values[times > 0])
            blocks.append(sums)
        return self._merge(blocks)

    def _merge(self, blocks: list[np.ndarray | None]) -> np.ndarray:
        """`blocks` has an array for each replica, or None for one that adds nothing."""
        shape = next((array.shape[1:] for array in blocks if array is not None), ())
        merged = [
            np.zeros((len(starts), *shape))
            if array is None
            else np.add.reduceat(array.astype(float), starts)
            for array, (_, starts) in zip(blocks, self._parts, strict=True)
        ]
        return leave_one_out(np.concatenate(merged))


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
