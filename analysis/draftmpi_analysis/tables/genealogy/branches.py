"""Branch lengths, summed over batches of trees that are close to independent."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from draftmpi_analysis.runs.genealogies import NO_NODE, Coordinates, Edges, edges_of
from draftmpi_analysis.runs.loci import has_sites
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.records import UnitRecord
from draftmpi_analysis.statistics.estimates import leave_one_out
from draftmpi_analysis.tables import stationarity, timescales

# Trees share ancestors for about their own height.
HEIGHTS_PER_BATCH = 6
_MAX_BATCHES = 32
# With more trees that reach the founders, the run is still on its way to a steady state.
_MAX_UNCOALESCED = 0.05


@dataclass(frozen=True)
class Branches:
    """Of the samples of `n` at one position, or averaged over a whole genome."""

    position: int | None
    n: int
    lengths: np.ndarray  # `leave_one_out` sums, by batch and k
    trees: np.ndarray  # likewise, their number
    uncoalesced: int
    uncoalesced_share: float  # of the trees, or of the genome in them

    @property
    def cells(self) -> dict[str, Any]:
        return {
            "position": np.nan if self.position is None else self.position,
            "n": self.n,
            "trees": round(self.trees[0]),
            "uncoalesced": self.uncoalesced,
            "uncoalesced_share": self.uncoalesced_share,
        }


class _Samples(NamedTuple):
    """Those of one replica and size."""

    times: np.ndarray
    edges: Edges
    sample: np.ndarray  # of each edge
    lengths: np.ndarray  # of each edge; 0 above a founder


def _samples(unit: UnitRecord, n: int, time: int | None) -> _Samples:
    arrays, times = unit.arrays, unit.arrays["genealogy/time"]
    times = times[(arrays["genealogy/size"] == n) & (time is None or times == time)]
    edge_times, ages = arrays["genealogy_edges/time"], arrays["genealogy_nodes/age"]
    rows = np.isin(edge_times, times)
    edges, edge_times = edges_of(unit).where(rows), edge_times[rows]
    first = np.searchsorted(arrays["genealogy_nodes/time"], edge_times)
    upper = np.where(edges.parent == NO_NODE, edges.child, edges.parent)
    lengths = ages[first + upper] - ages[first + edges.child]
    return _Samples(times, edges, np.searchsorted(times, edge_times), lengths)


class _Sums(NamedTuple):
    """By sample, at one place."""

    lengths: np.ndarray  # and by k
    uncoalesced: np.ndarray


def _sums(samples: _Samples, n: int, left: int, right: int) -> _Sums:
    """Averaged over the coordinates from `left` up to `right`."""
    edges, count = samples.edges, len(samples.times)
    shares = (edges.right.clip(left, right) - edges.left.clip(left, right)) / (right - left)
    cells = samples.sample * (n - 1) + edges.leaves - 1
    lengths = np.bincount(cells, shares * samples.lengths, count * (n - 1)).reshape(count, n - 1)
    at_founders = shares * (edges.parent == NO_NODE) * edges.leaves / n
    return _Sums(lengths, np.bincount(samples.sample, at_founders, count))


def mean_depths(lengths: np.ndarray) -> np.ndarray:
    """From a leaf to the root, given the lengths by k on the last axis."""
    n = lengths.shape[-1] + 1
    return lengths @ np.arange(1, n) / n


def _is_steady(pool: Pool) -> bool:
    """Whether stretches of time are repeats of each other, as far as the model tells."""
    if timescales.size_changes(pool) or timescales.events_so_far(pool):
        return False
    is_selected = has_sites(pool.units[0]) and pool.axis("regions/selected").any()
    return not is_selected or (timescales.is_measured(pool) and stationarity.is_steady(pool))


def _batch_starts(times: np.ndarray, shortest: float, most: int) -> np.ndarray:
    """The first tree of each. The last tree stands for as long a time as the others."""
    span = (times[-1] - times[0]) * len(times) / max(len(times) - 1, 1)
    count = int(np.clip(span // shortest, 1, most))
    starts = np.unique(np.searchsorted(times, times[0] + np.arange(count) * span / count))
    return starts[starts < len(times)]


def _branches(
    pool: Pool, replicas: list[_Samples], n: int, position: int | None, left: int, right: int
) -> Branches:
    sums = [_sums(samples, n, left, right) for samples in replicas]
    uncoalesced = np.concatenate([one.uncoalesced for one in sums])
    height = np.concatenate([mean_depths(one.lengths) for one in sums]).mean()
    is_steady = _is_steady(pool) and uncoalesced.mean() <= _MAX_UNCOALESCED
    shortest = HEIGHTS_PER_BATCH * max(height, 1) if is_steady else math.inf
    lengths, trees = [], []
    for samples, one in zip(replicas, sums, strict=True):
        starts = _batch_starts(samples.times, shortest, math.ceil(_MAX_BATCHES / len(replicas)))
        lengths.append(np.add.reduceat(one.lengths, starts))
        trees.append(np.diff(starts, append=len(samples.times)))
    return Branches(
        position,
        n,
        leave_one_out(np.concatenate(lengths)),
        leave_one_out(np.concatenate(trees)),
        int(np.count_nonzero(uncoalesced)),
        float(uncoalesced.mean()),
    )


def _places(pool: Pool, position: int | None) -> list[tuple[int | None, int, int]]:
    coordinates = Coordinates(pool.parameters)
    listed = coordinates.positions.tolist() if position is None else [position]
    places = [(one, coordinates.of_position(one)) for one in listed]
    return [(one, at, at + 1) for one, at in places] or [(None, 0, coordinates.count)]


def branches_of(pool: Pool, position: int | None = None, time: int | None = None) -> list[Branches]:
    """By position, and then from the largest sample size. A single genome has no tree."""
    if "genealogy" not in pool.parameters:
        return []
    if (key := ("branches", position, time)) not in pool.cache:
        sizes = np.unique(np.concatenate([unit.arrays["genealogy/size"] for unit in pool.units]))
        by_size = {
            n: [one for unit in pool.units if len((one := _samples(unit, n, time)).times)]
            for n in sizes[sizes > 1][::-1].tolist()
        }
        pool.cache[key] = [
            _branches(pool, replicas, n, *place)
            for place in _places(pool, position)
            for n, replicas in by_size.items()
            if replicas
        ]
    return pool.cache[key]
