"""Many lines of a VCF, split into columns all at once.

The text is parsed here, since a call into htslib for each record takes several times as long.
"""

import numpy as np

from draftmpi_analysis.empirical.sites import MAX_POSITION
from draftmpi_analysis.errors import InputError

CHROM, POS, _ID, REF, ALT, _QUAL, FILTER, INFO, FORMAT = range(9)
_NEWLINE, _COLON = b"\n:"
# A sample that leaves off its last fields is sent to this missing value, after the text.
_MISSING_FIELD = b".\t\t"


class Block:
    def __init__(self, text: str, first_line: int, samples: list[str]) -> None:
        self.samples = len(samples)
        self._fixed = FORMAT + bool(samples)
        self._columns = self._fixed + self.samples
        is_plain = not any(character in text for character in ' "#')
        if is_plain and self._split(text):
            self.next_line = first_line + len(self._line_ends)
            self.lines = np.arange(first_line, self.next_line)
        else:
            self.next_line = first_line + text.count("\n")
            self._split_tidied(text, first_line, samples)
        self._texts = self._fixed_texts()
        self.positions = self._positions()

    def _split(self, text: str) -> bool:
        """Whether every line has the header's columns."""
        self.bytes = text.encode() + _MISSING_FIELD
        self.text = np.frombuffer(self.bytes, np.uint8)
        self.missing_field = len(self.bytes) - len(_MISSING_FIELD)
        body = self.text[: self.missing_field]
        is_end = body <= _NEWLINE
        # Where every field ends, and which of these end a column if not all do.
        self.last_field = None
        if self.samples and b":" in self.bytes:
            self.field_ends = np.flatnonzero(is_end | (body == _COLON))
            self.last_field = np.flatnonzero(is_end.take(self.field_ends))
            ends = self.field_ends.take(self.last_field)
        else:
            ends = self.field_ends = np.flatnonzero(is_end)
        if len(ends) != self._columns * np.count_nonzero(body == _NEWLINE):
            return False
        self.ends = ends.reshape(-1, self._columns)
        self._line_ends = self.ends[:, -1]
        return bool((body[self._line_ends] == _NEWLINE).all())

    def _split_tidied(self, text: str, first_line: int, samples: list[str]) -> None:
        """Without the comments, empty lines, spaces and quotes that editors leave."""
        records = {}
        for number, line in enumerate(map(str.strip, text.split("\n")), first_line):
            if line.startswith("#CHROM") and line.split("\t")[9:] != samples:
                raise InputError(f"line {number} names other samples; give each VCF as a file")
            line = line.replace(" ", "").replace('"', "")
            if line and line[0] != "#":
                found = line.count("\t") + 1
                if found == 9 and not samples:
                    line = line.rpartition("\t")[0]
                elif found != self._columns:
                    raise InputError(
                        f"line {number} has {found} columns, and the header {self._columns}"
                    )
                records[number] = line + "\n"
        self.lines = np.array(list(records), np.int64)
        if not self._split("".join(records.values())):
            raise InputError(f"is not a text file: it has control codes after line {first_line}")

    def _fixed_texts(self) -> list[str]:
        starts = [0, *(self._line_ends + 1).tolist()]
        stops = self.ends[:, self._fixed - 1].tolist()
        heads = [self.bytes[start:stop] for start, stop in zip(starts, stops, strict=False)]
        return b"\t".join(heads).decode().split("\t") if heads else []

    def column(self, index: int) -> list[str]:
        return self._texts[index :: self._fixed]

    def _positions(self) -> np.ndarray:
        texts = self.column(POS)
        try:
            positions = np.fromiter(map(int, texts), np.int64)
            if "".join(texts).isdecimal() and positions.max() <= MAX_POSITION:
                return positions
        except (ValueError, OverflowError):
            pass
        for line, text in zip(self.lines, texts, strict=True):
            if not (text.isdecimal() and len(text) < 19 and int(text) <= MAX_POSITION):
                raise InputError(f"line {line}: POS {text!r} is not a position")
        return np.zeros(0, np.int64)
