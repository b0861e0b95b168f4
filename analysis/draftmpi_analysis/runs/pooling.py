"""The units of one or more runs, gathered by sweep point, with each replica counted once."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.labels import describe, flatten, label_points
from draftmpi_analysis.runs.loci import has_sites
from draftmpi_analysis.runs.records import RunRecord, UnitRecord

Source = str | os.PathLike[str] | RunRecord
Sources = Source | Iterable[Source]

# The bytes of arrays that are kept in memory. The others are read again for each use.
_ROOM = 2**28


@dataclass(eq=False)
class Pool:
    """All replicas of one sweep point."""

    labels: dict[str, Any]  # the leading cells of its rows
    planned: list[UnitRecord]  # in the order of seed and replica, started or not
    cache: dict[Any, Any] = field(default_factory=dict, repr=False)  # for the model's tables

    @cached_property
    def units(self) -> list[UnitRecord]:
        """The replicas that have results."""
        return [unit for unit in self.planned if unit.arrays]

    @property
    def parameters(self) -> dict[str, Any]:
        return self.planned[0].parameters

    @property
    def rate(self) -> float:
        return self.planned[0].rate

    @property
    def reference_sigma(self) -> float | None:
        return self.planned[0].reference_sigma

    @property
    def name(self) -> str:
        return describe(self.labels)

    def total(self, name: str) -> np.ndarray:
        """An array summed over its first axis and the replicas."""
        if (key := ("total", name)) not in self.cache:
            self.cache[key] = np.asarray(sum(np.add.reduce(u.arrays[name]) for u in self.units))[()]
        return self.cache[key]

    def axis(self, name: str) -> np.ndarray:
        """An array that all replicas share, such as bin edges."""
        return self.units[0].arrays[name]


@dataclass(frozen=True)
class Study:
    """Everything in the folders that are analysed together."""

    runs: list[RunRecord]
    model: str
    label_columns: list[str]
    pools: list[Pool]  # sorted by their labels
    cautions: list[str]  # about the pooling itself; each reads "topic: detail"

    @property
    def partial(self) -> bool:
        return not all(unit.finished for pool in self.pools for unit in pool.planned)


def listed(sources: Sources) -> list[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | RunRecord) else list(sources)


def read_runs(sources: Sources, checked_ahead: bool = True) -> list[RunRecord]:
    """The runs, each once and in the order given. They must be of one model.

    Unless they are `checked_ahead`, asking for an array may raise `DamagedFileError`.
    """
    if not (given := listed(sources)):
        raise InputError("give at least one output folder of `draftmpi run`")
    runs: dict[object, RunRecord] = {}
    for source in given:
        if isinstance(source, RunRecord):
            runs[id(source)] = source
        elif (path := Path(source).resolve()) not in runs:
            from draftmpi_analysis.reader import open_run  # h5py is slow to import

            runs[path] = open_run(Path(source), _ROOM / len(given) if checked_ahead else None)
    models = {_model(run, unit): run.path for run in runs.values() for unit in run.units}
    if len(models) > 1:
        held = " and ".join(f"{path} holds a {model} run" for model, path in models.items())
        raise InputError(f"{held}; analyse each model on its own")
    return list(runs.values())


def model_of(run: RunRecord) -> str:
    """The config's model, or "sites" for a Wright-Fisher population with such a genome."""
    return _model(run, run.units[0])


def _model(run: RunRecord, unit: UnitRecord) -> str:
    return "sites" if has_sites(unit) else str(run.config.get("model", "wright_fisher"))


def gather(runs: list[RunRecord]) -> Study:
    """Pool the runs, which are of one model."""
    measuring_keys = sorted({key for run in runs for key in run.measuring_keys})
    units = [unit for run in runs for unit in run.units]
    # Of two copies of a replica the shorter is the start of the longer, which comes last here.
    longest = {
        (unit.point_key, unit.seed, unit.replica): unit
        for unit in sorted(units, key=lambda unit: (unit.steps_done, -unit.steps))
    }
    points = defaultdict(list)
    for identity in sorted(longest):
        points[identity[0]].append(longest[identity])
    labels = label_points(runs, [members[0] for members in points.values()])
    pools = list(map(Pool, labels, points.values()))
    pools.sort(key=lambda pool: [_sortable(value) for value in pool.labels.values()])
    cautions = [*_unfinished(pools), *_shared_streams(pools, measuring_keys)]
    if repeated := len(units) - len(longest):
        cautions.append(
            f"repeated replicas: {repeated} of {len(units)} units have the parameters, seed and "
            "replica number of another, and only the longest of each is counted"
        )
    return Study(runs, model_of(runs[0]), list(labels[0]), pools, cautions)


def _sortable(value: Any) -> tuple[int, Any]:
    if value is None:
        return 0, 0
    return (2, value) if isinstance(value, str) else (1, value)


def _unfinished(pools: list[Pool]) -> Iterator[str]:
    units = [unit for pool in pools for unit in pool.planned]
    if unfinished := sum(not unit.finished for unit in units):
        percent = (
            100 * sum(min(u.steps_done, u.steps) for u in units) // sum(u.steps for u in units)
        )
        yield (
            f"partial run: {unfinished} of {len(units)} units are unfinished, and {percent}% of "
            "all steps are done; the results hold what has been measured so far"
        )


def _shared_streams(pools: list[Pool], measuring_keys: Sequence[str]) -> Iterator[str]:
    prefixes = tuple(f"{key}." for key in measuring_keys)
    owners: dict[tuple[str, int, int], Pool] = {}
    for pool in pools:
        flat = flatten(pool.parameters) | dict(pool.planned[0].inputs)
        dynamics = repr(sorted((k, v) for k, v in flat.items() if not f"{k}.".startswith(prefixes)))
        firsts = [owners.setdefault((dynamics, u.seed, u.replica), pool) for u in pool.planned]
        if other := next((first for first in firsts if first is not pool), None):
            yield (
                f"shared random streams: ({other.name}) and ({pool.name}) differ only in what "
                "they measure and have the same seed, so their rows show the same history twice; "
                "do not average them, or give one another seed"
            )
