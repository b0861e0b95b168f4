"""The libraries of the extra `sequences`, imported only when a file needs them."""

import importlib
from types import ModuleType

from draftmpi_analysis.errors import AnalysisError


def import_for(file_format: str, module: str, package: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise AnalysisError(
            f"reading {file_format} needs {package} ({error}). Install it with "
            f"`pip install {package}`, or install draftmpi with its extra: "
            "`pip install '.[sequences]'` in the source folder"
        ) from None
