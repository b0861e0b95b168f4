"""What `draftmpi-analysis` takes for a run: for one table, and for the report with all of them.

The constants are fitted on the machine of docs/forecasts.md.
"""

from typing import NamedTuple

from draftmpi.config import RunConfig
from draftmpi.driver.reporting.outcomes import AnalysisCost
from draftmpi.models.base import Estimate


class _Terms(NamedTuple):
    """A cost as a sum. Its last term is for the results of the largest point, which are pooled."""

    fixed: float
    per_point: float = 0.0
    per_unit: float = 0.0
    per_byte: float = 0.0
    per_pooled_byte: float = 0.0

    def of(self, config: RunConfig, estimates: list[Estimate]) -> float:
        sizes = [config.replicas * estimate.unpacked_bytes for estimate in estimates]
        per_point = self.per_point + config.replicas * self.per_unit
        by_size = self.per_byte * sum(sizes) + self.per_pooled_byte * max(sizes)
        return self.fixed + per_point * len(sizes) + by_size


# Seconds, bytes of memory and bytes on disk.
_TABLE = _Terms(0.5, 0.01, 5e-4, 1e-9), _Terms(60e6, 0, 1500, 0, 0.2), _Terms(0)
_REPORT = _Terms(10, 0.5, 5e-3, 1e-8), _Terms(250e6, 0, 1500, 0, 1), _Terms(3e6)


def analysis_costs(
    config: RunConfig, estimates: list[Estimate], slowness: float
) -> list[AnalysisCost]:
    """Of a table and of the report, on a CPU that takes `slowness` times as long."""
    costs = []
    for command in (_TABLE, _REPORT):
        seconds, memory, disk = (terms.of(config, estimates) for terms in command)
        costs.append(AnalysisCost(slowness * seconds, int(memory), int(disk)))
    return costs
