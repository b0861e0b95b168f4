"""From one file's sites to its derived (or minor) alleles, with counts of what is dropped."""

from collections import Counter
from dataclasses import dataclass, fields

import numpy as np

from draftmpi_analysis.empirical.coding import NONCODING, ReadingFrame
from draftmpi_analysis.empirical.fasta import Genome
from draftmpi_analysis.empirical.sites import UNKNOWN, Sites
from draftmpi_analysis.errors import InputError

ANCESTRAL_ABOVE = 0.95


@dataclass(frozen=True)
class AlleleOptions:
    """The options that apply to every file of a pool."""

    fold: bool
    ancestral_sequence: Genome | None
    reference: Genome | None
    frame: ReadingFrame | None
    min_depth: int


@dataclass(frozen=True)
class Alleles:
    """An entry for each allele in each sample in which it has 0 < ν < 1."""

    nu: np.ndarray
    depth: np.ndarray  # the n of ν = k/n; 0 where the file gives frequencies
    contig: np.ndarray  # names
    position: np.ndarray
    kind: np.ndarray  # a class of coding.py

    def __len__(self) -> int:
        return len(self.nu)

    @staticmethod
    def pooled(parts: list["Alleles"]) -> "Alleles":
        names = [field.name for field in fields(Alleles)]
        return Alleles(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


@dataclass(frozen=True)
class SiteUsage:
    """How many of one file's sites were used, and how many dropped for each cause."""

    description: str
    used: int
    dropped: Counter[str]  # sites, by cause
    shallow: int  # further rows that lack data, at sites where another sample has enough

    def causes(self) -> list[str]:
        return [f"{count} × {cause}" for cause, count in self.dropped.most_common()]


class _SiteFilter:
    """The rows still in use. A site counts as dropped by the filter that removes its last row."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self.rows = ~sites.is_ancestor
        self.remaining = len(sites.first_row)
        self.dropped = sites.dropped.copy()
        self.keep(self.rows, "present in the ancestor sample only")

    def keep(self, rows: np.ndarray, cause: str) -> None:
        self.rows = self.rows & rows
        before, self.remaining = self.remaining, self._sites.count_sites(self.rows)
        if before > self.remaining:
            self.dropped[cause] += before - self.remaining


def polarisation(sites: Sites, options: AlleleOptions) -> str:
    if options.fold:
        return "folded"
    if sites.ancestor_name is not None:
        return f"polarised by sample {sites.ancestor_name!r}"
    if options.ancestral_sequence:
        return f"polarised by {options.ancestral_sequence.path}"
    return f"polarised by its {'ancestral column' if sites.listed is None else 'AA tags'}"


def find_alleles(sites: Sites, options: AlleleOptions) -> tuple[Alleles, SiteUsage]:
    _check_applicable(sites, options)
    filtered = _SiteFilter(sites)
    deep = sites.total >= options.min_depth if sites.are_counts else sites.total > 0
    filtered.keep(sites.total > 0, "missing data")
    filtered.keep(deep, f"depth below {options.min_depth}")
    shallow = ~deep & ~sites.is_ancestor & np.isin(sites.site, sites.site[filtered.rows])

    nu = sites.frequencies
    if options.fold:
        site_base, origin = _consensus(sites, filtered.rows), nu.argmax(axis=1)
    else:
        site_base, cause = _ancestral_bases(sites, options)
        origin = site_base[sites.site]
        filtered.keep(origin != UNKNOWN, cause)
        if sites.listed is not None:
            is_listed = sites.listed[np.arange(len(origin)), origin]
            filtered.keep(is_listed, "the ancestral base is neither REF nor ALT")
    segregates = (nu > 0) & (nu < 1) & (np.arange(4) != origin[:, None])
    filtered.keep(segregates.any(axis=1), "not polymorphic")

    row, base = np.nonzero(segregates & filtered.rows[:, None])
    alleles = Alleles(
        nu=nu[row, base],
        depth=(sites.total[row] * sites.are_counts).astype(np.int64),
        contig=np.array(sites.contig_names, str)[sites.contig[row]],
        position=sites.position[row],
        kind=_classify(sites, options, site_base, row, (origin[row], base)),
    )
    description = f"{sites.description}, {polarisation(sites, options)}"
    return alleles, SiteUsage(description, filtered.remaining, filtered.dropped, int(shallow.sum()))


def _check_applicable(sites: Sites, options: AlleleOptions) -> None:
    if not len(sites.position):
        return
    for genome in (options.ancestral_sequence, options.reference):
        if genome:
            genome.check_fits(sites)
    if options.frame and len(sites.contig_names) > 1:
        raise InputError(
            f"has {len(sites.contig_names)} contigs, and --coding-start describes a gene on one"
        )
    if options.min_depth > 1 and not sites.are_counts:
        raise InputError("gives frequencies, not counts, so --min-depth cannot be applied")


def _consensus(sites: Sites, rows: np.ndarray) -> np.ndarray:
    summed = np.zeros((len(sites.first_row), 4))
    np.add.at(summed, sites.site[rows], sites.frequencies[rows])
    return np.where(summed.any(axis=1), summed.argmax(axis=1), UNKNOWN)


def _ancestral_bases(sites: Sites, options: AlleleOptions) -> tuple[np.ndarray, str]:
    """The ancestral base of each distinct site, and the cause to give where there is none."""
    bases = np.full(len(sites.first_row), UNKNOWN, np.int8)
    if sites.ancestor_name is not None:
        # min_depth does not apply: an ancestor may well be one sequence.
        row, base = np.nonzero((sites.frequencies > ANCESTRAL_ABOVE) & sites.is_ancestor[:, None])
        bases[sites.site[row]] = base
        return bases, f"no base above {ANCESTRAL_ABOVE} in the ancestor sample"
    if options.ancestral_sequence:
        contigs, positions = sites.contig[sites.first_row], sites.position[sites.first_row]
        bounds = np.searchsorted(contigs, np.arange(len(sites.contig_names) + 1))
        for contig in range(len(sites.contig_names)):
            part = slice(*bounds[contig : contig + 2])
            bases[part] = options.ancestral_sequence.bases(sites, contig, positions[part])
        return bases, "no base in the ancestral sequence"
    tagged = sites.tagged_base != UNKNOWN
    bases[sites.site[tagged]] = sites.tagged_base[tagged]
    bases[sites.site[tagged & (bases[sites.site] != sites.tagged_base)]] = UNKNOWN
    return bases, "no single ancestral base stated"


def _classify(
    sites: Sites,
    options: AlleleOptions,
    site_base: np.ndarray,
    row: np.ndarray,
    change: tuple[np.ndarray, np.ndarray],
) -> np.ndarray:
    if options.frame is None or not len(row):
        return np.full(len(row), NONCODING)
    known_positions = sites.position[sites.first_row]
    background = options.ancestral_sequence or options.reference

    def base_at(positions: np.ndarray) -> np.ndarray:
        index = np.searchsorted(known_positions, positions).clip(max=len(known_positions) - 1)
        elsewhere = background.bases(sites, 0, positions) if background else UNKNOWN
        return np.where(known_positions[index] == positions, site_base[index], elsewhere)

    insertions = np.empty(0, np.int64) if sites.insertions is None else sites.insertions
    if sites.insertions is not None and options.ancestral_sequence:
        insertions = options.ancestral_sequence.insertions(sites)
    return options.frame.classify(sites.position[row], change, base_at, insertions)
