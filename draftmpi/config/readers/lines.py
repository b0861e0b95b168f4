"""The numbered lines of an input file, however it was compressed and encoded."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from draftmpi.config.text import encoding_of
from draftmpi.errors import InputError

Lines = Iterator[tuple[int, str]]

_OTHER_FORMATS = (
    (b"PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "a workbook; save the sheet as CSV"),
    (b"BCF\x02", "BCF; convert it with 'bcftools view'"),
    (b"BZh", "compressed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "compressed with xz; unpack it, or use gzip"),
)
_BGZIP_LAST_BLOCK_BYTES = 28


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def numbered_lines(path: Path) -> Lines:
    """Those that are not blank, without their line ends."""
    if not path.is_file():
        raise InputError(f"{path} is not a file; give the path of one")
    try:
        with path.open("rb") as raw, _as_text(raw, path) as text:
            for number, line in enumerate(text, 1):
                if "\0" in line:
                    raise fault(path, number, "this is not text; check that it is the right file")
                # Files that were joined have byte-order marks inside, and DOS ends one with ^Z.
                line = line.replace("\N{BYTE ORDER MARK}", "").rstrip("\n\x1a")
                if line.strip():
                    yield number, line
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is cut short or damaged ({error}); copy it again") from None
    except OSError as error:
        raise InputError(f"cannot read {path} ({error.strerror}); check its permissions") from None


def _as_text(raw: IO[bytes], path: Path) -> io.TextIOWrapper:
    start = raw.read(16)
    is_gzip = start.startswith(b"\x1f\x8b")
    if is_gzip and start[12:14] == b"BC":
        # A bgzip file that is cut between blocks is valid gzip, but lacks the empty last block.
        raw.seek(max(path.stat().st_size - _BGZIP_LAST_BLOCK_BYTES, 0))
        if not raw.read().endswith(b"\x1b\0\x03" + bytes(9)):
            raise EOFError("bgzip's last block is missing")
    raw.seek(0)
    stream: Any = gzip.GzipFile(fileobj=raw) if is_gzip else raw
    start = stream.read(8)
    stream.seek(0)
    for magic, what in _OTHER_FORMATS:
        if start.startswith(magic):
            raise InputError(f"{path} is {what}")
    # Numbers and bases are ASCII in every code page, so only comments and names can suffer.
    return io.TextIOWrapper(stream, encoding_of(start), errors="replace")
