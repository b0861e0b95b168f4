"""Errors that a user can act on. The command line prints them without a traceback."""

# The exit code of a job that has saved its work and stopped before the end of the run.
STOPPED_EARLY = 75


class DraftError(Exception):
    """The job cannot go on, for the cause that the message names. Exit code 1."""


class InputError(DraftError):
    """A config, an argument or a folder is refused before any work. Exit code 2."""


class SimulationError(DraftError):
    """A model reached a state that it cannot continue from, such as extinction."""
