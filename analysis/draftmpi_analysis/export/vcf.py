"""One sample as a haploid VCF."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from draftmpi_analysis.export.genotypes import digits, segregating
from draftmpi_analysis.runs.loci import LocusKind
from draftmpi_analysis.runs.samples import Sample

_VCF_FIELDS = """\
##FILTER=<ID=PASS,Description="All filters passed">
##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">
##INFO=<ID=AC,Number=A,Type=Integer,Description="Copies of the derived allele in the sample">
##INFO=<ID=AN,Number=1,Type=Integer,Description="Genomes in the sample">
##INFO=<ID=KIND,Number=1,Type=String,Description="Kind of locus: focal, driver or deleterious">
##INFO=<ID=S,Number=1,Type=Float,Description="Effect on fitness, or the mean of its distribution">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Haploid genotype">
"""


def vcf_lines(sample: Sample, kinds: tuple[int, ...]) -> Iterator[str]:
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
    loci, genotypes = segregating(sample, kinds)
    for locus, alleles in zip(loci, genotypes.T, strict=True):
        chromosome, group = chromosomes[locus], arrays["loci/class"][locus]
        effect = arrays["classes/effect"][group]
        kind = LocusKind(arrays["classes/kind"][group])
        info = f"AA=A;AC={alleles.sum()};AN={sample.size};KIND={kind.label}"
        info += "" if np.isnan(effect) else f";S={effect:g}"
        site = f"{chromosome + 1}\t{locus - starts[chromosome] + 1}\tlocus{locus + 1}"
        yield "\t".join([site, "A", "T", ".", "PASS", info, "GT", *digits(alleles)]) + "\n"
