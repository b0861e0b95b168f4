"""Sampled genomes as VCF, or in the output format of Hudson's ms."""

import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.export.choosing import choose_samples
from draftmpi_analysis.export.genotypes import variants_of
from draftmpi_analysis.export.ms import ms_lines
from draftmpi_analysis.export.vcf import vcf_lines
from draftmpi_analysis.runs.loci import check_choice
from draftmpi_analysis.runs.pooling import Sources
from draftmpi_analysis.tables import load_study

FORMATS = ("vcf", "ms")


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
) -> None:
    """Write the samples that match to the file `out`, or to standard output.

    A VCF holds one sample, and an ms file any number of samples of one point. Points count from 1
    in the order of the tables' rows.
    """
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    study = load_study(paths)
    check_choice([unit for pool in study.pools for unit in pool.planned], loci, region)
    wanted = {"point": point, "seed": seed, "replica": replica, "time": time}
    samples = choose_samples(study, wanted, only_one=format == "vcf")
    for text in study.cautions:
        warnings.warn(text, AnalysisWarning, stacklevel=2)
    if format == "vcf":
        lines = vcf_lines(variants_of(samples[0], loci, region))
    else:
        lines = ms_lines(samples, loci, region)
    if out is None:
        sys.stdout.writelines(lines)
    else:
        _write(Path(out), lines)


def _write(path: Path, lines: Iterator[str]) -> None:
    if path.suffix in (".gz", ".bcf", ".h5"):
        raise InputError(
            f"{path}: exports are plain text; name it .vcf or .ms, and compress it after"
        )
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"{path}: give the name of a file in a folder that exists")
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(lines)
