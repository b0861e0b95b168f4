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


# By the kind of run, for a table and for the report: seconds, bytes of memory, and bytes on disk.
_POPULATION_TABLE = _Terms(0.4, 0.02, 5e-4, 2e-10), _Terms(70e6, 0, 1500, 0, 0.015), _Terms(0)
_COSTS = {
    "loci": (
        _POPULATION_TABLE,
        (
            _Terms(10, 0.7, 5e-3, 1e-8),
            _Terms(172e6, 3e6, 1500, 0, 1.2),
            _Terms(2.6e6, 6e5, 0, 0.006),
        ),
    ),
    "sites": (
        _POPULATION_TABLE,
        (_Terms(4, 1, 5e-3, 1e-7), _Terms(175e6, 3e6, 1500, 0, 4), _Terms(3e6, 6e5, 0, 0, 0.3)),
    ),
    # The report solves the theory for each point.
    "branching": (
        (_Terms(0.25, 0.005, 5e-4), _Terms(46e6, 0, 1500), _Terms(0)),
        (_Terms(5, 4, 1e-3, 2e-6), _Terms(180e6, 15e6, 1500, 8), _Terms(2e6, 7e5, 0, 1)),
    ),
}


def analysis_costs(
    config: RunConfig, estimates: list[Estimate], slowness: float
) -> list[AnalysisCost]:
    """Of a table and of the report, on a CPU that takes `slowness` times as long."""
    costs, genome = [], "sites" if hasattr(config.points[0], "sites") else "loci"
    for command in _COSTS.get(config.model, _COSTS[genome]):
        seconds, memory, disk = (terms.of(config, estimates) for terms in command)
        costs.append(AnalysisCost(slowness * seconds, int(memory), int(disk)))
    return costs
