"""Sampled genomes as VCF or in the format of Hudson's ms; their trees for tskit or as Newick."""

import os
import sys
import warnings
from pathlib import Path

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.export.choosing import choose_samples
from draftmpi_analysis.export.genealogies import choose_genealogies
from draftmpi_analysis.export.genotypes import variants_of
from draftmpi_analysis.export.ms import ms_lines
from draftmpi_analysis.export.newick import newick_lines
from draftmpi_analysis.export.tree_sequence import tree_sequence
from draftmpi_analysis.export.vcf import vcf_lines
from draftmpi_analysis.runs.loci import check_choice
from draftmpi_analysis.runs.pooling import Sources
from draftmpi_analysis.tables import load_study

FORMATS = ("vcf", "ms", "trees", "newick")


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
    """Write the samples that match to the file `out`, or to standard output.

    A VCF holds one sample, and an ms file any number of samples of one point. Points count from 1
    in the order of the tables' rows. A tree sequence holds one genealogy, and Newick any number.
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
    elif format == "vcf":
        (sample,) = choose_samples(study, wanted, only_one=True)
        lines = vcf_lines(variants_of(sample, loci, region))
    else:
        lines = ms_lines(choose_samples(study, wanted, only_one=False), loci, region)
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
