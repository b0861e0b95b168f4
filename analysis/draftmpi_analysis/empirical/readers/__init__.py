"""Tell a file's format from its content, and read it."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from draftmpi_analysis.empirical.readers import allele_table, counted, ivar, ms, pileups, vcf
from draftmpi_analysis.empirical.readers.delimited import best_header
from draftmpi_analysis.empirical.readers.fasta import read_alignment
from draftmpi_analysis.empirical.readers.textfile import open_text
from draftmpi_analysis.empirical.sites import CountedSpectrum, Sites
from draftmpi_analysis.errors import InputError

_LINES_TO_TELL = 200
_FORMATS = (
    "VCF, FASTA or an allele table (a header row with position, A, C, G and T), nor BCF, "
    "iVar's TSV, sync, bam-readcount, ms, dadi's .fs or rows of k and count"
)
_OTHER_FILES = {
    "##gff-version": "GFF3, which holds genes; give it with --genes",
    "#=GENOME_DIFF": "a GenomeDiff; give the output.vcf that breseq writes beside it",
    "@HD\t": "SAM, which holds reads; give the output of bam-readcount or of a variant caller",
    "@SQ\t": "SAM, which holds reads; give the output of bam-readcount or of a variant caller",
    "#NEXUS": "NEXUS; save the alignment as FASTA",
    "CLUSTAL": "a Clustal alignment; save it as FASTA",
}


@dataclass(frozen=True)
class ReadOptions:
    ancestor: str | None
    frequencies_from: str | None
    sample_size: int | None
    encoding: str | None


def read_file(path: Path, options: ReadOptions) -> Sites | CountedSpectrum:
    try:
        return _read(path, options, None)
    except vcf.OtherFieldFits as verdict:
        if not path.is_file():
            raise InputError(
                f"{path}: its later records show that the frequencies are in "
                f"{verdict.field.description}, and a pipe cannot be read again; "
                f"give --frequencies-from {verdict.field.option}"
            ) from None
        return _read(path, options, verdict.field)


def _read(path: Path, options: ReadOptions, field: vcf.Field | None) -> Sites | CountedSpectrum:
    ancestor = options.ancestor
    with open_text(path, options.encoding) as text:
        head = text.head(_LINES_TO_TELL)
        lines = iter(text)
        filled = [line.strip() for line in head if line.strip()]
        if not filled:
            raise InputError("is empty")
        if any(map(vcf.marks_vcf, filled)):
            return vcf.read_vcf(text.blocks, ancestor, options.frequencies_from, field)
        first = next((line for line in filled if line[0] not in ";#"), "")
        if first.startswith(">"):
            return read_alignment(lines, ancestor)
        if any(map(ms.marks_ms, filled)):
            return ms.read_ms(lines, ancestor)
        if any(map(pileups.marks_readcount, filled)):
            return pileups.read_readcount(lines, ancestor)
        if any(map(pileups.marks_sync, filled)):
            return pileups.read_sync(lines, ancestor)
        if counted.marks_fs(filled):
            return counted.read_fs(lines)
        header = best_header(head, [allele_table.LAYOUT, ivar.LAYOUT, counted.LAYOUT])
        if header is None:
            if counted.marks_bare_rows(filled):
                return counted.read_bare_rows(lines, filled, options.sample_size)
            known = (what for mark, what in _OTHER_FILES.items() if filled[0].startswith(mark))
            raise InputError(f"is {next(known, f'not {_FORMATS}')}")
        below = islice(lines, header.line, None)
        if header.layout is ivar.LAYOUT:
            return ivar.read_ivar(below, header, ancestor)
        if header.layout is counted.LAYOUT:
            return counted.read_rows(below, header, options.sample_size)
        return allele_table.read_allele_table(below, header, ancestor)
