"""Single alleles in each replica: their trajectories and their substitutions."""

from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.runs.genome import Genome
from draftmpi_analysis.runs.loci import chosen_classes, region_names
from draftmpi_analysis.runs.pooling import Pool
from draftmpi_analysis.runs.records import UnitRecord
from draftmpi_analysis.tables.specs import Columns


def trajectories(
    pool: Pool, replica: int | None = None, region: str | None = None
) -> Iterator[Columns]:
    for unit in pool.units:
        if replica in (None, unit.replica) and "trajectories/time" in unit.arrays:
            names = ("time", "position", "effect", "frequency")
            columns = {name: unit.arrays[f"trajectories/{name}"] for name in names}
            yield _in_order(unit, columns, columns["time"], region)


def substitutions(
    pool: Pool, replica: int | None = None, region: str | None = None
) -> Iterator[Columns]:
    for unit in pool.units:
        if replica in (None, unit.replica):
            columns = _with_reversions(unit)
            yield _in_order(unit, columns, np.fmin(columns["time"], columns["reverted"]), region)


def _with_reversions(unit: UnitRecord) -> dict[str, np.ndarray]:
    """A row for each derived allele. One that was fixed in the founders has no `time`."""
    names = ("time", "position", "effect", "derived")
    stored = [unit.arrays[f"substitutions/{name}"] for name in names]
    by_site = np.lexsort(stored[:2])
    time, position, effect, derived = (values[by_site] for values in stored)
    # At one site the derived and the ancestral allele fix in turn.
    ends_previous = (derived == 0) & (np.diff(position, prepend=0) == 0)
    reverted = np.where(derived == 0, time, np.nan)
    reverted[np.flatnonzero(ends_previous) - 1] = time[ends_previous]
    columns = {
        "position": position,
        "effect": effect,
        "time": np.where(derived == 0, np.nan, time),
        "reverted": reverted,
    }
    return {name: values[~ends_previous] for name, values in columns.items()}


def _whole(times: np.ndarray) -> np.ndarray:
    """Whole numbers again, with None for NaN."""
    known = ~np.isnan(times)
    if known.all():
        return times.astype(np.int64)
    return np.where(known, np.nan_to_num(times).astype(np.int64), np.array(None))


def _in_order(
    unit: UnitRecord, columns: dict[str, np.ndarray], times: np.ndarray, region: str | None
) -> Columns:
    """The rows of the region, by time and position, with the cells that name their origin."""
    regions = Genome(unit).class_index(columns["position"] - 1)
    rows = np.lexsort((columns["position"], times))
    rows = rows[chosen_classes(unit, region=region)[regions[rows]]]
    ordered = {name: values[rows] for name, values in columns.items()}
    return {
        **ordered,
        **{name: _whole(ordered[name]) for name in ("time", "reverted") if name in ordered},
        "replica": unit.replica,
        "region": np.array(region_names(unit.parameters), dtype=object)[regions[rows]],
        "seed": unit.seed,
    }
