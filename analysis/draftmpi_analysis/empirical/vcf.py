"""The single-base variants of a VCF."""

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from draftmpi_analysis.empirical.sites import BASE_INDEX, UNKNOWN, Sites, find_sample
from draftmpi_analysis.empirical.vcf_amounts import (
    SOURCES,
    Unusable,
    allele_amounts,
    choose_source,
)
from draftmpi_analysis.empirical.vcf_records import VcfRecord, VcfRecords
from draftmpi_analysis.errors import InputError

_NO_FREQUENCIES = "no frequencies (none of GT, AD, AC with AN, or AF)"
_OTHER = 4  # the column of the amounts that takes UNKNOWN, index -1


@dataclass
class _Site:
    contig: str
    position: int
    bases: list[int]  # REF, then each ALT; UNKNOWN for an allele that is not one base
    amounts: np.ndarray  # (populations, 5): the four bases, and all other alleles
    tagged_base: int


def read_vcf(lines: Iterator[str], ancestor: str | None, source: str | None) -> Sites:
    records = VcfRecords(lines)
    chosen = None if ancestor is None else find_sample(ancestor, records.samples)
    collected = _Collector()
    dropped: Counter[str] = Counter()
    pending: _Site | None = None
    for record in records:
        source = source or choose_source(record.variant, len(records.samples))
        if chosen is not None and source in ("AC", "AF"):
            raise InputError(f"{SOURCES[source]} do not tell the ancestor sample from the others")
        try:
            site = _read_site(record, source, chosen)
            if pending and (pending.contig, pending.position) == (site.contig, site.position):
                _join(pending, site, source)
                continue
        except Unusable as cause:
            dropped[str(cause)] += 1
            continue
        if pending:
            collected.add(pending)
        pending = site
    if pending:
        collected.add(pending)
    sites = collected.sites(dropped, has_ancestor=chosen is not None)
    sites.description = f"VCF, {SOURCES[source]}" if source else "VCF"
    sites.are_counts = source != "AF"
    sites.ancestor_name = None if chosen is None else records.samples[chosen]
    return sites


def _single_base(allele: str, ref: str) -> int:
    """An indel at the same position pads every allele: REF=CAT, ALT=TAT,C holds C to T."""
    if len(allele) == len(ref) and allele[1:].upper() == ref[1:].upper():
        return BASE_INDEX.get(allele[:1], UNKNOWN)
    return UNKNOWN


def _tagged_base(variant: Any) -> int:
    tag = variant.INFO.get("AA")
    # The 1000 Genomes files write AA=g|||, in lower case where the call is less sure.
    allele = tag.partition("|")[0] if isinstance(tag, str) else ""
    return BASE_INDEX.get(allele, _single_base(allele, variant.REF))


def _read_site(record: VcfRecord, source: str | None, ancestor: int | None) -> _Site:
    variant = record.variant
    if source is None:
        raise Unusable(_NO_FREQUENCIES)
    if variant.FILTER is not None:
        raise Unusable("failed a FILTER")
    ref, alts = variant.REF, variant.ALT
    bases = [_single_base(allele, ref) for allele in (ref, *alts)]
    if all(alt in ("<*>", "<NON_REF>") for alt in alts):
        raise Unusable("no alternative allele")
    if bases[0] == UNKNOWN or set(bases[1:]) <= {UNKNOWN, bases[0]}:
        raise Unusable("not a single-base substitution")
    by_allele = allele_amounts(variant, source, ancestor)
    amounts = np.zeros((len(by_allele), _OTHER + 1))
    for allele, base in enumerate(bases):
        amounts[:, base] += by_allele[:, allele]
    return _Site(record.contig, record.position, bases, amounts, _tagged_base(variant))


def _join(site: _Site, more: _Site, source: str | None) -> None:
    """Put together a site whose alleles were split over records, as `bcftools norm -m-` does."""
    ref = site.bases[0]
    new = sorted(set(more.bases) - {UNKNOWN, ref})
    if more.bases[0] != ref or set(new) & set(site.bases) or len(more.amounts) != len(site.amounts):
        raise Unusable("repeats the position of an earlier record")
    added = more.amounts[:, new].sum(axis=1)
    if source != "AD":
        # Each record counted the carriers of the other's allele as REF, unless as missing.
        as_ref = np.isclose(site.amounts.sum(axis=1), more.amounts.sum(axis=1), 1e-12, 0)
        as_ref &= site.amounts[:, ref] >= added - 1e-12
        site.amounts[:, ref] = np.maximum(site.amounts[:, ref] - added * as_ref, 0)
    site.amounts[:, new] = more.amounts[:, new]
    site.bases += new
    if site.tagged_base == UNKNOWN:
        site.tagged_base = more.tagged_base


class _Collector:
    """Sites packed as they come, since a chromosome has millions."""

    def __init__(self) -> None:
        self._contigs: dict[str, int] = {}
        self._fields = array("q")
        self._amounts = array("d")

    def add(self, site: _Site) -> None:
        contig = self._contigs.setdefault(site.contig, len(self._contigs))
        listed = sum(1 << base for base in set(site.bases) - {UNKNOWN})
        self._fields.extend((contig, site.position, site.tagged_base, listed, len(site.amounts)))
        self._amounts.frombytes(site.amounts.tobytes())

    def sites(self, dropped: Counter[str], has_ancestor: bool) -> Sites:
        fields = np.frombuffer(self._fields, np.int64).reshape(-1, 5)
        populations = fields[:, -1]
        site = np.repeat(np.arange(len(fields)), populations)
        is_last = np.arange(len(site)) == (populations.cumsum() - 1)[site]
        # In an unsorted file a repeated position need not follow its first record.
        is_first = np.zeros(len(fields), bool)
        is_first[np.unique(fields[:, :2], axis=0, return_index=True)[1]] = True
        if not is_first.all():
            dropped["repeats the position of an earlier record"] += int((~is_first).sum())
        kept = is_first[site]
        contig, position, tagged_base, listed, _ = fields[site[kept]].T
        amounts = np.frombuffer(self._amounts).reshape(-1, _OTHER + 1)[kept]
        return Sites(
            description="VCF",
            contig_names=list(self._contigs),
            contig=contig,
            position=position,
            amounts=amounts[:, :_OTHER],
            total=amounts.sum(axis=1),
            are_counts=True,
            is_ancestor=is_last[kept] & has_ancestor,
            tagged_base=tagged_base.astype(np.int8),
            listed=(listed[:, None] >> np.arange(4) & 1).astype(bool),
            dropped=dropped,
        )
