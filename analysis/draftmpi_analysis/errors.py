"""Errors that a user can act on. The command line prints them without a traceback."""


class AnalysisError(Exception):
    """The analysis cannot go on, for the cause that the message names. Exit code 1.

    It is the base of the analysis's errors.

    Examples
    --------
    >>> from draftmpi_analysis import AnalysisError, read_run
    >>> try:
    ...     read_run("no/such/run")
    ... except AnalysisError as error:
    ...     print(error)
    no/such/run: no such folder or file; give the --out folder of a run
    """


class InputError(AnalysisError, ValueError):
    """A file, an argument or a parameter is refused. Exit code 2.

    Examples
    --------
    >>> from draftmpi_analysis import InputError, fit_power_law
    >>> try:
    ...     fit_power_law([1, 2, 3], [1, 2])
    ... except InputError as error:
    ...     print(error)
    x, y and se must be lists of the same length
    """


class AnalysisWarning(UserWarning):
    """A result is given, but should be read with the care that the message names.

    Examples
    --------
    >>> import warnings
    >>> from draftmpi_analysis import AnalysisWarning, table
    >>> with warnings.catch_warnings(action="ignore", category=AnalysisWarning):
    ...     fixation = table("runs/quickstart", "fixation")
    """
