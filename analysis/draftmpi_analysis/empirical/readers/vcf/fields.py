"""The fields in which callers write how much there is of each allele."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from draftmpi_analysis.empirical.readers.variants import Unlisted
from draftmpi_analysis.empirical.readers.vcf import amounts
from draftmpi_analysis.empirical.readers.vcf.amounts import Amounts
from draftmpi_analysis.empirical.readers.vcf.records import Records

GENOMES, READS, FREQUENCIES = "genomes", "reads", "frequencies"


@dataclass(frozen=True)
class Field:
    option: str  # its name for --frequencies-from
    description: str
    unit: str
    in_format: bool
    tags: tuple[str, ...]
    reader: Callable  # one of amounts.py
    unlisted: Unlisted = Unlisted.NOWHERE
    caller: str = ""  # the source that the header must name

    def count_in(self, records: Records) -> int:
        """How many of the records have this field."""
        if self.in_format:
            # An AD beside RD counts the alternative allele alone.
            is_other = self.tags == ("AD",) and _has_single_depth(records)
            return len(records) * (set(self.tags) <= set(records.keys) and not is_other)
        count = min(map(records.count_with_info, self.tags))
        if count and self.tags[0] == "AD":
            lists = sum("," in value for value in records.info("AD"))
            return lists if self.tags == ("AD",) else max(count - lists, 0)
        return count

    def read(self, records: Records) -> Amounts:
        if self.in_format and not self.count_in(records):
            nothing = np.zeros((len(records), records.samples, records.alleles), np.int32)
            return Amounts(nothing, {f"no {self.description}": np.ones(len(records), bool)})
        if self.in_format:
            return self.reader(records, *self.tags)
        columns = records.alleles + (self.unlisted is Unlisted.AS_OTHER)
        return amounts.from_info(records, self.tags, self.reader, columns, f"no {self.description}")


def _has_single_depth(records: Records) -> bool:
    if not {"RD", "AD"} <= set(records.keys):
        return False
    return "," not in records.every(len(records)).cells.texts("AD")[0]


def _reads(
    tags: str, in_format: bool, reader: Callable, option: str, unlisted: Unlisted = Unlisted.NOWHERE
) -> Field:
    description = f"read depths ({tags.replace(' ', ' and ')})"
    return Field(option, description, READS, in_format, tuple(tags.split()), reader, unlisted)


def _frequencies(tag: str, in_format: bool, reader: Callable) -> Field:
    description = f"allele frequencies ({tag}{' of each sample' * in_format})"
    return Field("AF", description, FREQUENCIES, in_format, (tag,), reader, Unlisted.AS_REF)


GENOTYPES = Field(
    "GT", "genotypes (GT)", GENOMES, True, ("GT",), amounts.genotypes, Unlisted.AS_REF
)
ALLELE_COUNTS = Field(
    "AC", "allele counts (AC and AN)", GENOMES, False, ("AC", "AN"), amounts.counts, Unlisted.AS_REF
)
SAMPLE_READS = (
    _reads("AD", True, amounts.reads_by_allele, "AD"),  # GATK, Mutect2, bcftools, freebayes
    _reads("RD AD", True, amounts.reads_of_depth, "AD", unlisted=Unlisted.AS_OTHER),  # VarScan
    _reads("ADF ADR", True, amounts.reads_by_allele, "AD"),  # bcftools
    _reads("RO AO", True, amounts.ref_and_alt_reads, "AO"),  # freebayes
    _reads("REF_DP ALT_DP", True, amounts.reads_of_depth, "ALT_DP", unlisted=Unlisted.AS_OTHER),
    _reads("DP4", True, amounts.reads_by_strand, "DP4"),  # samtools
)
SAMPLE_FREQUENCIES = tuple(
    _frequencies(tag, True, amounts.sample_frequencies) for tag in ("AF", "VAF", "FREQ", "ALT_FREQ")
)
SITE_READS = (
    _reads("AD", False, amounts.site_reads, "AD"),
    _reads("RO AO", False, amounts.site_ref_and_alt_reads, "AO"),
)
SITE_STRANDS = _reads("DP4", False, amounts.site_reads_by_strand, "DP4")  # samtools, LoFreq
SITE_FREQUENCIES = _frequencies("AF", False, amounts.frequencies)  # breseq, and many more
LOFREQ = replace(
    SITE_FREQUENCIES,
    tags=("AF", "DP", "DP4"),
    reader=amounts.lofreq_frequencies,
    unlisted=Unlisted.AS_OTHER,
    caller="lofreq",
)
SITE_ALT_READS = _reads("AD DP", False, amounts.site_alt_reads, "AD", unlisted=Unlisted.AS_REF)

FIELDS = (
    GENOTYPES,
    *SAMPLE_READS,
    ALLELE_COUNTS,
    *SITE_READS,
    LOFREQ,
    SITE_FREQUENCIES,
    *SAMPLE_FREQUENCIES,
    SITE_STRANDS,
    SITE_ALT_READS,
)
OPTIONS = tuple(dict.fromkeys(field.option for field in FIELDS))
