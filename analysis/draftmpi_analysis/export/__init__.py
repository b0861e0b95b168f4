"""Sampled genomes as VCF or for ms, their spectrum for dadi, their trees for tskit or as Newick."""

import os
import sys
import warnings
from pathlib import Path

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.export.choosing import choose_samples
from draftmpi_analysis.export.fs import spectrum_lines
from draftmpi_analysis.export.genealogies import choose_genealogies
from draftmpi_analysis.export.genotypes import RECYCLING, variants_of
from draftmpi_analysis.export.ms import ms_lines
from draftmpi_analysis.export.newick import newick_lines
from draftmpi_analysis.export.tree_sequence import tree_sequence
from draftmpi_analysis.export.vcf import vcf_lines
from draftmpi_analysis.runs.loci import check_choice, has_sites
from draftmpi_analysis.runs.pooling import Sources
from draftmpi_analysis.tables import load_study

FORMATS = ("vcf", "ms", "fs", "trees", "newick")


def export_samples(
    paths: Sources,
    out: str | os.PathLike[str] | None = None,
    *,
    format: str = "vcf",
    loci: str = "all",
    region: str | None = None,
    point: int | None = None,
    seed: int | None = None,
    replica: int | None = None,
    time: int | None = None,
    position: int | None = None,
) -> None:
    """Write a run's sampled genomes, their spectrum or their trees, for other programs.

    A VCF holds one sample, and a tree sequence one genealogy. The other formats hold all that
    match: ms and Newick one after another, and .fs their sum.

    Parameters
    ----------
    paths : path or list of paths
        Output folders.
    out : path, optional
        The file to write. By default the text goes to standard output.
    format : {"vcf", "ms", "fs", "trees", "newick"}, default "vcf"
        `"fs"` is the unfolded spectrum for dadi and moments, and `"trees"` is for tskit.
    loci : str, default "all"
        The kind of loci to keep, as in `table`.
    region : str, optional
        The one region of sites to keep.
    point : int, optional
        The sweep point, from 1 in the order of the tables' rows.
    seed : int, optional
        The seed, where folders differ in it.
    replica : int, optional
        The replica's number, from 0.
    time : int, optional
        One of the times of the samples, or of the genealogies.
    position : int, optional
        For Newick, the position whose trees are written.

    Raises
    ------
    InputError
        If no sample matches, or more than the format holds. The message lists the choices.

    Warns
    -----
    AnalysisWarning
        For genomes of recycled loci, which show no fixed differences.

    Examples
    --------
    >>> from pathlib import Path
    >>> from draftmpi_analysis import export_samples
    >>> export_samples("runs/sites", "sites.fs", format="fs", time=500)
    >>> Path("sites.fs").read_text().splitlines()[1].split()[1]
    'unfolded'
    """
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    if position is not None and format != "newick":
        raise InputError(f"a position chooses trees for the format newick, and not for {format}")
    if out is None and format == "trees":
        raise InputError("a tree sequence is not text; name a file for it, such as --out run.trees")
    path = None if out is None else _checked(Path(out), format)
    study = load_study(paths)
    check_choice([unit for pool in study.pools for unit in pool.planned], loci, region)
    wanted = {"point": point, "seed": seed, "replica": replica, "time": time}
    for text in study.cautions:
        warnings.warn(text, AnalysisWarning, stacklevel=2)
    if format == "trees":
        (genealogy,) = choose_genealogies(study, wanted, only_one=True)
        run = next(run for run in study.runs if any(u is genealogy.unit for u in run.units))
        version = run.provenance[-1]["versions"]["draftmpi"]
        tree_sequence(genealogy, loci, region, version).dump(path)
        return
    if format == "newick":
        lines = newick_lines(choose_genealogies(study, wanted, only_one=False), position)
    else:
        samples = choose_samples(study, wanted, only_one=format == "vcf")
        if format != "fs" and not has_sites(samples[0].unit):
            warnings.warn(RECYCLING, AnalysisWarning, stacklevel=2)
        if format == "vcf":
            lines = vcf_lines(variants_of(samples[0], loci, region))
        else:
            lines = (ms_lines if format == "ms" else spectrum_lines)(samples, loci, region)
    if path is None:
        sys.stdout.writelines(lines)
    else:
        with path.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(lines)


def _checked(path: Path, format: str) -> Path:
    if path.suffix in (".gz", ".bcf", ".h5"):
        kind = "not compressed" if format == "trees" else "plain text"
        raise InputError(f"{path}: exports are {kind}; name it .{format}, and compress it after")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path}: give the name of a file in a folder that exists")
    return path
