"""VCF records, parsed by htslib from text that has been checked first.

htslib never sees the user's path or header. It is given batches of records in a temporary file,
under a header of ours and on one declared contig, because
- it would fetch a path that looks like a URL, and knows no byte-order marks;
- cyvcf2 crashes the process on a malformed record whose contig is not declared;
- it would round AF to single precision, and so move 0.01 below the edge 0.01. INFO tags that the
  header does not declare stay text.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from draftmpi_analysis.empirical.sites import MAX_POSITION
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.optional import import_for

_FIXED_COLUMNS = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO"]
_META = """\
##fileformat=VCFv4.3
##contig=<ID=any>
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=AD,Number=.,Type=Integer,Description="Reads of each allele">
"""
_BATCH_CHARACTERS = 2**23


@dataclass(frozen=True)
class VcfRecord:
    contig: str
    position: int
    variant: Any  # a cyvcf2.Variant


@dataclass(frozen=True)
class _Line:
    number: int
    contig: str
    position: int
    text: str


class VcfRecords:
    """The sample names of a VCF, and one pass over its records."""

    def __init__(self, lines: Iterator[str]) -> None:
        self._cyvcf2 = import_for("reading VCF", "cyvcf2.cyvcf2", "cyvcf2", "sequences")
        self._cyvcf2.set_htslib_log_level(0)
        self._lines = enumerate((line.strip() for line in lines), 1)
        self.samples = self._read_samples()

    def __iter__(self) -> Iterator[VcfRecord]:
        with tempfile.TemporaryDirectory(prefix="draftmpi-") as folder:
            for batch in self._batches():
                yield from self._parse(batch, Path(folder).absolute() / "batch.vcf")

    def _read_samples(self) -> list[str]:
        for number, line in self._lines:
            if line.upper().startswith("#CHROM"):
                names = [name.strip() for name in line.split("\t")]
                if [name.upper() for name in names[:8]] != _FIXED_COLUMNS:
                    raise InputError(
                        f"line {number} must name the columns {' '.join(_FIXED_COLUMNS)}, "
                        "separated by tabs"
                    )
                return names[9:]
            # A spreadsheet quotes the meta lines that hold commas.
            if line and not line.lstrip('"').startswith("#"):
                break
        raise InputError("has no #CHROM line before its records")

    def _batches(self) -> Iterator[list[_Line]]:
        batch: list[_Line] = []
        size = 0
        for number, line in self._lines:
            if line.startswith("#CHROM") and line.split("\t")[9:] != self.samples:
                raise InputError(f"line {number} names other samples; give each VCF as a file")
            if line and not line.startswith("#"):
                batch.append(self._check(number, line))
                size += len(line)
            if size >= _BATCH_CHARACTERS:
                yield batch
                batch, size = [], 0
        yield batch

    def _check(self, number: int, line: str) -> _Line:
        found, expected = line.count("\t") + 1, 9 + len(self.samples) if self.samples else 8
        if found != expected and (self.samples or found != 9):
            raise InputError(f"line {number} has {found} columns, and the header {expected}")
        fields = line.replace(" ", "").replace('"', "").split("\t", 9)
        if not self.samples:
            del fields[8:]
        contig, position = fields[:2]
        if not (position.isdecimal() and int(position[:30]) <= MAX_POSITION):
            raise InputError(f"line {number}: POS {position!r} is not a position")
        # htslib ends the process if it is asked for a GT that every sample left off.
        if self.samples and "GT" in fields[8].split(":")[1:]:
            raise InputError(f"line {number}: GT must come first in FORMAT, unlike in {fields[8]}")
        text = "\t".join(["any", "1", *(field or "." for field in fields[2:])])
        # From VCF 4.4 on, a genotype may begin with its phase.
        text = text.replace("\t|", "\t").replace("\t/", "\t")
        return _Line(number, contig, int(position), text)

    def _parse(self, batch: list[_Line], path: Path) -> Iterator[VcfRecord]:
        samples = ["FORMAT", *(f"s{i}" for i in range(len(self.samples)))] if self.samples else []
        with path.open("w", encoding="ascii", errors="replace", newline="\n") as file:
            file.write(_META + "\t".join(_FIXED_COLUMNS + samples) + "\n")
            file.writelines(line.text + "\n" for line in batch)
        reader = self._cyvcf2.VCF(str(path))
        try:
            for line in batch:
                try:
                    variant = next(reader)
                except Exception:  # cyvcf2 raises nothing more specific
                    raise InputError(
                        f"line {line.number} is not a valid VCF record: check that each sample "
                        "follows FORMAT, with whole numbers in GT and AD"
                    ) from None
                yield VcfRecord(line.contig, line.position, variant)
        finally:
            reader.close()
