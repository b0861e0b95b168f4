"""One self-contained HTML page about a run."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from draftmpi_analysis.runs.pooling import Sources


def report(paths: "Sources", out: str | os.PathLike[str] | None = None) -> Path:
    """Write the report of one output folder, or of several pooled, and return its path.

    `out` is a file ending in .html, or a folder for `report.html`; by default the first run's.
    The figures and their data go beside it too, into `report_figures/`.
    """
    from draftmpi_analysis.report.page import write_report  # matplotlib is slow to import

    return write_report(paths, None if out is None else Path(out))
