"""The positions at which a record's alleles differ by a base."""

from dataclasses import dataclass
from functools import lru_cache

from draftmpi_analysis.empirical.readers.variants import NO_CALL, NOT_A_SUBSTITUTION, OTHER
from draftmpi_analysis.empirical.sites import BASE_INDEX

# These stand for any allele that is not listed, in a gVCF and in a pileup.
_PLACEHOLDERS = {"<NON_REF>", "<*>", "<X>", "X", ".", ""}


@dataclass(frozen=True, eq=False)
class Substitutions:
    alleles: int
    length: int  # of REF
    # For each position that varies: its offset from POS, and each allele's column of the amounts.
    places: tuple[tuple[int, ...], ...]
    real_alts: int  # without placeholders, which come last
    has_bases: bool = True


@lru_cache(maxsize=2**12)
def substitutions(ref: str, alt: str) -> Substitutions | str:
    """Or the cause to drop the record for."""
    alts = alt.split(",")
    real_alts = sum(allele not in _PLACEHOLDERS for allele in alts)
    if not real_alts:
        return "no alternative allele"
    alleles = [ref, *alts]
    # tskit writes states as they are stored: 0 and 1, or nothing and the IDs of SLiM's mutations.
    if all(allele.isdecimal() or not allele for allele in alleles):
        place = (0, *(min(index, OTHER) for index in range(len(alleles))))
        return Substitutions(len(alleles), 1, (place,), real_alts, has_bases=False)
    places = []
    for offset in range(len(ref)):
        own, *others = (_column(allele, len(ref), offset) for allele in alleles)
        # A record of `*` alone says which calls of another record at its position are none.
        if own < OTHER and (set(others) - {own, OTHER, NO_CALL} or (alt == "*" and not offset)):
            places.append((offset, own, *others))
    if not places:
        return NOT_A_SUBSTITUTION
    return Substitutions(len(alleles), len(ref), tuple(places), real_alts)


def _column(allele: str, length: int, offset: int) -> int:
    """An allele of another length than REF has no certain alignment to it, and so no base."""
    if allele == "*":
        return NO_CALL
    if len(allele) != length or not allele.isalpha() or allele in _PLACEHOLDERS:
        return OTHER
    return BASE_INDEX.get(allele[offset], NO_CALL)
