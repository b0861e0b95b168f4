"""What it takes to store a run's units: the files, and the time to write them."""

from dataclasses import dataclass

from draftmpi.config import RunConfig
from draftmpi.models.base import Estimate

_FILE_BYTES, _ENTRY_BYTES, _DATASET_BYTES = 12_000, 150, 450
# In seconds, on the machine of docs/forecasts.md.
_PER_UNIT, _PER_DATASET, _PER_BYTE, _PER_UNPACKED_BYTE = 5e-4, 1.5e-4, 2e-9, 1e-8


@dataclass(frozen=True)
class Stored:
    """Of all units together."""

    results_bytes: float
    checkpoint_bytes: float
    finishing_seconds: float  # for results.h5, which one rank writes


def saving_seconds(unit: Estimate) -> float:
    """For the ranks that ran it, once it has finished."""
    return _PER_UNIT + (unit.state_bytes + unit.summary_bytes + unit.row_bytes) * _PER_BYTE


def stored(config: RunConfig, estimates: list[Estimate]) -> Stored:
    def total(field: str) -> float:
        return config.replicas * sum(getattr(estimate, field) for estimate in estimates)

    units = config.replicas * len(estimates)
    results = total("summary_bytes") + total("row_bytes") + units * _ENTRY_BYTES + _FILE_BYTES
    checkpoints = results + total("state_bytes") + 2 * _FILE_BYTES
    return Stored(
        results_bytes=results - 0.8 * total("row_bytes") + total("arrays") * _DATASET_BYTES,
        checkpoint_bytes=checkpoints,
        finishing_seconds=total("arrays") * _PER_DATASET
        + total("unpacked_bytes") * _PER_UNPACKED_BYTE,
    )
