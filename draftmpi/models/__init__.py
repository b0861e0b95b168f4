"""The models, by their name in a config."""

import importlib
from typing import cast

from draftmpi.models.base import Model


def model_named(name: str) -> Model:
    return cast(Model, importlib.import_module(f"{__name__}.{name}"))
