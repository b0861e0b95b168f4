"""What it takes to store a run's units: the files, and the time to write them."""

from typing import NamedTuple

from draftmpi.config import RunConfig
from draftmpi.models.base import Estimate

_FILE_BYTES, _ENTRY_BYTES, _DATASET_BYTES = 12_000, 150, 350
# Up to this size in memory, results.h5 has a copy of a unit's summary. Rows get half of it.
_SMALL_UNIT_BYTES = 2**21
# What gzip leaves of the arrays of a larger one, against their size in a checkpoint.
_SUMMARY_LEFT, _ROWS_LEFT = 0.7, 0.2
# In seconds, on the machine of docs/forecasts.md.
_PER_UNIT, _PER_DATASET, _PER_BYTE = 2e-4, 3.5e-5, 2e-9
_PER_GZIPPED_BYTE, _PER_GZIPPED_ZERO = 8e-9, 3e-9


class Stored(NamedTuple):
    results_bytes: float
    checkpoint_bytes: float
    finishing_seconds: float  # for results.h5, which one rank writes


def saving_seconds(unit: Estimate) -> float:
    """For the ranks that ran it, once it has finished."""
    return _PER_UNIT + (unit.state_bytes + unit.summary_bytes + unit.row_bytes) * _PER_BYTE


def _stored_unit(unit: Estimate, is_compact: bool) -> Stored:
    copy = unit.summary_bytes + unit.row_bytes + _ENTRY_BYTES
    checkpoints = copy + unit.state_bytes
    group = unit.arrays * _DATASET_BYTES
    seconds = unit.arrays * _PER_DATASET
    if unit.unpacked_bytes > _SMALL_UNIT_BYTES / (1 + (unit.row_bytes > _ENTRY_BYTES)):
        group += int(_SUMMARY_LEFT * unit.summary_bytes + _ROWS_LEFT * unit.row_bytes)
        filled = min(copy, unit.unpacked_bytes)
        seconds += filled * _PER_GZIPPED_BYTE + (unit.unpacked_bytes - filled) * _PER_GZIPPED_ZERO
        return Stored(group, checkpoints, seconds)
    if is_compact:
        return Stored(copy, checkpoints, copy * _PER_BYTE)
    seconds += (unit.unpacked_bytes - unit.row_bytes) * _PER_GZIPPED_BYTE
    return Stored(2 * copy + group, checkpoints, seconds)


def stored(config: RunConfig, estimates: list[Estimate]) -> Stored:
    """Of all units together."""
    is_compact = config.is_compact
    by_field = zip(*(_stored_unit(estimate, is_compact) for estimate in estimates), strict=True)
    results, checkpoints, seconds = (config.replicas * sum(values) for values in by_field)
    return Stored(results + _FILE_BYTES, checkpoints + 2 * _FILE_BYTES, seconds)
