"""Sampled genomes as VCF, or in the output format of Hudson's ms."""

import argparse
import os
import sys
import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from draftmpi_analysis.errors import AnalysisWarning, InputError
from draftmpi_analysis.runs.pooling import Pool, Sources
from draftmpi_analysis.runs.samples import Sample, loci_of_kinds, samples_of
from draftmpi_analysis.tables import load_study
from draftmpi_analysis.tables.batches import LOCI, kinds_of
from draftmpi_analysis.tables.timescales import KINDS

FORMATS = ("vcf", "ms")
_MAX_LISTED = 12
_VCF_FIELDS = """\
##FILTER=<ID=PASS,Description="All filters passed">
##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">
##INFO=<ID=AC,Number=A,Type=Integer,Description="Copies of the derived allele in the sample">
##INFO=<ID=AN,Number=1,Type=Integer,Description="Genomes in the sample">
##INFO=<ID=KIND,Number=1,Type=String,Description="Kind of locus: focal, driver or deleterious">
##INFO=<ID=S,Number=1,Type=Float,Description="Effect on fitness, or the mean of its distribution">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Haploid genotype">
"""


def export_samples(
    paths: Sources,
    out: str | os.PathLike[str] | None = None,
    *,
    format: str = "vcf",
    loci: str = "all",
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
    kinds = kinds_of(loci)
    study = load_study(paths)
    stored = [
        (number, pool, sample)
        for number, pool in enumerate(study.pools, 1)
        for unit in pool.units
        for sample in samples_of(unit)
    ]
    wanted = {"point": point, "seed": seed, "replica": replica, "time": time}
    samples = _choose(stored, wanted, only_one=format == "vcf")
    for text in study.cautions:
        warnings.warn(text, AnalysisWarning, stacklevel=2)
    lines = _vcf(samples[0], kinds) if format == "vcf" else _ms(samples, kinds)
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


def _choose(
    stored: list[tuple[int, Pool, Sample]], wanted: dict[str, int | None], only_one: bool
) -> list[Sample]:
    if not stored:
        raise InputError(
            "this run holds no samples: they need 'samples: {size: n, times: [...]}' in the "
            "config, and a run that has reached those times"
        )

    def address(number: int, sample: Sample) -> dict[str, int]:
        unit = sample.unit
        return {"point": number, "seed": unit.seed, "replica": unit.replica, "time": sample.time}

    def listing(entries: list[tuple[int, Pool, Sample]]) -> str:
        lines = [
            " ".join(f"--{key} {value}" for key, value in address(number, sample).items())
            + f"   ({pool.name})"
            for number, pool, sample in entries[:_MAX_LISTED]
        ]
        more = [f"and {len(entries) - _MAX_LISTED} more"] if entries[_MAX_LISTED:] else []
        return "".join(f"\n  {line}" for line in lines + more)

    matching = [
        (number, pool, sample)
        for number, pool, sample in stored
        if all(wanted[key] in (None, value) for key, value in address(number, sample).items())
    ]
    if not matching:
        raise InputError(f"no sample matches; the run holds:{listing(stored)}")
    if only_one and len(matching) > 1:
        raise InputError(f"a VCF holds one sample; choose among:{listing(matching)}")
    if len({(number, sample.size) for number, _, sample in matching}) > 1:
        raise InputError(
            f"an ms file holds samples of one point and one size; choose among:{listing(matching)}"
        )
    return [sample for _, _, sample in matching]


def _segregating(sample: Sample, kinds: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The loci that vary in the sample, and [individual, locus] of them."""
    genotypes = sample.genotypes()
    varies = genotypes.any(axis=0) & ~genotypes.all(axis=0)
    loci = np.flatnonzero(varies & loci_of_kinds(sample.unit, kinds))
    return loci, genotypes[:, loci]


def _digits(alleles: np.ndarray) -> str:
    return (alleles + ord("0")).tobytes().decode()


def _vcf(sample: Sample, kinds: tuple[int, ...]) -> Iterator[str]:
    unit, arrays = sample.unit, sample.unit.arrays
    chromosomes = arrays["loci/chromosome"].astype(int)
    lengths = np.bincount(chromosomes)
    starts = np.cumsum(lengths) - lengths
    yield "##fileformat=VCFv4.2\n##source=draftmpi\n"
    yield (
        f"##draftmpi_sample=point_key:{unit.point_key} seed:{unit.seed} replica:{unit.replica} "
        f"time:{sample.time}\n"
    )
    yield from (f"##contig=<ID={n},length={length}>\n" for n, length in enumerate(lengths, 1))
    yield _VCF_FIELDS
    fixed = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")
    yield "\t".join(chain(fixed, (f"genome{n + 1}" for n in range(sample.size)))) + "\n"
    loci, genotypes = _segregating(sample, kinds)
    for locus, alleles in zip(loci, genotypes.T, strict=True):
        chromosome, group = chromosomes[locus], arrays["loci/class"][locus]
        effect = arrays["classes/effect"][group]
        info = (
            f"AA=A;AC={alleles.sum()};AN={sample.size};KIND={KINDS[arrays['classes/kind'][group]]}"
        )
        info += "" if np.isnan(effect) else f";S={effect:g}"
        site = f"{chromosome + 1}\t{locus - starts[chromosome] + 1}\tlocus{locus + 1}"
        yield "\t".join([site, "A", "T", ".", "PASS", info, "GT", *_digits(alleles)]) + "\n"


def _ms(samples: list[Sample], kinds: tuple[int, ...]) -> Iterator[str]:
    # Readers of the format take the sample size and the number of samples from the first line.
    yield f"draftmpi {samples[0].size} {len(samples)}\n"
    yield " ".join(map(str, dict.fromkeys(sample.unit.seed for sample in samples))) + "\n"
    for sample in samples:
        loci, genotypes = _segregating(sample, kinds)
        yield f"\n//\nsegsites: {len(loci)}\n"
        if len(loci):
            places = (loci + 0.5) / len(sample.unit.arrays["loci/class"])
            yield "positions: " + " ".join(f"{place:.8f}" for place in places) + "\n"
            yield from (_digits(genome) + "\n" for genome in genotypes)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", metavar="DIR", help="output folders")
    parser.add_argument("--format", choices=FORMATS, default="vcf", help="default: vcf")
    parser.add_argument("--out", metavar="FILE", help="default: standard output")
    parser.add_argument("--loci", choices=list(LOCI), default="all", help="default: all")
    parser.add_argument("--point", type=int, help="the sweep point, from 1 in the tables' order")
    parser.add_argument("--seed", type=int, help="the seed, where folders differ in it")
    parser.add_argument("--replica", type=int, help="the replica's number")
    parser.add_argument("--time", type=int, help="one of samples.times")


def execute(arguments: argparse.Namespace) -> None:
    options = ("format", "loci", "point", "seed", "replica", "time")
    export_samples(arguments.folders, arguments.out, **{k: getattr(arguments, k) for k in options})
