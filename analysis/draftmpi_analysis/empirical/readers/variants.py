"""From a caller's list of variants, where a site may take several records, to sites."""

from collections import Counter
from dataclasses import dataclass, fields
from enum import Enum, auto

import numpy as np

from draftmpi_analysis.empirical.sites import UNKNOWN, Sites

# The columns of the amounts that follow the four bases.
OTHER, NO_CALL = 4, 5
COLUMNS = 6
NOT_A_SUBSTITUTION = "not a single-base substitution"
FAILED_FILTER = "failed a FILTER"


class Unlisted(Enum):
    """Where a record counts the alleles that another record of its site lists."""

    AS_REF = auto()
    AS_OTHER = auto()
    NOWHERE = auto()


@dataclass
class Variants:
    """An entry for each position of each record."""

    contig: np.ndarray
    position: np.ndarray
    group: np.ndarray  # entries at one position form one site only if they share this
    ref: np.ndarray
    alts: np.ndarray  # (entries, COLUMNS): which columns the record's ALT names
    tagged_base: np.ndarray
    amounts: np.ndarray  # (entries, samples, COLUMNS)
    is_called: np.ndarray  # (entries, samples): false where the caller saw no variant

    @staticmethod
    def joined(parts: list["Variants"]) -> "Variants":
        names = [field.name for field in fields(Variants)]
        return Variants(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))

    @staticmethod
    def none() -> "Variants":
        index, flags = np.zeros(0, np.int64), np.zeros((0, COLUMNS), bool)
        return Variants(index, index, index, index, flags, index, flags[:, None] * 0, flags[:, :1])

    def __getitem__(self, entries: np.ndarray) -> "Variants":
        return Variants(*(getattr(self, field.name)[entries] for field in fields(self)))


def sites_of(
    variants: Variants,
    contig_names: list[str],
    unlisted: Unlisted,
    dropped: Counter[str],
    *,
    ancestor_is_last: bool = False,
    ref_is_ancestral: bool = False,
) -> Sites:
    """Counts of reads, unless the caller of this function says otherwise in the result."""
    variants = _join_split_sites(variants, unlisted, dropped)
    samples = variants.amounts.shape[1]
    amounts = variants.amounts.reshape(-1, COLUMNS)
    alts = variants.alts[:, :OTHER]
    tagged_base = variants.ref if ref_is_ancestral else variants.tagged_base
    return Sites(
        description="",
        contig_names=contig_names,
        contig=variants.contig.repeat(samples),
        position=variants.position.repeat(samples),
        amounts=amounts[:, :OTHER],
        total=amounts[:, :NO_CALL].sum(axis=1),
        are_counts=True,
        are_reads=True,
        is_ancestor=np.tile((np.arange(samples) == samples - 1) & ancestor_is_last, len(alts)),
        tagged_base=tagged_base.astype(np.int8).repeat(samples),
        tag_name="reference bases" if ref_is_ancestral else "AA tags",
        listed=(alts | (np.arange(OTHER) == variants.ref[:, None])).repeat(samples, axis=0),
        called=(alts[:, None] & variants.is_called[:, :, None]).reshape(-1, OTHER),
        dropped=dropped,
    )


def _join_split_sites(variants: Variants, unlisted: Unlisted, dropped: Counter[str]) -> Variants:
    """Undo what `bcftools norm -m-` does, and what LoFreq and iVar write in the first place."""
    keys = variants.group, variants.position, variants.contig
    order = np.lexsort(keys)
    is_first = np.ones(len(order), bool)
    is_first[1:] = np.logical_or.reduce([np.diff(key[order]) != 0 for key in keys])
    firsts = order[is_first][is_first.cumsum() - 1]
    for first, later in zip(firsts[~is_first], order[~is_first], strict=True):
        if not _add_alleles(variants, first, later, unlisted):
            dropped["repeats the position of an earlier record"] += 1
    kept = order[is_first]
    has_base = variants.alts[kept, :OTHER].any(axis=1)
    if not has_base.all():
        dropped[NOT_A_SUBSTITUTION] += int((~has_base).sum())
    return variants[kept[has_base]]


def _add_alleles(variants: Variants, first: int, later: int, unlisted: Unlisted) -> bool:
    ref, site, more = variants.ref[first], variants.amounts[first], variants.amounts[later]
    new = variants.alts[later] & ~variants.alts[first]
    new[OTHER] = False
    if variants.ref[later] != ref or (variants.alts[later] & ~new)[:OTHER].any() or not new.any():
        return False
    added = more[:, new].sum(axis=1)
    if unlisted is Unlisted.AS_REF:
        # Unless the carriers of the other allele were written as missing.
        as_ref = np.isclose(site.sum(axis=1), more.sum(axis=1), 1e-12, 0)
        as_ref &= site[:, ref] >= added - 1e-12
        site[:, ref] = np.maximum(site[:, ref] - added * as_ref, 0)
    elif unlisted is Unlisted.AS_OTHER:
        site[:, OTHER] = np.maximum(site[:, OTHER] - added, 0)
    site[:, new] = more[:, new]
    variants.alts[first] |= new
    variants.is_called[first] |= variants.is_called[later]
    if variants.tagged_base[first] == UNKNOWN:
        variants.tagged_base[first] = variants.tagged_base[later]
    return True
