"""Synonymous and non-synonymous changes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from draftmpi_analysis.empirical.sites import BASES, MAX_POSITION, UNKNOWN
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.optional import import_for

SYNONYMOUS, NONSYNONYMOUS, NONCODING, UNKNOWN_CODON = range(4)
CLASSES = {"all": None, "synonymous": SYNONYMOUS, "nonsynonymous": NONSYNONYMOUS}

# NCBI translation table 1, in its customary order of bases.
_STANDARD_CODE = dict(
    zip(
        product("TCAG", repeat=3),
        "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG",
        strict=True,
    )
)


@cache
def genetic_code(table: str) -> np.ndarray:
    """[base, base, base]: the amino acids of one of NCBI's translation tables."""
    codons = list(product(BASES, repeat=3))
    if table in ("1", "11"):  # the bacterial table differs only in its start codons
        return np.array([_STANDARD_CODE[codon] for codon in codons]).reshape(4, 4, 4)
    tables = import_for(f"transl_table={table}", "Bio.Data.CodonTable", "biopython", "sequences")
    known = {str(number): code for number, code in tables.unambiguous_dna_by_id.items()}
    if table not in known:
        raise InputError(f"transl_table={table} is none of NCBI's translation tables")
    amino_acids = [known[table].forward_table.get("".join(codon), "*") for codon in codons]
    return np.array(amino_acids).reshape(4, 4, 4)


@dataclass(frozen=True)
class ReadingFrame:
    """From the first base of a codon to the gene's last base; backwards on the reverse strand."""

    start: int
    end: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("start", self.start), ("end", self.end)):
            if value is not None and not (1 <= value <= MAX_POSITION and value == int(value)):
                raise InputError(f"the coding {name} must be a position from 1, not {value}")

    def classify(
        self,
        position: np.ndarray,
        change: tuple[np.ndarray, np.ndarray],
        base_at: Callable[[np.ndarray], np.ndarray],
        insertions: np.ndarray,
    ) -> np.ndarray:
        """The class of each change (from, to), alone in the codon that `base_at` gives.

        The frame skips `insertions`, the sorted columns of an alignment that the gene lacks.
        """
        step = -1 if self.end is not None and self.end < self.start else 1
        end = MAX_POSITION if self.end is None else self.end
        if self.start in insertions:
            raise InputError(f"the coding start {self.start} is a gap in the ancestor or consensus")
        ungapped = position - np.searchsorted(insertions, position)
        offset = step * (ungapped - (self.start - np.searchsorted(insertions, self.start)))
        in_codon = offset % 3
        codon = ungapped[:, None] + step * (np.arange(3) - in_codon[:, None])
        codon = _columns(codon, insertions)
        kind = _classify_in_codons(base_at(codon), in_codon, change, step, genetic_code("1"))
        kind[np.isin(position, insertions)] = UNKNOWN_CODON
        kind[(offset < 0) | (step * (codon[:, 2] - end) > 0)] = NONCODING
        return kind


@dataclass(frozen=True)
class Gene:
    exons: list[range]  # positions in the order of reading, from the first base of a codon
    code: np.ndarray


@dataclass(frozen=True)
class Annotation:
    """The genes of a GFF3 file, by contig."""

    path: Path
    genes: dict[str, list[Gene]]

    def on(self, contig_names: list[str]) -> list["Genes"]:
        if len(self.genes) == len(contig_names) == 1:
            return [Genes(*self.genes.values())]
        if self.genes.keys().isdisjoint(contig_names):
            wanted, found = (", ".join(map(repr, [*n][:5])) for n in (contig_names, self.genes))
            raise InputError(
                f"has the contigs {wanted}, and the genes of {self.path} lie on {found}"
            )
        return [Genes(self.genes.get(name, [])) for name in contig_names]


@dataclass(frozen=True)
class Genes:
    """Those of one contig. In an alignment their positions do not count the insertions."""

    genes: list[Gene]

    def classify(
        self,
        position: np.ndarray,
        change: tuple[np.ndarray, np.ndarray],
        base_at: Callable[[np.ndarray], np.ndarray],
        insertions: np.ndarray,
    ) -> np.ndarray:
        """As `ReadingFrame.classify`. A change is synonymous only if it is so in every gene."""
        ungapped = position - np.searchsorted(insertions, position)
        order = np.argsort(ungapped)
        rising = ungapped[order]
        is_kind = np.zeros((4, len(position)), bool)
        for gene in self.genes:
            bases = np.concatenate([np.arange(e.start, e.stop, e.step) for e in gene.exons])
            codons = bases[: len(bases) // 3 * 3].reshape(-1, 3)
            # The alleles at each base of the gene, which may read a position twice.
            ends = np.searchsorted(rising, codons.ravel(), "right")
            count = ends - np.searchsorted(rising, codons.ravel(), "left")
            offset = np.arange(codons.size).repeat(count)
            if len(offset):
                hit = order[(ends - count.cumsum()).take(offset) + np.arange(len(offset))]
                before = base_at(_columns(codons[offset // 3], insertions))
                own, step = (change[0][hit], change[1][hit]), gene.exons[0].step
                is_kind[_classify_in_codons(before, offset % 3, own, step, gene.code), hit] = True
        is_inserted = np.isin(position, insertions) & is_kind.any(axis=0)
        ranking = [NONSYNONYMOUS, UNKNOWN_CODON, SYNONYMOUS]
        return np.select([is_inserted, *is_kind[ranking]], [UNKNOWN_CODON, *ranking], NONCODING)


def _columns(ungapped: np.ndarray, insertions: np.ndarray) -> np.ndarray:
    before = insertions - np.arange(len(insertions))
    return ungapped + np.searchsorted(before, ungapped, side="right")


def _classify_in_codons(
    before: np.ndarray,
    in_codon: np.ndarray,
    change: tuple[np.ndarray, np.ndarray],
    step: int,
    code: np.ndarray,
) -> np.ndarray:
    changed = np.arange(len(before)), in_codon
    before[changed] = change[0]
    after = before.copy()
    after[changed] = change[1]
    incomplete = (before == UNKNOWN).any(axis=1)
    if step < 0:
        # In the order ACGT the complement of base b is 3 - b.
        before, after = (3 - before) % 4, (3 - after) % 4
    silent = code[tuple(before.T)] == code[tuple(after.T)]
    return np.select([incomplete, silent], [UNKNOWN_CODON, SYNONYMOUS], NONSYNONYMOUS)
