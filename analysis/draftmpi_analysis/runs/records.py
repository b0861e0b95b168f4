"""A run as the reader hands it to the statistics."""

from collections.abc import Mapping
from dataclasses import dataclass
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

    @property
    def partial(self) -> bool:
        return not all(unit.finished for unit in self.units)
