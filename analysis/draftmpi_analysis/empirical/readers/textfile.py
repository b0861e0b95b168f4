"""Lines of text from a file, however it was compressed and encoded."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from draftmpi_analysis.empirical.readers.bcf import BCF_MAGIC, bcf_text
from draftmpi_analysis.empirical.readers.progress import with_progress
from draftmpi_analysis.errors import InputError

# The arrays that are made of one block should stay in the cache.
_BLOCK_CHARACTERS = 2**19
_DECOMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zX": lzma.open}
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"BAM\x01": "BAM, which holds reads; give the output of bam-readcount or of a variant caller",
    b"CRAM\x03": "CRAM, which holds reads; give the output of bam-readcount or of a variant caller",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; give it as <(zstdcat FILE)",
    b"\x89HDF": "HDF5; for the spectrum of a run use `draftmpi-analysis table DIR spectrum`",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "backslashreplace"), error.end


codecs.register_error("draftmpi-cp1252", _as_windows_1252)


class Text:
    """One pass over a file, as lines without their ends or as blocks of many lines."""

    def __init__(self, pieces: Iterable[str]) -> None:
        self.blocks = _blocks(pieces)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block[:-1].split("\n") for block in self.blocks)

    def head(self, lines: int) -> list[str]:
        """The first lines, which the pass will still include."""
        seen: list[str] = []
        found: list[str] = []
        while len(found) < lines and (block := next(self.blocks, "")):
            seen.append(block)
            found += block[:-1].split("\n")
        self.blocks = chain(seen, self.blocks)
        return found[:lines]


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[Text]:
    """Every InputError raised inside names the file.

    The file is opened once and read forwards, so it may be a pipe. BCF gives the lines of its VCF.
    """
    with ExitStack() as stack:
        try:
            raw = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        try:
            _check_bgzip_end(raw)
            stream = _decompressed(stack.enter_context(with_progress(raw, path.name)))
            with _reporting_damage():
                start = stream.peek(8)[:8]
            if start.startswith(BCF_MAGIC):
                yield Text(stack.enter_context(closing(bcf_text(stream))))
            else:
                file = stack.enter_context(_decoded(stream, start, encoding))
                yield Text(iter(lambda: file.read(_BLOCK_CHARACTERS), ""))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except UnicodeError as error:
            raise InputError(f"{path}: cannot be decoded ({error}); give --encoding") from None


def _check_bgzip_end(raw: io.BufferedReader) -> None:
    start = raw.peek(16)
    if start.startswith(_BGZF_END[:4]) and start[12:14] == b"BC" and raw.seekable():
        # bgzip writes whole blocks, so a file that was cut short can still be valid gzip.
        raw.seek(max(0, raw.seek(0, io.SEEK_END) - len(_BGZF_END)))
        if raw.read() != _BGZF_END:
            raise InputError("is truncated: bgzip's end-of-file marker is missing")
        raw.seek(0)


def _decompressed(raw: io.BufferedReader) -> io.BufferedReader:
    start = raw.peek(16)
    for magic, decompress in _DECOMPRESSORS.items():
        if start.startswith(magic):
            return decompress(raw)
    return raw


@contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"is truncated or damaged ({error})") from None


def _decoded(stream: io.BufferedReader, start: bytes, encoding: str | None) -> io.TextIOWrapper:
    for magic, what in _NOT_TEXT.items():
        if start.startswith(magic):
            raise InputError(f"is {what}")
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark))
    encoding = next(marked, encoding)
    if encoding is None and start[:4].count(0) == 2:
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if encoding is None:
        # Bases, numbers and delimiters are ASCII in every code page: only names can differ.
        return io.TextIOWrapper(stream, "utf-8", "draftmpi-cp1252")
    try:
        return io.TextIOWrapper(stream, encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not a text encoding; try one such as cp1251") from None


def _blocks(pieces: Iterable[str]) -> Iterator[str]:
    """Whole lines, each with its end."""
    unfinished: list[str] = []
    with _reporting_damage():
        for piece in pieces:
            if "\0" in piece:
                raise InputError("is not a text file")
            # Joined files carry a byte-order mark inside, and DOS ends a file with Ctrl-Z.
            lines, end, rest = piece.replace("\ufeff", "").replace("\x1a", "").rpartition("\n")
            if end:
                yield "".join([*unfinished, lines, end])
                unfinished.clear()
            unfinished.append(rest)
    if any(unfinished):
        yield "".join([*unfinished, "\n"])
