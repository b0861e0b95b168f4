"""A run as the reader hands it to the statistics."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True)
class UnitRecord:
    """The results of one replica of one sweep point."""

    point_key: str
    parameters: dict[str, Any]  # the point's resolved config, nested
    rate: float
    r_over_sigma: float | None
    reference_sigma: float | None
    seed: int
    replica: int
    steps_done: int
    steps: int
    warnings: tuple[str, ...]
    arrays: Mapping[str, np.ndarray]  # empty where the unit has not started
    # For each key of the config that names a file, the digest of its content.
    inputs: Mapping[str, str] = field(default_factory=dict)

    @property
    def finished(self) -> bool:
        return self.steps_done >= self.steps


@dataclass(frozen=True)
class RunRecord:
    """One output folder, with a record for every planned unit, in the order of the sweep."""

    path: Path
    config: dict[str, Any]  # resolved, with seed, replicas and sweep
    provenance: list[dict[str, Any]]  # one entry for each job that worked on the run
    units: list[UnitRecord]
    # Dotted keys of the config, as the simulator stored them.
    length_key: str = ""  # the one that can change between the jobs of a run
    measuring_keys: tuple[str, ...] = ()  # those that leave the dynamics as they are

    @property
    def partial(self) -> bool:
        return not all(unit.finished for unit in self.units)
