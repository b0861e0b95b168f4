"""Simulate genetic draft in large, facultatively sexual populations."""

from draftmpi.errors import DraftError, InputError, SimulationError

# Nothing slow is imported here: until the command has its handler in place, USR1 kills it.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from draftmpi.driver.api import Forecast, Status, check, run, status
    from draftmpi.interactive.population import Population

__version__ = "0.3.0"
__all__ = [
    "DraftError",
    "Forecast",
    "InputError",
    "Population",
    "SimulationError",
    "Status",
    "check",
    "run",
    "status",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "Population":
        from draftmpi.interactive.population import Population

        return Population
    from draftmpi.driver import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
