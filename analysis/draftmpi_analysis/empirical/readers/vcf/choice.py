"""Which field holds a VCF's frequencies, judged from all its records."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from draftmpi_analysis.empirical.readers.vcf import fields
from draftmpi_analysis.empirical.readers.vcf.fields import FIELDS, GENOTYPES, Field
from draftmpi_analysis.empirical.readers.vcf.records import Header, Records

_CELLS_TESTED_PER_BATCH = 500
# Reads contradict a genotype if they are this far from it, in frequency and in standard errors.
_FAR, _SIGNIFICANT = 0.15, 3.0
_SHARE_OF_POOLS, _SHARE_OF_DOUBT = 0.5, 0.2

_BY_SAMPLE = (*fields.SAMPLE_READS, *fields.SAMPLE_FREQUENCIES)
# For one sample, AC and AF mostly restate its genotype.
_ORDER_OF_POOLS = (
    *fields.SAMPLE_READS,
    *fields.SITE_READS,
    fields.SITE_STRANDS,
    *fields.SAMPLE_FREQUENCIES,
    fields.LOFREQ,
    fields.SITE_FREQUENCIES,
    fields.SITE_ALT_READS,
    fields.ALLELE_COUNTS,
    GENOTYPES,
)


class Survey:
    """What the records hold so far."""

    def __init__(self, header: Header, option: str | None) -> None:
        self._header, self._option = header, option
        self._fields = [
            f for f in FIELDS if not f.caller or header.mentions(rf"^##source=\S*{f.caller}")
        ]
        self._records: Counter[Field] = Counter()
        self._variant_calls = self._mixed_calls = self._contradicted = 0

    def add(self, batch: list[Records]) -> None:
        cells = sum(map(len, batch)) * len(self._header.samples)
        for records in batch:
            counts = {field: field.count_in(records) for field in self._fields}
            self._records.update(counts)
            reads = next((field for field in fields.SAMPLE_READS if counts[field]), None)
            if reads and counts[GENOTYPES] and records.samples > 1 and not self._option:
                self._compare(records.every(1 + cells // _CELLS_TESTED_PER_BATCH), reads)

    def _compare(self, records: Records, field: Field) -> None:
        copies, reads = GENOTYPES.read(records).values, field.read(records).values
        ploidy, depth = copies.sum(axis=2), reads[..., : records.alleles].sum(axis=2)
        tested = (copies[..., 0] < ploidy) & (depth > 0)
        expected = copies[tested, 0] / ploidy[tested]
        distance = np.abs(reads[tested, 0] / depth[tested] - expected)
        least = np.maximum(_FAR, _SIGNIFICANT * 0.5 / np.sqrt(depth[tested]))
        self._variant_calls += len(expected)
        self._mixed_calls += int(((expected > 0) | (ploidy[tested] == 1)).sum())
        self._contradicted += int((distance > least).sum())

    @property
    def _are_pools(self) -> bool:
        contradicted = self._contradicted > _SHARE_OF_POOLS * self._variant_calls
        return contradicted or self._header.is_of_pools

    def _ranked(self, option: str | None) -> list[Field]:
        """The fields that most records have, the best first."""
        order: tuple[Field, ...] = FIELDS
        if not option and len(self._header.samples) == 1:
            order = _ORDER_OF_POOLS
        elif not option and self._header.samples and self._are_pools:
            order = (*_BY_SAMPLE, *FIELDS)
        allowed = [field for field in order if option in (None, field.option)]
        most = max(self._records[field] for field in allowed)
        return [field for field in allowed if self._records[field] > most / 2]

    def best(self) -> Field | None:
        return next(iter(self._ranked(self._option)), None)

    def other_option(self, chosen: Field | None) -> str | None:
        """One that the file also allows, counts before frequencies."""
        others = [f for f in self._ranked(None) if not chosen or f.option != chosen.option]
        others.sort(key=lambda field: field.unit == fields.FREQUENCIES)
        return others[0].option if others else None

    def notes(self, chosen: Field) -> Iterator[str]:
        has_genotypes = len(self._header.samples) > 1 and self._records[GENOTYPES]
        if has_genotypes and chosen in _BY_SAMPLE and not self._option:
            yield "its samples are taken as pools; for individuals give --frequencies-from GT"

    def cautions(self, chosen: Field) -> Iterator[str]:
        if self._option or chosen is not GENOTYPES:
            return
        reads = next((field for field in _BY_SAMPLE if self._records[field]), None)
        if reads and self._contradicted > _SHARE_OF_DOUBT * max(self._mixed_calls, 1):
            yield (
                f"the reads contradict {self._contradicted} of {self._variant_calls} genotypes "
                f"tested; if its samples are pools, give --frequencies-from {reads.option}"
            )
        elif self._header.is_of_pools:
            yield "its samples are pools, whose genotypes give no spectrum, and it lacks reads"
