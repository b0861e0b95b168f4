"""Errors that a user can act on. The command line prints them without a traceback."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# The exit code of a job that has saved its work and stopped before the end of the run.
STOPPED_EARLY = 75


class DraftError(Exception):
    """The job cannot go on, for the cause that the message names. Exit code 1.

    It is the base of the simulator's errors.

    Examples
    --------
    >>> import draftmpi
    >>> try:
    ...     draftmpi.status("no/such/run")
    ... except draftmpi.DraftError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(DraftError):
    """A config, an argument or a folder is refused before any work. Exit code 2.

    Examples
    --------
    >>> import draftmpi
    >>> try:
    ...     draftmpi.check({"population": {"size": 1000}, "outcrossing": {}})
    ... except draftmpi.InputError as error:
    ...     print(error)
    config: 'outcrossing': give 'rate' or 'r_over_sigma'
    """


class SimulationError(DraftError):
    """A model reached a state that it cannot continue from, such as extinction.

    Examples
    --------
    >>> import draftmpi
    >>> pop = draftmpi.Population({"population": {"size": 10}, "outcrossing": {"rate": 0.05}}, 1)
    >>> try:
    ...     pop.evolve(10**7)
    ... except draftmpi.SimulationError:
    ...     print("so few die out, unless population.regulation is exact")
    so few die out, unless population.regulation is exact
    """


def without_flags(message: str) -> str:
    """Messages are written for the command line. This names Python's arguments instead."""
    message = re.sub(r"--set (.*?): ", r"overrides=['\1']: ", message)
    message = re.sub(r"^--(walltime|ranks) ", r"\1=", message)
    return re.sub(r"(?<= )--out\b", "`out`", message)


@contextmanager
def naming_arguments(reword: Callable[[str], str] = without_flags) -> Iterator[None]:
    """For a call from Python, whose refusal is to name no flag."""
    try:
        yield
    except InputError as error:
        error.args = (reword(str(error)),)
        raise
