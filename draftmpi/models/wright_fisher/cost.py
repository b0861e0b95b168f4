"""What the estimates of both kinds of genome share."""

from collections.abc import Callable

from draftmpi.config.population import PopulationPoint


def seconds_in_all(point: PopulationPoint, generation_seconds: Callable[[float], float]) -> float:
    """Given the time of one generation by the population's size."""
    seconds, size, time = 0.0, point.population.size, -point.time.burn_in
    for change in point.population.changes or ():
        middle = min(change.at + change.over // 2, point.time.generations)
        seconds += (middle - time) * generation_seconds(size)
        size, time = change.size, middle
    return seconds + (point.time.generations - time) * generation_seconds(size)
