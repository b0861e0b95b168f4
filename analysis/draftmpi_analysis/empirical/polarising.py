"""From one file's sites to its derived (or minor) alleles, with counts of what is dropped."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.empirical.alleles import AT_ONCE, Alleles
from draftmpi_analysis.empirical.coding import NONCODING, Annotation, Genes, ReadingFrame
from draftmpi_analysis.empirical.readers.fasta import Genome
from draftmpi_analysis.empirical.sites import REFERENCE, UNKNOWN, Sites
from draftmpi_analysis.errors import InputError

ANCESTRAL_ABOVE = 0.95
_DEEPEST = 2**31 - 1


@dataclass(frozen=True)
class AlleleOptions:
    """The options that apply to every file of a pool."""

    fold: bool
    ancestral_sequence: Genome | None
    reference: Genome | None
    genes: ReadingFrame | Annotation | None
    min_depth: int
    min_count: int


@dataclass(frozen=True)
class SiteUsage:
    """How many of one file's sites were used, and how many dropped for each cause."""

    description: str
    used: int
    dropped: Counter[str]  # sites, by cause
    notes: list[str]
    remedies: list[str]  # options that would keep more

    def causes(self) -> list[str]:
        return [f"{count} × {cause}" for cause, count in self.dropped.most_common()]


class _SiteFilter:
    """The rows still in use. A site counts as dropped by the filter that removes its last row."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self.rows = ~sites.is_ancestor
        self.remaining = len(sites.first_row)
        self.dropped = sites.dropped.copy()
        self.remedies: list[str] = []
        if sites.other_field:
            self.remedies.append(f"it also allows --frequencies-from {sites.other_field}")
        self.keep(self.rows, "present in the ancestor sample only", "leave out --ancestor")

    def keep(self, rows: np.ndarray, cause: str, remedy: str = "") -> None:
        self.rows = self.rows & rows
        before, self.remaining = self.remaining, self._sites.count_sites(self.rows)
        if before > self.remaining:
            self.dropped[cause] += before - self.remaining
            self.remedies[:0] = [remedy] if remedy else []


class FoundAlleles:
    """The alleles of one file. They are made only once the blocks of all files are known."""

    def __init__(self, sites: Sites, options: AlleleOptions) -> None:
        _check_applicable(sites, options)
        self.sites, self._options = sites, options
        self._slices = [slice(at, at + AT_ONCE) for at in range(0, len(sites.total), AT_ONCE)]
        filtered = _SiteFilter(sites)
        deep = sites.total >= options.min_depth if sites.are_counts else sites.total > 0
        filtered.keep(sites.total > 0, "missing data")
        filtered.keep(deep, f"depth below {options.min_depth}", "lower --min-depth")
        shallow = (~deep & ~sites.is_ancestor & self._sites_of(filtered.rows)[sites.site]).sum()
        self._polarise(filtered)
        self._counted = np.zeros((len(sites.total), 4), bool)
        for rows in self._slices:
            nu = sites.frequencies(rows)
            self._counted[rows] = (nu > 0) & (nu < 1) & (np.arange(4) != self._origin[rows, None])
        filtered.keep(np.any(self._counted, axis=1), "not polymorphic")
        if options.min_count > 1:
            self._counted &= sites.amounts >= options.min_count
            cause = f"no allele in {options.min_count} or more copies"
            filtered.keep(np.any(self._counted, axis=1), cause, "lower --min-count")
        self._counted &= filtered.rows[:, None]
        self.is_used = self._sites_of(filtered.rows)
        lacking = f"also left out: {shallow} × a site in one sample, for lack of data or depth"
        self.usage = SiteUsage(
            f"{sites.description}, {self._polarisation()}",
            filtered.remaining,
            filtered.dropped,
            [lacking] * bool(shallow) + sites.notes,
            filtered.remedies,
        )

    def _sites_of(self, rows: np.ndarray) -> np.ndarray:
        has_row = np.zeros(len(self.sites.first_row), bool)
        has_row[self.sites.site[rows]] = True
        return has_row

    def _polarisation(self) -> str:
        if self._options.fold:
            return "folded"
        if self.sites.ancestor_name is not None:
            return f"polarised by sample {self.sites.ancestor_name!r}"
        if self._options.ancestral_sequence:
            return f"polarised by {self._options.ancestral_sequence.path}"
        return f"polarised by its {self.sites.tag_name}"

    def _polarise(self, filtered: _SiteFilter) -> None:
        """Find the base that each row's alleles arose from, and the base of each site's codon."""
        sites = self.sites
        if self._options.fold:
            self._origin = np.zeros(len(sites.total), np.int8)
            for rows in self._slices:
                self._origin[rows] = sites.frequencies(rows).argmax(axis=1)
            if self._options.genes:
                self._site_base = self._consensus(filtered.rows)
            return
        self._site_base, cause = _ancestral_bases(sites, self._options)
        self._origin = self._site_base[sites.site]
        filtered.keep(self._origin != UNKNOWN, cause, "--fold needs no ancestral base")
        if sites.listed is not None:
            is_listed = sites.listed[np.arange(len(self._origin)), self._origin]
            remedy = f"--fold and --ancestor {REFERENCE} need no other base"
            filtered.keep(is_listed, "the ancestral base is neither REF nor ALT", remedy)

    def _consensus(self, used: np.ndarray) -> np.ndarray:
        summed = np.zeros((len(self.sites.first_row), 4))
        for rows in self._slices:
            np.add.at(
                summed, self.sites.site[rows], self.sites.frequencies(rows) * used[rows, None]
            )
        return np.where(summed.any(axis=1), summed.argmax(axis=1), UNKNOWN).astype(np.int8)

    def alleles(self, block_of_site: np.ndarray) -> Alleles:
        sites, size = self.sites, int(self._counted.sum())
        nu, depth = np.empty(size), np.empty(size, np.int32)
        block, kind = np.empty(size, np.int8), np.empty(size, np.int8)
        is_called, is_first = np.ones(size, bool), np.empty(size, bool)
        end = 0
        for rows in self._slices:
            within, base = np.nonzero(self._counted[rows])
            row, into = within + rows.start, slice(end, end := end + len(base))
            nu[into] = sites.frequencies(rows)[within, base]
            depth[into] = np.minimum(sites.total[row], _DEEPEST) * sites.are_counts
            block[into] = block_of_site[sites.site[row]]
            kind[into] = self._classify(row, base)
            is_first[into] = np.diff(row, prepend=-1) > 0
            if sites.called is not None:
                is_called[into] = sites.called[row, base]
        weight = np.broadcast_to(np.int8(1), size)
        return Alleles(
            nu, depth, block, kind, is_called, is_first, weight, sites.are_reads, sites.sample_size
        )

    def _classify(self, row: np.ndarray, base: np.ndarray) -> np.ndarray:
        sites, genes = self.sites, self._options.genes
        kind = np.full(len(row), NONCODING)
        if genes is None:
            return kind
        frames: Sequence[ReadingFrame | Genes] = (
            genes.on(sites.contig_names) if isinstance(genes, Annotation) else [genes]
        )
        insertions = np.empty(0, np.int64) if sites.insertions is None else sites.insertions
        if sites.insertions is not None and self._options.ancestral_sequence:
            insertions = self._options.ancestral_sequence.insertions(sites)
        contigs = sites.contig[row]
        for contig in np.unique(contigs):
            on = contigs == contig
            change, base_at = (self._origin[row[on]], base[on]), self._bases_on(contig)
            kind[on] = frames[contig].classify(sites.position[row[on]], change, base_at, insertions)
        return kind

    def _bases_on(self, contig: int) -> Callable[[np.ndarray], np.ndarray]:
        sites, part = self.sites, self.sites.sites_on(contig)
        known, bases = sites.position[sites.first_row[part]], self._site_base[part]
        background = self._options.ancestral_sequence or self._options.reference

        def base_at(positions: np.ndarray) -> np.ndarray:
            index = np.searchsorted(known, positions).clip(max=len(known) - 1)
            elsewhere = background.bases(sites, contig, positions) if background else UNKNOWN
            return np.where(known[index] == positions, bases[index], elsewhere)

        return base_at


def _check_applicable(sites: Sites, options: AlleleOptions) -> None:
    if not len(sites.position):
        return
    if not sites.has_bases and (options.genes or options.ancestral_sequence):
        raise InputError(
            "numbers its alleles and has no bases, so it has no codons and fits no sequence; "
            f"--ancestor {REFERENCE} polarises it"
        )
    for genome in (options.ancestral_sequence, options.reference):
        if genome:
            genome.check_fits(sites)
    if isinstance(options.genes, ReadingFrame) and len(sites.contig_names) > 1:
        raise InputError(
            f"has {len(sites.contig_names)} contigs, and --coding-start describes a gene on one; "
            "give them all with --genes"
        )
    if max(options.min_depth, options.min_count) > 1 and not sites.are_counts:
        option = "--min-depth" if options.min_depth > 1 else "--min-count"
        remedy = f"; try --frequencies-from {sites.other_field}" if sites.other_field else ""
        raise InputError(f"gives frequencies, not counts, so {option} cannot be applied{remedy}")


def _ancestral_bases(sites: Sites, options: AlleleOptions) -> tuple[np.ndarray, str]:
    """The ancestral base of each distinct site, and the cause to give where there is none."""
    bases = np.full(len(sites.first_row), UNKNOWN, np.int8)
    if sites.ancestor_name is not None:
        # min_depth does not apply: an ancestor may well be one sequence.
        row, base = np.nonzero(sites.frequencies(sites.is_ancestor) > ANCESTRAL_ABOVE)
        bases[sites.site[sites.is_ancestor][row]] = base
        return bases, f"no base above {ANCESTRAL_ABOVE} in the ancestor sample"
    if options.ancestral_sequence:
        for contig in range(len(sites.contig_names)):
            part = sites.sites_on(contig)
            positions = sites.position[sites.first_row[part]]
            bases[part] = options.ancestral_sequence.bases(sites, contig, positions)
        return bases, "no base in the ancestral sequence"
    tagged = sites.tagged_base != UNKNOWN
    bases[sites.site[tagged]] = sites.tagged_base[tagged]
    bases[sites.site[tagged & (bases[sites.site] != sites.tagged_base)]] = UNKNOWN
    return bases, "no single ancestral base stated"
