"""Tell a VCF from a FASTA by its content, and read it."""

from itertools import chain
from pathlib import Path

from draftmpi.config.readers.alignment import Alignment
from draftmpi.config.readers.fasta import read_fasta
from draftmpi.config.readers.lines import fault, numbered_lines
from draftmpi.config.readers.vcf import read_vcf
from draftmpi.errors import InputError

_CURE = "give a VCF with its header, or a FASTA whose titles start with '>'"


def read_genotypes(path: Path) -> Alignment:
    lines = numbered_lines(path)
    for number, line in lines:
        start = line.lstrip(' \t"').upper()
        if start.startswith(("##FILEFORMAT=VCF", "##CONTIG", "#CHROM")):
            return read_vcf(path, chain([(number, line)], lines))
        if start.startswith(">"):
            return read_fasta(path, chain([(number, line)], lines))
        if not start.startswith(("#", ";")):
            raise fault(path, number, f"this is neither VCF nor FASTA; {_CURE}")
    raise InputError(f"{path} has no genotypes; {_CURE}")
