"""The libraries of the extras, imported only when a file needs them."""

import importlib
from types import ModuleType

from draftmpi_analysis.errors import AnalysisError


def import_for(task: str, module: str, package: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise AnalysisError(
            f"{task} needs {package} ({error}). Install it with "
            f"`pip install {package}`, or install draftmpi with its extra: "
            f"`pip install '.[{extra}]'` in the source folder"
        ) from None
