"""What `draftmpi-analysis` takes for a run: for one table, and for the report with all of them.

The constants are fitted on the machine of docs/forecasts.md.
"""

from typing import NamedTuple

from draftmpi.config import RunConfig
from draftmpi.config.branching import BranchingPoint
from draftmpi.driver.reporting.outcomes import AnalysisCost
from draftmpi.models.base import Estimate

# A report thins its figures to a few points, and to so much of a unit's results.
_DRAWN_POINTS, _DRAWN_BYTES = 8, 3_000_000
# Beside the units of a point, pooling holds their sum and a working copy.
_POOLING_COPIES = 2


class _Terms(NamedTuple):
    """A cost as a sum. Each field is its share for one point, unit or byte of results."""

    fixed: float
    point: float = 0.0
    unit: float = 0.0
    byte: float = 0.0
    pooled_byte: float = 0.0  # of the largest point
    drawn_point: float = 0.0
    drawn_byte: float = 0.0

    def of(self, replicas: int, estimates: list[Estimate]) -> float:
        sizes = sorted(estimate.unpacked_bytes for estimate in estimates)
        drawn = [min(size, _DRAWN_BYTES) for size in sizes[-_DRAWN_POINTS:]]
        return (
            self.fixed
            + self.point * len(sizes)
            + self.unit * replicas * len(sizes)
            + self.byte * replicas * sum(sizes)
            + self.pooled_byte * (replicas + _POOLING_COPIES) * sizes[-1]
            + self.drawn_point * len(drawn)
            + self.drawn_byte * sum(drawn)
        )


class _Command(NamedTuple):
    seconds: _Terms
    memory_bytes: _Terms
    disk_bytes: _Terms = _Terms(0)


_POPULATION_TABLE = _Command(
    _Terms(0.42, point=0.005, unit=3e-4, byte=2e-10), _Terms(70e6, unit=1500, pooled_byte=0.005)
)
_BRANCHING_TABLE = _Command(_Terms(0.25, point=0.005, unit=3e-4), _Terms(46e6, unit=1500))
_LOCI_REPORT = _Command(
    _Terms(5.7, point=0.4, unit=1.3e-3, byte=8e-9, drawn_byte=2.2e-6),
    _Terms(170e6, point=1.6e6, unit=1500, pooled_byte=0.85, drawn_byte=7),
    _Terms(1.7e6, point=2.5e5, drawn_byte=2.1),
)
_SITES_REPORT = _Command(
    _Terms(5.2, point=0.4, unit=1.3e-3, byte=8e-9, drawn_byte=1.1e-6),
    _Terms(168e6, point=1.6e6, unit=1500, pooled_byte=0.85, drawn_byte=27),
    _Terms(2.6e6, point=2.5e5, drawn_byte=3.5),
)
_BRANCHING_REPORT = _Command(
    _Terms(4.5, point=0.3, unit=1e-3),
    _Terms(160e6, unit=1500, pooled_byte=0.85, drawn_byte=28),
    _Terms(7e5, point=1.5e5, drawn_byte=1.8),
)
# The theory of the copy numbers takes seconds for each point.
_SOLVED_REPORT = _BRANCHING_REPORT._replace(
    seconds=_BRANCHING_REPORT.seconds._replace(drawn_point=5.5),
    memory_bytes=_BRANCHING_REPORT.memory_bytes._replace(fixed=185e6),
)


def _commands(config: RunConfig) -> tuple[_Command, _Command]:
    point = config.points[0]
    if not isinstance(point, BranchingPoint):
        return _POPULATION_TABLE, _SITES_REPORT if hasattr(point, "sites") else _LOCI_REPORT
    has_theory = point.background.sigma and point.focal.founder_fitness is None
    is_solved = has_theory and not point.in_generations
    return _BRANCHING_TABLE, _SOLVED_REPORT if is_solved else _BRANCHING_REPORT


def analysis_costs(
    config: RunConfig, estimates: list[Estimate], slowness: float
) -> list[AnalysisCost]:
    """Of a table and of the report, on a CPU that takes `slowness` times as long."""
    costs = []
    for command in _commands(config):
        seconds, memory, disk = (terms.of(config.replicas, estimates) for terms in command)
        costs.append(AnalysisCost(slowness * seconds, int(memory), int(disk)))
    return costs
