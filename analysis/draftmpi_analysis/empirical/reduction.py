"""From pooled alleles to bins and slopes, with notes on the range that was used."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from draftmpi_analysis.empirical import bins, coding
from draftmpi_analysis.empirical.alleles import Alleles
from draftmpi_analysis.empirical.pooling import Pool
from draftmpi_analysis.empirical.projection import best_projection, project
from draftmpi_analysis.empirical.ranges import FitRange, Group, groups_of
from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.errors import InputError
from draftmpi_analysis.output.tabular import Table

# Sample sizes are uneven if those of the middle nine tenths of the alleles differ by this ratio.
_UNEVEN = 1.05
# Above this size, a projection to one n would not change the bins that hold most alleles.
_DEEP = 1000
_RARE = 0.05


@dataclass(frozen=True)
class Reduction:
    folded: bool
    is_classed: bool
    edges: np.ndarray | None
    fit_range: Sequence[float] | None
    project: int | None
    keeps_single_reads: bool


def reduce(pool: Pool, how: Reduction) -> tuple[EmpiricalSpectrum, list[str]]:
    """The spectrum, and what to warn of."""
    read = [alleles for alleles in pool.alleles.values() if len(alleles)]
    notes, cautions = list(pool.notes()), list(pool.cautions)
    dropped = sum((usage.dropped for usage in pool.usages.values()), Counter())
    files = pool.alleles
    if n := how.project:
        pool.require_counts("--project")
        files = {path: alleles[alleles.depth >= n] for path, alleles in files.items()}
        kept, every = (
            round(sum(alleles[alleles.is_first].count for alleles in some))
            for some in (files.values(), read)
        )
        if not any(map(len, files.values())):
            raise InputError(
                f"no site has {n} calls; --project {best_projection(read)} keeps the most alleles"
            )
        dropped += Counter({f"fewer than {n} calls": every - kept})
        notes.append(f"projected to n = {n}: {kept} of {every} sites have that many calls")
    groups = groups_of(files, how.keeps_single_reads)
    notes += [note for group in groups for note in group.notes()]
    binned = [group.alleles for group in groups]
    if n:
        binned = [project(alleles, n, how.folded) for alleles in binned]
    hidden = max((group.lowest_resolved for group in groups if group.has_threshold), default=0)
    edges = _default_edges(groups, binned, hidden, how) if how.edges is None else how.edges
    fit_range = FitRange.of(how.fit_range, edges, how.edges is not None, how.folded)
    classes = coding.CLASSES if how.is_classed else {"all": None}
    kinds, outside = _tally(binned, edges, how.folded)
    notes += _allele_notes(kinds, outside, edges, hidden, how)
    cautions += [*fit_range.cautions(groups), *_cautions(groups, read, how)]
    if kinds[coding.UNKNOWN_CODON] > kinds.sum() / 2:
        cautions.append(
            "most codons are incomplete; --reference gives the bases that a file does not list"
        )
    table = Table(
        {"class": name, **row}
        for name, kind in classes.items()
        for row in bins.bin_rows(binned, kind, edges, how.folded)
    )
    slopes = Table(
        {"class": name, **fit_range.row(groups, kind, edges[0])} for name, kind in classes.items()
    )
    spectrum = EmpiricalSpectrum(
        table, slopes, how.folded, dict(dropped), notes, read, binned, hidden
    )
    return spectrum, cautions


def _default_edges(
    groups: list[Group], binned: list[Alleles], hidden: float, how: Reduction
) -> np.ndarray:
    if hidden or how.project:
        return bins.default_edges(binned, hidden, True, how.folded)
    tested = [group.lowest_resolved for group in groups if group.limit.is_tested]
    lowest = min(tested or [group.limit.frequency for group in groups])
    # A rounder edge below a few called alleles would take in some that were not called.
    is_limit = bool(tested) or not all(group.alleles.is_called.all() for group in groups)
    return bins.default_edges(binned, lowest, is_limit, how.folded)


def _tally(groups: list[Alleles], edges: np.ndarray, folded: bool) -> tuple[np.ndarray, float]:
    """The alleles in the bins, by kind, and those outside."""
    kinds, outside = np.zeros(4), 0.0
    for part in (part for alleles in groups for part in alleles.parts()):
        inside = bins.bin_of(part.nu, edges, folded) >= 0
        kinds += np.bincount(part.kind[inside], part.weight[inside], 4)
        outside += part.weight[~inside].sum()
    return kinds, outside


def _allele_notes(
    kinds: np.ndarray, outside: float, edges: np.ndarray, hidden: float, how: Reduction
) -> Iterator[str]:
    yield (
        f"{'minor' if how.folded else 'derived'} alleles, once in each sample: "
        f"{kinds.sum():.0f} in the bins, {outside:.0f} outside"
    )
    if hidden and how.edges is None:
        yield f"  the bins start at ν = {edges[0]:.3g}, which nine sites in ten or more resolve"
    elif edges[0] < 0.9 * hidden:
        yield f"  the bins below ν = {hidden:.3g} lack the alleles that were not called"
    if how.is_classed and kinds[coding.NONCODING]:
        yield f"  {kinds[coding.NONCODING]:.0f} × not classed: outside the coding region"
    if kinds[coding.UNKNOWN_CODON]:
        yield f"  {kinds[coding.UNKNOWN_CODON]:.0f} × not classed: a base of the codon is unknown"


def _cautions(groups: list[Group], read: list[Alleles], how: Reduction) -> Iterator[str]:
    for group in groups:
        rest = group.alleles[~group.alleles.is_called]
        untested = np.count_nonzero(group.limit.admits(rest) & (rest.nu < _RARE))
        if untested > 2 * np.count_nonzero(group.alleles.is_called & (group.alleles.nu < _RARE)):
            yield (
                f"{group.name}: most of its alleles below ν = {_RARE} are the rest of nearly fixed "
                "variants, and may be errors of sequencing; --ancestor REF counts the variants"
            )
        if how.project and group.has_threshold:
            yield (
                f"{group.name}: a projection cannot restore the alleles below the caller's "
                "threshold, so its first entries are too low"
            )
    if how.project or not any(group.limit.is_tested for group in groups):
        return
    if all(alleles.depth.all() and not alleles.are_reads for alleles in read):
        least, most = (bins.depth_quantile(read, share) for share in (0.05, 0.95))
        if most > _UNEVEN * least and least < _DEEP:
            yield (
                f"most sites have {least} to {most} calls, and uneven sizes distort the first "
                f"bins; --project {best_projection(read)} keeps the most alleles, and "
                "--projections lists the choices"
            )
