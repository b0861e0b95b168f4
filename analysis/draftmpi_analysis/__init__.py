"""Analysis of draftmpi runs and of real sequence data. It needs neither MPI nor numba.

fixation = table("runs/sweep", "fixation")
fixation.where(N=4000, s=0)["tfix"]
"""

import importlib
from typing import TYPE_CHECKING, Any

from draftmpi_analysis.errors import AnalysisError, AnalysisWarning, InputError

# Never lazily: importing the sub-package later would take the function's name.
from draftmpi_analysis.report import report

if TYPE_CHECKING:
    from draftmpi_analysis.empirical import empirical_spectrum
    from draftmpi_analysis.export import export_samples
    from draftmpi_analysis.labelled import to_xarray
    from draftmpi_analysis.output.tabular import Table
    from draftmpi_analysis.reader import read_run
    from draftmpi_analysis.report.gallery import figures
    from draftmpi_analysis.statistics.slopes import PowerLaw, fit_power_law
    from draftmpi_analysis.tables import table

__all__ = [
    "AnalysisError",
    "AnalysisWarning",
    "InputError",
    "PowerLaw",
    "Table",
    "empirical_spectrum",
    "export_samples",
    "figures",
    "fit_power_law",
    "read_run",
    "report",
    "table",
    "to_xarray",
]

_IMPORTED_ON_USE = {
    "PowerLaw": "statistics.slopes",
    "Table": "output.tabular",
    "empirical_spectrum": "empirical",
    "export_samples": "export",
    "figures": "report.gallery",
    "fit_power_law": "statistics.slopes",
    "read_run": "reader",
    "table": "tables",
    "to_xarray": "labelled",
}


def __getattr__(name: str) -> Any:
    if name not in _IMPORTED_ON_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_IMPORTED_ON_USE[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
