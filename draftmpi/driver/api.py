"""The commands as Python's functions."""

from collections.abc import Sequence
from os import PathLike

from draftmpi.driver import requests
from draftmpi.driver.reporting.outcomes import Forecast, Status
from draftmpi.driver.requests import Source
from draftmpi.errors import naming_arguments

__all__ = ["Forecast", "Status", "check", "run", "status"]


def run(
    config: Source,
    out: str | PathLike[str],
    *,
    overrides: Sequence[str] = (),
    walltime: str | float | None = None,
    quiet: bool = False,
) -> Status:
    """Run a config, or resume what its folder holds.

    After `walltime`, on USR1, TERM or INT, or once `out` has a file ``draftmpi.stop``, this saves
    the work and returns. The same call then continues it. Under a launcher every rank must make the
    same call. Messages go through the logger ``draftmpi``.

    Parameters
    ----------
    config : str, path or dict
        A YAML file, or a dict of the same keys.
    out : str or path
        The run's folder, which ends up holding ``results.h5``.
    overrides : list of str, optional
        Each is ``KEY=VALUE``, with a dotted key and a YAML value. They apply in order.
    walltime : str or float, optional
        Return within this time: seconds, or text such as ``"30m"`` or ``"12:00:00"``.
    quiet : bool, optional
        Report only warnings, and no progress.

    Returns
    -------
    Status
        It is not ``finished`` if the run was stopped early.

    Raises
    ------
    InputError
        If the config, an argument or the folder is refused. Nothing has been changed then.
    DraftError
        If the job cannot go on, as when a population dies out or the disk is full.

    Examples
    --------
    >>> import draftmpi
    >>> config = {
    ...     "population": {"size": 200},
    ...     "outcrossing": {"r_over_sigma": 0.6},
    ...     "time": {"burn_in": 1000, "generations": 1000},
    ... }
    >>> print(draftmpi.run(config, "runs/small", overrides=["replicas=2"], quiet=True))
    finished: 2 of 2 units
    """
    with naming_arguments():
        return requests.run(config, out, overrides, walltime, quiet)


def check(
    config: Source, *, overrides: Sequence[str] = (), ranks: int = 1, trial: bool = True
) -> Forecast:
    """Validate a config, and forecast the time, memory and disk of its run and its analysis.

    Parameters
    ----------
    config : str, path or dict
        A YAML file, or a dict of the same keys.
    overrides : list of str, optional
        Each is ``KEY=VALUE``, with a dotted key and a YAML value. They apply in order.
    ranks : int, optional
        The number of MPI ranks to estimate for.
    trial : bool, optional
        Whether to time a moment of the real kernels, which takes about two seconds. Without it the
        forecast is for a typical CPU with the kernels cached, and is the same in every call.

    Returns
    -------
    Forecast
        The config with its defaults, its cost, and any warnings.

    Raises
    ------
    InputError
        If the config is refused. The message names the key and the cure.

    Examples
    --------
    >>> import draftmpi
    >>> config = {"population": {"size": 16000}, "outcrossing": {"r_over_sigma": 0.6}}
    >>> draftmpi.check(config, trial=False).config["background"]["sigma"]
    0.05
    """
    with naming_arguments():
        return requests.check(config, overrides, ranks, trial)


def status(out: str | PathLike[str]) -> Status:
    """Tell how far a run has come, also while a job works on it.

    Parameters
    ----------
    out : str or path
        The run's folder.

    Returns
    -------
    Status
        Its progress, and the time that is left.

    Examples
    --------
    >>> import draftmpi
    >>> print(draftmpi.status("runs/quickstart"))
    finished: 12 of 12 units
    """
    with naming_arguments():
        return requests.status(out)
