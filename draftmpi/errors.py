"""Errors that a user can act on. The command line prints them without a traceback."""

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
