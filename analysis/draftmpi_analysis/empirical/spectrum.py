"""`empirical_spectrum`: check the options, read the files, and reduce them to a spectrum."""

import os
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from pathlib import Path

from draftmpi_analysis.empirical import bins
from draftmpi_analysis.empirical.coding import Annotation, ReadingFrame
from draftmpi_analysis.empirical.polarising import AlleleOptions
from draftmpi_analysis.empirical.pooling import all_state_ancestors, pool
from draftmpi_analysis.empirical.projection import LARGEST_PROJECTION
from draftmpi_analysis.empirical.readers import ReadOptions, read_file
from draftmpi_analysis.empirical.readers.fasta import read_genome
from draftmpi_analysis.empirical.readers.gff import read_genes
from draftmpi_analysis.empirical.readers.vcf.fields import OPTIONS
from draftmpi_analysis.empirical.reduction import Reduction, reduce
from draftmpi_analysis.empirical.result import EmpiricalSpectrum
from draftmpi_analysis.errors import AnalysisWarning, InputError

PathLike = str | os.PathLike[str]


def empirical_spectrum(
    paths: PathLike | Iterable[PathLike],
    *,
    ancestor: str | Sequence[str] | None = None,
    ancestral_sequence: PathLike | None = None,
    fold: bool = False,
    coding_start: int | None = None,
    coding_end: int | None = None,
    genes: PathLike | None = None,
    reference: PathLike | None = None,
    edges: Sequence[float] | None = None,
    fit_range: Sequence[float] | None = None,
    project: int | None = None,
    frequencies_from: str | None = None,
    min_depth: int = 1,
    min_count: int | None = None,
    sample_size: int | None = None,
    encoding: str | None = None,
) -> EmpiricalSpectrum:
    """Measure the allele frequency spectrum of sequence data, and its slope.

    The arguments are the options of `draftmpi-analysis spectrum`. Without an ancestor, the
    ancestral bases that the files state are used, and if they state none the spectrum is folded.

    Parameters
    ----------
    paths : path or list of paths
        VCF, BCF, aligned FASTA, allele tables, iVar's TSV, sync, bam-readcount, ms, dadi's .fs
        or rows of k and count, plain or compressed. Several files are pooled.
    ancestor : str or list of str, optional
        The sample or sequence that has the ancestral bases, for all files or for each. `"first"`
        is a file's first sample, and `"REF"` its reference bases.
    ancestral_sequence : path, optional
        A FASTA file of the ancestral bases, in the coordinates of the data.
    fold : bool, default False
        Count minor alleles, whatever is ancestral.
    coding_start : int, optional
        The first base of a gene's first codon. It adds synonymous and non-synonymous classes.
    coding_end : int, optional
        The gene's last base. Below the start it means the reverse strand.
    genes : path, optional
        A GFF3 file, whose CDS features take the place of `coding_start` and `coding_end`.
    reference : path, optional
        A FASTA file of the bases of codons that the data do not list.
    edges : list of float, optional
        The edges of the bins. By default they start at the lowest frequency that is really called.
    fit_range : (float, float), optional
        The frequencies for the slope. By default from that lowest frequency, or from the first
        of `edges` if that is higher, to 0.5.
    project : int, optional
        Bring every site to this many genomes, hypergeometrically. Sites with fewer are dropped.
    frequencies_from : {"GT", "AD", "AO", "ALT_DP", "DP4", "AC", "AF"}, optional
        The field of a VCF to use. By default it is told from the whole file.
    min_depth : int, default 1
        Leave out a site in any sample where fewer bases were called.
    min_count : int, optional
        Leave out alleles in fewer copies or reads. From 2 on, the slope is that of the population
        and not of the sample. By default single reads are in the bins but not in the slope.
    sample_size : int, optional
        The number of genomes, for rows of k and count.
    encoding : str, optional
        A code page such as `"cp1251"`, if sample names come out garbled.

    Returns
    -------
    EmpiricalSpectrum
        With the tables `table` and `slopes`, and `summary()`, `projections()` and `write_fs()`.

    Raises
    ------
    InputError
        If a file or an option is refused, or no site is usable.

    Warns
    -----
    AnalysisWarning
        If the spectrum may mislead, as with uneven sample sizes or the genotypes of pools.

    Examples
    --------
    >>> from pathlib import Path
    >>> from draftmpi_analysis import empirical_spectrum
    >>> rows = ["position,A,C,G,T", "1,90,10,0,0", "2,0,0,70,30", "3,0,96,0,4"]
    >>> _ = Path("counts.csv").write_text("\\n".join(rows))
    >>> spectrum = empirical_spectrum("counts.csv", edges=[0.01, 0.2, 0.5])
    >>> spectrum.table["count"].tolist()
    [2, 1]
    """
    files = _distinct_files(paths)
    ancestors = _ancestor_of_each(ancestor, len(files))
    if ancestors[0] is not None and ancestral_sequence is not None:
        raise InputError("give --ancestor or --ancestral-sequence, not both")
    if frequencies_from not in (None, *OPTIONS):
        raise InputError(f"frequencies come from {', '.join(OPTIONS)}, not {frequencies_from!r}")
    if min_depth < 1:
        raise InputError(f"--min-depth must be at least 1, not {min_depth}")
    _check_whole("--min-count", min_count, 1, 10**9)
    _check_whole("--project", project, 2, LARGEST_PROJECTION)
    _check_whole("--sample-size", sample_size, 2, 10**6)
    if fit_range is not None and len(bins.checked_edges(fit_range, "--fit-range")) != 2:
        raise InputError("--fit-range must be two frequencies, such as 0.01,0.3")
    bin_edges = None if edges is None else bins.checked_edges(edges, "--edges")
    if coding_start is None and (coding_end is not None or (reference and not genes)):
        raise InputError("--coding-end and --reference need --coding-start, or the latter --genes")
    coding = _coding_regions(coding_start, coding_end, genes, encoding)
    ancestral, background = (
        None if path is None else read_genome(Path(path), encoding)
        for path in (ancestral_sequence, reference)
    )

    data = {
        path: read_file(path, ReadOptions(name, frequencies_from, sample_size, encoding))
        for path, name in zip(files, ancestors, strict=True)
    }
    folded = fold or not (ancestors[0] is not None or ancestral or all_state_ancestors(data))
    options = AlleleOptions(folded, ancestral, background, coding, min_depth, min_count or 1)
    how = Reduction(folded, coding is not None, bin_edges, fit_range, project, min_count == 1)
    spectrum, cautions = reduce(pool(data, options), how)
    for text in cautions:
        warnings.warn(text, AnalysisWarning, stacklevel=2)
    return spectrum


def _check_whole(option: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= value <= most):
        raise InputError(f"{option} must be a whole number from {least} to {most}, not {value}")


def _coding_regions(
    start: int | None, end: int | None, genes: PathLike | None, encoding: str | None
) -> ReadingFrame | Annotation | None:
    if genes is None:
        return None if start is None else ReadingFrame(start, end)
    if start is not None:
        raise InputError("give --coding-start or --genes, not both")
    return read_genes(Path(genes), encoding)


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
