"""Errors that a user can act on. The command line prints them without a traceback."""


class AnalysisError(Exception):
    """The analysis cannot go on, for the cause that the message names. Exit code 1."""


class InputError(AnalysisError, ValueError):
    """A file, an argument or a parameter is refused. Exit code 2."""


class AnalysisWarning(UserWarning):
    """A result is given, but should be read with the care that the message names."""
