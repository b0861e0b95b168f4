"""One self-contained HTML page about a run."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from draftmpi_analysis.runs.pooling import Sources


def report(paths: "Sources", out: str | os.PathLike[str] | None = None) -> Path:
    """Write a run's findings, figures and main tables as one self-contained HTML page.

    The figures and their data also go beside it, into ``report_figures/``.

    Parameters
    ----------
    paths : str, path, run or list of them
        A run's folder, its ``results.h5``, or what `read_run` returns. Several are pooled.
    out : str or path, optional
        A file ending in ``.html``, or a folder for ``report.html``. By default it is the first
        run's folder.

    Returns
    -------
    pathlib.Path
        The page.

    Examples
    --------
    >>> from draftmpi_analysis import report
    >>> report("runs/sites").name
    'report.html'
    """
    from draftmpi_analysis.report.page import write_report  # matplotlib is slow to import

    return write_report(paths, None if out is None else Path(out))
