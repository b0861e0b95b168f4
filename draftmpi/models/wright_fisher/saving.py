"""Between live arrays and the plain, named arrays of a checkpoint."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from draftmpi.models.base import Saved


def fields(prefix: str, records: Any, *names: str) -> dict[str, np.ndarray]:
    """A view of each named field of a record or an array of them; by default of all."""
    array = records if isinstance(records, np.ndarray) else records.base.reshape(())
    start = f"{prefix}/" if prefix else ""
    return {start + name: array[name] for name in names or array.dtype.names}


def contiguous(views: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name: np.asarray(view, order="C") for name, view in views.items()}


def restore(views: Mapping[str, np.ndarray], saved: Saved) -> None:
    for name, view in views.items():
        if not view.size and name not in saved.names:
            continue  # samples that were asked for after it was saved
        if view.ndim and view.flags.c_contiguous:
            saved.read_into(name, view)
        else:
            view[...] = saved.read(name)
