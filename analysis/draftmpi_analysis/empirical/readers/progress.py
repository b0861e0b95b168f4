"""A bar on stderr for a file that takes long to read."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

_SECONDS_UNSHOWN = 2.0
_BUFFER_BYTES = 2**18


class _CountingReader(io.RawIOBase):
    def __init__(self, file: io.BufferedReader, bar: tqdm) -> None:
        self._file, self._bar = file, bar

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self._file.readinto(buffer)
        self._bar.update(size)
        return size


@contextmanager
def with_progress(file: io.BufferedReader, name: str) -> Iterator[io.BufferedReader]:
    """The same bytes. A pipe has no size, so its bar shows only how much has come."""
    on_screen = sys.stderr.isatty()
    with tqdm(
        desc=f"reading {name}",
        total=os.fstat(file.fileno()).st_size or None,
        unit="B",
        unit_scale=True,
        delay=_SECONDS_UNSHOWN,
        mininterval=0.2 if on_screen else _SECONDS_UNSHOWN,
        leave=not on_screen,
    ) as bar:
        yield io.BufferedReader(_CountingReader(file, bar), _BUFFER_BYTES)
