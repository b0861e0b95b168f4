"""The single times at which a run has kept something, and a user's choice among them."""

from collections.abc import Collection, Iterable

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.runs.records import UnitRecord


def times_of(units: Iterable[UnitRecord], group: str) -> list[int]:
    """Those that any of the units has so far in a group of arrays, such as `samples`."""
    name = f"{group}/time"
    return sorted({int(time) for unit in units for time in unit.arrays.get(name, ())})


def check_time(time: int, times: Collection[int], lack: str) -> None:
    if times and time not in times:
        nearest = min(sorted(times), key=lambda other: abs(other - time))
        raise InputError(f"{lack} at time {time}; the nearest time is {nearest}")
