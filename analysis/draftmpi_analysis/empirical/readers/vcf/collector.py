"""From a VCF's records and the field chosen to the bases of its sites."""

from collections import Counter

import numpy as np

from draftmpi_analysis.empirical.readers.variants import COLUMNS, OTHER, Variants, sites_of
from draftmpi_analysis.empirical.readers.vcf import fields
from draftmpi_analysis.empirical.readers.vcf.block import CHROM
from draftmpi_analysis.empirical.readers.vcf.fields import GENOTYPES, Field
from draftmpi_analysis.empirical.readers.vcf.records import Header, Records, numbered
from draftmpi_analysis.empirical.readers.vcf.samples import ABSENT
from draftmpi_analysis.empirical.sites import (
    REFERENCE,
    UNKNOWN,
    Sites,
    encode_bases,
    find_sample,
    means_reference,
)
from draftmpi_analysis.errors import InputError

_SIMULATORS = r"^##source=(SLiM|tskit)"
# LoFreq writes its reads over DP with six decimals.
_AF_ROUNDING = 6e-7


class Collector:
    """Variants packed as they come, since a chromosome has millions."""

    def __init__(self, header: Header, ancestor: str | None) -> None:
        self.dropped: Counter[str] = Counter()
        self._header = header
        self._by_reference = means_reference(ancestor, header.samples)
        self._ancestor = None
        if ancestor is not None and not self._by_reference:
            if not header.samples:
                raise InputError(
                    f"names no samples, so {ancestor!r} cannot be its ancestor; "
                    f"give --ancestor {REFERENCE}, --ancestral-sequence or --fold"
                )
            self._ancestor = find_sample(ancestor, header.samples)
        normal = header.normal_samples
        self._normal = [i for i, name in enumerate(header.samples) if name in normal]
        self._is_simulated = header.mentions(_SIMULATORS)
        self._contigs: dict[str, int] = {}
        self._parts: list[Variants] = []
        self._lines: list[np.ndarray] = []
        self._depths: list[np.ndarray] = []
        self._has_bases, self._ploidy, self._unread = True, 0, 0

    def add(self, records: Records, field: Field) -> None:
        amounts = field.read(records)
        usable = np.ones(len(records), bool)
        for cause, unusable in amounts.unusable.items():
            self.dropped[cause] += int((usable & unusable).sum())
            usable &= ~unusable
        values, is_called = self._by_population(records, field, amounts.values)
        record, places = _places(records, usable)
        offset, columns, entry = places[:, 0], places[:, 1:], np.arange(len(record))
        by_base = np.zeros((len(record), values.shape[1], COLUMNS), values.dtype)
        alts = np.zeros((len(record), COLUMNS), bool)
        for allele in range(values.shape[2]):
            column = columns[:, allele] if allele < records.alleles else OTHER
            by_base[entry, :, column] += values[record, :, allele]
            alts[entry, column] = True
        alts[entry, columns[:, 0]] = False

        has_bases = all(kind.has_bases for kind in records.kinds)
        self._has_bases &= has_bases
        # A simulator gives each mutation a record, and several may share a position.
        stand_alone = self._is_simulated or not has_bases or records.count_with_info("MID")
        row = records.rows[record]
        line = records.block.lines[row]
        names, index = numbered(records.column(CHROM))
        contigs = [self._contigs.setdefault(name, len(self._contigs)) for name in names]
        self._lines.append(line)
        self._parts.append(
            Variants(
                contig=np.array(contigs, np.int32)[index[record]],
                position=records.block.positions[row] + offset,
                group=line * bool(stand_alone),
                ref=columns[:, 0].astype(np.int8),
                alts=alts,
                tagged_base=_tagged_bases(records, record, offset),
                amounts=by_base,
                is_called=is_called[record],
            )
        )
        if field in (fields.SITE_FREQUENCIES, fields.LOFREQ):
            depths = [int(text[:9]) if text.isdecimal() else 0 for text in records.info("DP")]
            self._depths.append(np.array(depths)[record])

    def _by_population(
        self, records: Records, field: Field, values: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """All individuals form one population, and each pool is one. The ancestor comes last."""
        if not field.in_format:
            return values, np.ones(values.shape[:2], bool)
        ancestor = [] if self._ancestor is None else [self._ancestor]
        if field is GENOTYPES:
            own = values[:, ancestor].astype(np.int32)
            others = values.sum(axis=1, keepdims=True, dtype=np.int32) - own.sum(1, keepdims=True)
            if "GT" in records.keys:
                copies = records.cells.genotypes[:, : records.samples] != ABSENT
                self._unread += records.cells.unread_references
                self._ploidy = max(self._ploidy, int(copies.sum() - copies[:, ancestor].sum()))
            values = np.concatenate([others, own], axis=1, dtype=np.int32)
            return values, np.ones(values.shape[:2], bool)
        is_called = np.ones(values.shape[:2], bool)
        if "GT" in records.keys and not self._header.is_of_pools:
            is_called = (records.cells.genotypes.max(axis=0) != 0).reshape(is_called.shape)
            # A record that no genotype accounts for is there for its reads.
            is_called |= ~is_called.any(axis=1, keepdims=True)
        order = [i for i in range(records.samples) if i not in (*ancestor, *self._normal)]
        order = order + ancestor or self._normal
        return values[:, order], is_called[:, order]

    def sites(self, field: Field | None) -> Sites:
        if field and self._ancestor is not None and not field.in_format:
            raise InputError(
                f"{field.description} do not tell the ancestor sample from the others; give "
                f"--frequencies-from GT or AD, --ancestor {REFERENCE} or --ancestral-sequence"
            )
        variants, is_of_depth = Variants.none(), False
        if self._parts:
            variants = Variants.joined(self._parts)
            self._parts.clear()
            is_of_depth = bool(self._depths) and _to_reads(variants, np.concatenate(self._depths))
            variants = variants[np.argsort(np.concatenate(self._lines), kind="stable")]
        sites = sites_of(
            variants,
            list(self._contigs),
            (field or GENOTYPES).unlisted,
            +self.dropped,
            ancestor_is_last=self._ancestor is not None,
            ref_is_ancestral=self._by_reference,
        )
        sites.description, sites.has_bases = "VCF", self._has_bases
        if self._ancestor is not None:
            sites.ancestor_name = self._header.samples[self._ancestor]
        if field:
            self._describe(sites, field, is_of_depth)
        return sites

    def _describe(self, sites: Sites, field: Field, is_of_depth: bool) -> None:
        sites.description += f", {field.description}" + " of DP reads" * is_of_depth
        sites.are_reads = field.unit == fields.READS or is_of_depth
        sites.are_counts = sites.are_reads or field.unit == fields.GENOMES
        if field.unit == fields.GENOMES:
            largest = sites.total[~sites.is_ancestor].max(initial=0)
            sites.called, sites.sample_size = None, max(self._ploidy, int(largest))
            if self._unread:
                sites.notes.append(f"also left out: {self._unread} × a 0/0 without reads")
        elif field.in_format:
            left_out = [self._header.samples[i] for i in self._normal if i != self._ancestor]
            sites.notes += [f"also left out: the normal sample {name!r}" for name in left_out]
        if (self._is_simulated or not self._has_bases) and (sites.tagged_base == UNKNOWN).all():
            sites.notes.append(f"a simulator's REF is ancestral, so --ancestor {REFERENCE} unfolds")
        if len(self._header.samples) == 1 and not sites.are_reads and len(sites.total):
            nu = sites.frequencies(slice(None))
            if (nu == 0.5).any() and np.isin(nu, (0, 0.5, 1)).all():
                remedy = "--frequencies-from AD or DP4, and a caller that writes them"
                sites.cautions.append(f"one diploid genotype gives no spectrum; it needs {remedy}")


def _places(records: Records, usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each position that varies: its record, and the row of its `Substitutions.places`."""
    kind = records.kind
    sizes = np.array([len(changes.places) for changes in records.kinds])
    table = np.array([place for changes in records.kinds for place in changes.places])
    count = sizes[kind] * usable
    record = np.arange(len(records)).repeat(count)
    within = np.arange(len(record)) - (count.cumsum() - count)[record]
    return record, table[(sizes.cumsum() - sizes)[kind[record]] + within]


def _tagged_bases(records: Records, record: np.ndarray, offset: np.ndarray) -> np.ndarray:
    if not records.count_with_info("AA"):
        return np.full(len(record), UNKNOWN, np.int8)
    tags, tag = numbered(records.info("AA"))
    # The 1000 Genomes files write AA=g|||, in lower case where the call is less sure.
    alleles = [text.partition("|")[0] for text in tags]
    size = np.array([len(allele) for allele in alleles])
    bases = encode_bases("".join([*alleles, "?"]).encode("ascii", "replace"))
    own, ref = tag[record], np.array([kind.length for kind in records.kinds])[records.kind[record]]
    fits = (size[own] == ref) | ((size[own] == 1) & (offset == 0))
    return bases[np.where(fits, (size.cumsum() - size)[own] + offset, -1)]


def _to_reads(variants: Variants, depth: np.ndarray) -> bool:
    """Turn frequencies into the reads behind them, if every one is a whole number over DP."""
    reads = variants.amounts * depth[:, None, None]
    error = np.abs(reads - reads.round()).max(axis=(1, 2), initial=0)
    if not (len(depth) and depth.all() and (error <= _AF_ROUNDING * depth).all()):
        return False
    variants.amounts = reads.round()
    return True
