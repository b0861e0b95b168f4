"""The single-base variants of a VCF."""

from collections.abc import Iterator
from itertools import chain, islice

from draftmpi_analysis.empirical.readers.vcf.choice import Survey
from draftmpi_analysis.empirical.readers.vcf.collector import Collector
from draftmpi_analysis.empirical.readers.vcf.fields import Field
from draftmpi_analysis.empirical.readers.vcf.records import batches, read_header
from draftmpi_analysis.empirical.sites import Sites

_BATCHES_TO_GUESS = 8
_NO_FREQUENCIES = "no frequencies (none of GT, AD, AC with AN, AF, or a known caller's reads)"


class OtherFieldFits(Exception):
    """The whole file speaks for another field than its first records did."""

    def __init__(self, field: Field) -> None:
        self.field = field


def marks_vcf(line: str) -> bool:
    words = line[:100].upper().replace('"', " ").split()
    return "".join(words).startswith("##FILEFORMAT=VCF") or words[:3] == ["#CHROM", "POS", "ID"]


def read_vcf(
    blocks: Iterator[str], ancestor: str | None, option: str | None, field: Field | None
) -> Sites:
    """Without a `field`, the one that the first records suggest is read while all are surveyed."""
    header, blocks = read_header(blocks)
    survey, collector = Survey(header, option), Collector(header, ancestor)
    absent = f"no {option}" if option else _NO_FREQUENCIES
    unread = batches(blocks, header, collector.dropped)
    while several := list(islice(unread, 1 if field else _BATCHES_TO_GUESS)):
        for batch in several:
            survey.add(batch)
        field = field or survey.best()
        for records in chain(*several):
            if field:
                collector.add(records, field)
            else:
                collector.dropped[absent] += len(records)
    best = survey.best()
    if best and best is not field:
        raise OtherFieldFits(best)
    sites = collector.sites(field)
    sites.other_field = survey.other_option(field)
    if field:
        sites.notes += survey.notes(field)
        sites.cautions += survey.cautions(field)
    return sites
