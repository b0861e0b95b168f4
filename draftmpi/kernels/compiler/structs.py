"""Named fields that Python and the kernels share, declared like those of a dataclass."""

import inspect
from typing import Annotated, Any, ClassVar, NamedTuple, Self, get_args, get_origin

import numpy as np


class Elements(NamedTuple):
    """Marks a field as an array of fixed length: `Annotated[np.ndarray, Elements(int, 2)]`."""

    kind: type
    length: int


def _stored_as(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        kind, length = get_args(annotation)[1]
        return _stored_as(kind), (length,)
    # Flags and enums take a whole word too, so that a struct can be summed over ranks as words.
    return np.int64 if issubclass(annotation, int) else np.float64


class Struct:
    """A subclass describes a numpy record. Kernels write `census.sigma`, Python `census["sigma"]`.

    Unlike a named tuple's, its fields can be changed in place.
    """

    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        fields = inspect.get_annotations(cls).items()
        cls.dtype = np.dtype([(name, _stored_as(kind)) for name, kind in fields], align=True)

    @classmethod
    def new(cls, **fields: Any) -> Self:
        """Fields that are not given are 0."""
        record = np.zeros(1, cls.dtype)[0]
        for name, value in fields.items():
            record[name] = value
        return record

    def __getitem__(self, name: str) -> Any:
        raise TypeError("make a struct with `new`")

    def __setitem__(self, name: str, value: Any) -> None:
        raise TypeError("make a struct with `new`")
