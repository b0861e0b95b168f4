"""Tell a file's format from its content, and read it."""

from itertools import chain, islice
from pathlib import Path

from draftmpi_analysis.empirical.allele_table import read_allele_table
from draftmpi_analysis.empirical.fasta import read_alignment
from draftmpi_analysis.empirical.sites import Sites
from draftmpi_analysis.empirical.textfile import open_lines
from draftmpi_analysis.empirical.vcf import read_vcf
from draftmpi_analysis.errors import InputError

_LINES_TO_TELL = 100


def read_sites(path: Path, ancestor: str | None, source: str | None, encoding: str | None) -> Sites:
    with open_lines(path, encoding) as rest:
        head = list(islice(rest, _LINES_TO_TELL))
        lines = chain(head, rest)
        filled = [line.strip() for line in head if line.strip()]
        if not filled:
            raise InputError("is empty")
        if any(_marks_vcf(line) for line in filled):
            return read_vcf(lines, ancestor, source)
        if next((line for line in filled if line[0] not in ";#"), "").startswith(">"):
            return read_alignment(lines, ancestor)
        return read_allele_table(lines, ancestor)


def _marks_vcf(line: str) -> bool:
    words = line.upper().split()
    return words[0].startswith("##FILEFORMAT=VCF") or words[:4] == ["#CHROM", "POS", "ID", "REF"]
