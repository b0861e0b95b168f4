"""BCF, turned into the lines of its VCF by htslib."""

import io
import struct
import tempfile
from collections.abc import Generator, Iterator
from pathlib import Path

from draftmpi_analysis.errors import InputError
from draftmpi_analysis.optional import import_for

BCF_MAGIC = b"BCF\x02"
_BATCH_BYTES = 2**21


def bcf_text(stream: io.BufferedReader) -> Generator[str, None, None]:
    """htslib is given batches of records in a temporary file, and never the user's path.

    It would fetch a path that looks like a URL, and cannot take over a pipe that was peeked at.
    """
    cyvcf2 = import_for("reading BCF", "cyvcf2.cyvcf2", "cyvcf2", "sequences")
    cyvcf2.set_htslib_log_level(0)
    header = _take(stream, 9)
    header += _take(stream, struct.unpack("<5xI", header)[0])
    yield header[9:].rstrip(b"\0\n").decode(errors="replace") + "\n"
    with tempfile.TemporaryDirectory(prefix="draftmpi-") as folder:
        path = Path(folder).absolute() / "batch.bcf"
        for records in _batches(stream):
            path.write_bytes(b"".join([header, *records]))
            try:
                reader = cyvcf2.VCF(str(path))
                lines = [str(next(reader)) for _ in records]
                reader.close()
            except Exception:  # cyvcf2 raises nothing more specific
                raise InputError("is damaged: htslib cannot read it as BCF") from None
            yield "".join(lines)


def _take(stream: io.BufferedReader, size: int) -> bytes:
    data = stream.read(size)
    if len(data) < size:
        raise InputError("is truncated: the BCF ends inside its header or a record")
    return data


def _batches(stream: io.BufferedReader) -> Iterator[list[bytes]]:
    while stream.peek(1):
        records: list[bytes] = []
        size = 0
        while size < _BATCH_BYTES and stream.peek(1):
            lengths = _take(stream, 8)  # of the site's part and of the samples' part
            records.append(lengths + _take(stream, sum(struct.unpack("<II", lengths))))
            size += len(records[-1])
        yield records
