"""Read files, pool their alleles, and reduce them to a spectrum."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from draftmpi_analysis.empirical import bins, coding
from draftmpi_analysis.empirical.alleles import AlleleOptions, Alleles, SiteUsage, find_alleles
from draftmpi_analysis.empirical.exponent import fit_exponent
from draftmpi_analysis.empirical.fasta import read_genome
from draftmpi_analysis.empirical.reading import read_sites
from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.empirical.sites import UNKNOWN, Sites
from draftmpi_analysis.empirical.vcf_amounts import SOURCES
from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.output.tabular import Row, Table

PathLike = str | os.PathLike[str]


def empirical_spectrum(
    paths: PathLike | Iterable[PathLike],
    *,
    ancestor: str | Sequence[str] | None = None,
    ancestral_sequence: PathLike | None = None,
    fold: bool = False,
    coding_start: int | None = None,
    coding_end: int | None = None,
    reference: PathLike | None = None,
    edges: Sequence[float] | None = None,
    fit_range: Sequence[float] | None = None,
    frequencies_from: str | None = None,
    min_depth: int = 1,
    encoding: str | None = None,
) -> EmpiricalSpectrum:
    """The pooled allele frequency spectrum of allele tables, FASTA alignments and VCF files.

    The arguments are the options of `draftmpi-analysis spectrum`. The result has `table` and
    `slopes` (two Tables), `folded`, `dropped` (sites by cause) and `summary()`.
    """
    files = _distinct_files(paths)
    ancestors = _ancestor_of_each(ancestor, len(files))
    if ancestors[0] is not None and ancestral_sequence is not None:
        raise InputError("give --ancestor or --ancestral-sequence, not both")
    if coding_start is None and (coding_end is not None or reference is not None):
        raise InputError("--coding-end and --reference need --coding-start")
    if frequencies_from not in (None, *SOURCES):
        raise InputError(f"frequencies come from {', '.join(SOURCES)}, not {frequencies_from!r}")
    if min_depth < 1:
        raise InputError(f"--min-depth must be at least 1, not {min_depth}")
    if fit_range is not None and len(bins.checked_edges(fit_range, "--fit-range")) != 2:
        raise InputError("--fit-range must be two frequencies, such as 0.01,0.3")
    bin_edges = None if edges is None else bins.checked_edges(edges, "--edges")
    frame = None if coding_start is None else coding.ReadingFrame(coding_start, coding_end)
    ancestral, background = (
        None if path is None else read_genome(Path(path), encoding)
        for path in (ancestral_sequence, reference)
    )

    data = {
        path: read_sites(path, name, frequencies_from, encoding)
        for path, name in zip(files, ancestors, strict=True)
    }
    folded = fold or not (ancestors[0] is not None or ancestral or _all_state_ancestors(data))
    alleles, usages = _pool(data, AlleleOptions(folded, ancestral, background, frame, min_depth))
    if bin_edges is None:
        bin_edges = bins.default_edges(alleles, folded)
    classes = {"all": np.ones(len(alleles), bool)}
    if frame:
        classes["synonymous"] = alleles.kind == coding.SYNONYMOUS
        classes["nonsynonymous"] = alleles.kind == coding.NONSYNONYMOUS

    index, block = bins.bin_of(alleles.nu, bin_edges, folded), bins.blocks_of_sites(alleles)
    if fit_range is None:
        fit_range = bin_edges[0], 0.5 if bin_edges[0] < 0.5 < bin_edges[-1] else bin_edges[-1]
    notes = [line for path, usage in usages.items() for line in _file_notes(path, usage)]
    notes += _allele_notes(alleles, index >= 0, folded, is_classed=frame is not None)
    return EmpiricalSpectrum(
        Table(
            {"class": name, **row}
            for name, chosen in classes.items()
            for row in _bin_rows(alleles.nu, np.where(chosen, index, -1), block, bin_edges, folded)
        ),
        Table(
            {"class": name, **_slope_row(alleles, chosen, block, fit_range, folded)}
            for name, chosen in classes.items()
        ),
        folded,
        dict(sum((usage.dropped for usage in usages.values()), Counter())),
        notes,
    )


def _distinct_files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if not files:
        raise InputError("no file is given")
    real_path, times = Counter(map(os.path.realpath, files)).most_common(1)[0]
    if times > 1:
        raise InputError(f"{real_path} is given {times} times")
    return files


def _ancestor_of_each(ancestor: str | Sequence[str] | None, files: int) -> Sequence[str | None]:
    names = [ancestor] if ancestor is None or isinstance(ancestor, str) else list(ancestor)
    if len(names) not in (1, files):
        raise InputError(
            f"give one ancestor for all files or one for each, not {len(names)} for {files}"
        )
    return names * (files // len(names))


def _all_state_ancestors(data: dict[Path, Sites]) -> bool:
    states = {
        bool((sites.tagged_base != UNKNOWN).any()): path
        for path, sites in data.items()
        if len(sites.position)
    }
    if len(states) == 2:
        raise InputError(
            f"{states[True]} states ancestral bases and {states[False]} does not; "
            "pool them with --fold, --ancestor or --ancestral-sequence"
        )
    return True in states


def _pool(data: dict[Path, Sites], options: AlleleOptions) -> tuple[Alleles, dict[Path, SiteUsage]]:
    parts, usages = [], {}
    for path, sites in data.items():
        try:
            alleles, usages[path] = find_alleles(sites, options)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        parts.append(alleles)
    useless = [_why_unusable(path, usage) for path, usage in usages.items() if not usage.used]
    if len(useless) == len(data):
        raise InputError("\n".join(useless))
    for message in useless:
        warnings.warn(message, AnalysisWarning, stacklevel=3)
    return Alleles.pooled(parts), usages


def _why_unusable(path: Path, usage: SiteUsage) -> str:
    if not usage.dropped:
        return f"{path}: has a header but no records, so no frequencies"
    return f"{path}: has no usable site: {'; '.join(usage.causes())}"


def _bin_rows(
    nu: np.ndarray, index: np.ndarray, block: np.ndarray, edges: np.ndarray, folded: bool
) -> Iterator[Row]:
    inside = index >= 0
    counts = np.zeros((block.max() + 1, len(edges) - 1), np.int64)
    np.add.at(counts, (block[inside], index[inside]), 1)
    shares = bins.shares(counts)
    log_sums = np.bincount(index[inside], np.log(nu[inside]), len(edges) - 1)
    for i, (count, width) in enumerate(
        zip(counts.sum(axis=0), bins.bin_widths(edges, folded), strict=True)
    ):
        yield {
            "nu_lo": edges[i],
            "nu_hi": edges[i + 1],
            "count": count,
            "density": shares.value[i] / width,
            "density_se": shares.se[i] / width,
            "nu": np.exp(log_sums[i] / count) if count else None,
        }


def _slope_row(
    alleles: Alleles, chosen: np.ndarray, block: np.ndarray, bounds: Sequence[float], folded: bool
) -> Row:
    lo, hi = bounds[0], min(bounds[1], 0.5) if folded else bounds[1]
    fitted = chosen & (lo < hi) & (bins.bin_of(alleles.nu, np.array([lo, hi]), folded) == 0)
    fit = fit_exponent(alleles.nu[fitted], alleles.depth[fitted], block[fitted], hi, folded)
    return {"nu_lo": float(lo), "nu_hi": float(hi), "count": fitted.sum(), **asdict(fit)}


def _file_notes(path: Path, usage: SiteUsage) -> Iterator[str]:
    dropped = usage.dropped.total()
    yield f"{path}: {usage.description}"
    yield f"  sites: {usage.used + dropped} read, {usage.used} used, {dropped} dropped"
    yield from (f"    {cause}" for cause in usage.causes())
    if usage.shallow:
        yield f"  also left out: {usage.shallow} × a site in one sample, for lack of data or depth"


def _allele_notes(
    alleles: Alleles, binned: np.ndarray, folded: bool, is_classed: bool
) -> Iterator[str]:
    yield (
        f"{'minor' if folded else 'derived'} alleles, once in each sample: "
        f"{binned.sum()} in the bins, {(~binned).sum()} outside"
    )
    if not is_classed:
        return
    kinds = np.bincount(alleles.kind[binned], minlength=4)
    if kinds[coding.NONCODING]:
        yield f"  {kinds[coding.NONCODING]} × not classed: outside the coding region"
    if kinds[coding.UNKNOWN_CODON]:
        yield f"  {kinds[coding.UNKNOWN_CODON]} × not classed: a base of the codon is unknown"
    if kinds[coding.UNKNOWN_CODON] > binned.sum() / 2:
        warnings.warn(
            "most codons are incomplete; --reference gives the bases that a file does not list",
            AnalysisWarning,
            stacklevel=3,
        )
