"""A point like the given one that runs in a moment, for `check` to time."""

from collections.abc import Callable
from typing import Any, TypeVar

from draftmpi.config.population import PopulationPoint
from draftmpi.config.sections import Section

Point = TypeVar("Point", bound=PopulationPoint)
Part = TypeVar("Part", bound=Section)

# By then a population from one clone has about as many clones as it will keep.
_SETTLING_GENERATIONS = 600
# Under this size the cost of a generation is mostly that of its calls.
_SMALLEST_SIZE = 1000
# Where a supply of mutations sets the number of clones, a smaller size saves nothing.
_LEAST_SAVING = 0.15


def _with(section: Part, **values: Any) -> Part:
    return section.model_copy(update=values)


def _shortened(point: Point, steps: int) -> Point:
    """The burn-in keeps its share, since measuring has costs of its own."""
    if steps >= point.steps:
        return point
    burn_in = point.time.burn_in * steps // point.steps
    return _with(point, time=_with(point.time, burn_in=burn_in, generations=steps - burn_in))


def _halved(point: Point) -> Point:
    def half(size: int) -> int:
        return max(size // 2, min(size, _SMALLEST_SIZE // 2))

    population = point.population
    changes = tuple(_with(one, size=half(one.size)) for one in population.changes or ()) or None
    size, shards = half(population.size), -(-population.shards // 2)
    point = _with(point, population=_with(population, size=size, shards=shards, changes=changes))
    if events := getattr(point, "events", None):
        halved = (_with(one, bottleneck=one.bottleneck and half(one.bottleneck)) for one in events)
        point = _with(point, events=tuple(halved))
    return point


def shrunk(point: Point, seconds: float, seconds_of: Callable[[Point], float]) -> Point:
    """Shorter, and smaller if it would otherwise end before it has settled."""
    if point.has_target:
        point = _with(point, target=None)
    cost = seconds_of(_shortened(point, _SETTLING_GENERATIONS))
    while cost > seconds and point.population.largest_size > _SMALLEST_SIZE:
        smaller = _halved(point)
        less = seconds_of(_shortened(smaller, _SETTLING_GENERATIONS))
        if less > (1 - _LEAST_SAVING) * cost:
            break
        point, cost = smaller, less
    steps = min(_SETTLING_GENERATIONS, point.steps)
    # Twice, since a unit has a cost before its first step, and its generations grow dearer.
    for _ in range(2):
        cost = seconds_of(_shortened(point, steps))
        steps = min(max(int(steps * seconds / cost), 1), point.steps)
    return _shortened(point, steps)
