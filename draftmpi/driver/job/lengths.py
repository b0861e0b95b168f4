"""The lengths of units that run to a target, which become known as their pilots end.

The run's description keeps the pilots. So a later job with another target or cap knows each unit's
new length without reading its state, and the analysis knows which units have finished.
"""

from dataclasses import replace
from typing import Any

from draftmpi.config import RunConfig
from draftmpi.config.sections import Pilot
from draftmpi.driver.job.messages import Advance
from draftmpi.driver.reporting.names import point_name
from draftmpi.driver.reporting.progress import Log
from draftmpi.driver.scheduling.memory import Demand

Described = list[dict[str, Any]]

# A pilot that has outlasted its expected length may well go on for this much longer.
_OVERRUN = 1.5


def _store(config: RunConfig, points: Described, number: int, replica: str, pilot: Pilot) -> int:
    steps = config.points[number].steps_allowed(pilot, config.replicas)
    points[number].setdefault("pilots", {})[replica] = pilot._asdict()
    points[number].setdefault("unit_steps", {})[replica] = steps
    return steps


def carry_over_pilots(config: RunConfig, points: Described, stored: Described) -> None:
    earlier = {point["key"]: point.get("pilots", {}) for point in stored}
    for number, point in enumerate(points):
        # Later samples make a new point, and leave the pilots as they are.
        for key in (*point.get("continues", ()), point["key"]):
            for replica, fields in earlier.get(key, {}).items():
                _store(config, points, number, replica, Pilot(**fields))


class Lengths:
    """`demands` are by point, for the length that is expected of its units."""

    def __init__(
        self, config: RunConfig, points: Described, demands: list[Demand], log: Log
    ) -> None:
        self._config, self._points, self._demands, self._log = config, points, demands, log

    def note(self, number: int, advance: Advance) -> int:
        """The unit's length, or its cap while it has no pilot. Warns if the cap cuts it short."""
        point, steps = self._config.points[number], self._config.points[number].steps
        if pilot := advance.pilot:
            steps = _store(self._config, self._points, number, str(advance.key[1]), pilot)
            if (needed := point.steps_needed(pilot, self._config.replicas)) > steps:
                self._warn(number, f"a replica needs {needed} generations")
        elif advance.steps_done >= steps:
            self._warn(number, "a replica is still in its burn-in")
        return steps

    def _warn(self, number: int, cause: str) -> None:
        self._log.warn(
            f"the cap of {self._config.points[number].steps} generations comes before the target: "
            f"{cause}. Raise 'target.max_generations' and run again to continue",
            point_name(self._config, number),
        )

    def whole_seconds(self, replicas: range) -> float:
        return sum(
            sum(self.demand(number, replica, 0).seconds for replica in replicas)
            if point.has_target
            else len(replicas) * self._demands[number].seconds
            for number, point in enumerate(self._config.points)
        )

    def demand(self, number: int, replica: int, steps_done: int) -> Demand:
        """Until a unit's length is known, that of another replica is the best guess."""
        expected, point = self._demands[number], self._config.points[number]
        if not point.has_target:
            return expected
        known = self._points[number].get("unit_steps", {})
        guess = max(next(iter(known.values()), expected.steps), int(_OVERRUN * steps_done) + 1)
        steps = known.get(str(replica), min(guess, point.steps))
        return replace(expected, steps=steps, seconds=expected.seconds * steps / expected.steps)
