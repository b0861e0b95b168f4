"""Haplotypes at their variable sites, as either format gives them, and the founders they make."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from draftmpi.config.founders import Founders
from draftmpi.config.limits import MAX_ALLELES_READ
from draftmpi.config.messages import closest_match
from draftmpi.config.scalars import shown
from draftmpi.errors import InputError

MISSING = 0


def require_room(path: Path, sites: int, haplotypes: int) -> None:
    if sites * haplotypes > MAX_ALLELES_READ:
        raise InputError(
            f"{path}: {sites} variable sites of {haplotypes} haplotypes are over the limit of "
            f"{MAX_ALLELES_READ} alleles; keep fewer samples, or a part of the genome"
        )


@dataclass
class Alignment(ABC):
    path: Path
    # For each haplotype, the name of its sample or sequence.
    names: list[str]
    # By site and haplotype, a uint8 that tells the alleles of that site apart, or MISSING.
    alleles: np.ndarray
    # The ancestral allele of each site, where the format has one.
    reference: np.ndarray | None
    remarks: list[str]

    @abstractmethod
    def positions(self, chromosomes: tuple[int, ...]) -> np.ndarray:
        """Of the sites, along a genome with chromosomes of these lengths."""

    def founders(
        self, chromosomes: tuple[int, ...], ancestor: str | None
    ) -> tuple[Founders, list[str]]:
        """And what the user should know of how the file was read."""
        positions = self.positions(chromosomes)
        is_ancestor = self._haplotypes_of(ancestor)
        alleles = self.alleles[:, ~is_ancestor]
        commonest = _commonest(alleles)
        ancestral = commonest if self.reference is None else self.reference
        if is_ancestor.any():
            own = self.alleles[:, is_ancestor]
            is_known = (own == own[:, :1]).all(axis=1) & (own[:, 0] != MISSING)
            ancestral = np.where(is_known, own[:, 0], ancestral)

        remarks = list(self.remarks)
        if missing := np.count_nonzero(alleles == MISSING):
            remarks.append(
                f"{self.path}: missing or ambiguous calls take the commonest allele of their "
                f"site ({missing} of {alleles.size})"
            )
            alleles = np.where(alleles == MISSING, commonest[:, None], alleles)
        derived = (alleles != ancestral[:, None]) & (alleles != MISSING)
        if not derived.any():
            remarks.append(f"{self.path} has no derived allele, so all founders are ancestral")
        order = np.argsort(positions)
        return _as_differences(positions[order], derived[order]), remarks

    def _haplotypes_of(self, ancestor: str | None) -> np.ndarray:
        if ancestor is None:
            return np.zeros(len(self.names), bool)
        # A sequence goes by its whole title, or by the first word of it.
        short = [name.split()[0] if name else "" for name in self.names]
        chosen = np.array(self.names if ancestor in self.names else short) == ancestor
        if not chosen.any():
            names = list(dict.fromkeys(short))
            guess = closest_match(ancestor, names)
            raise InputError(
                f"{self.path} has no sample named {shown(ancestor)}; "
                + (f"did you mean {shown(guess)}? Give" if guess else "give")
                + f" 'start.ancestor' one of {', '.join(map(shown, names[:10]))}"
                + ", ..." * (len(names) > 10)
            )
        if self.reference is None and chosen.sum() > 1:
            raise InputError(f"{self.path} has several named {shown(ancestor)}; rename all but one")
        if chosen.all():
            raise InputError(
                f"{self.path} has only the ancestor, which is no founder; "
                "add the founders, or remove 'start.ancestor'"
            )
        return chosen


def _commonest(alleles: np.ndarray) -> np.ndarray:
    """Of each site. A tie goes to the lowest code, so the order of the samples does not matter."""
    best, most = np.full(len(alleles), MISSING, np.uint8), np.zeros(len(alleles), np.int64)
    for code in np.unique(alleles[alleles != MISSING]):
        counts = np.count_nonzero(alleles == code, axis=1)
        best[counts > most] = code
        most = np.maximum(most, counts)
    return best


def _as_differences(positions: np.ndarray, derived: np.ndarray) -> Founders:
    haplotypes = derived.shape[1]
    in_consensus = 2 * np.count_nonzero(derived, axis=1) > haplotypes
    carriers, sites = np.nonzero((derived ^ in_consensus[:, None]).T)
    return Founders(
        consensus=positions[in_consensus],
        offsets=np.searchsorted(carriers, np.arange(haplotypes + 1)),
        differences=positions[sites],
        weights=np.ones(haplotypes, np.int64),
    )
