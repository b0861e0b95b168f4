"""One sample as a haploid VCF."""

from collections.abc import Iterator
from itertools import chain
from urllib.parse import quote

import numpy as np

from draftmpi_analysis.export.genotypes import RECYCLING, Variants, digits
from draftmpi_analysis.runs.loci import LocusKind, has_sites, region_names

_COMMON_FIELDS = """\
##FILTER=<ID=PASS,Description="All filters passed">
##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">
##INFO=<ID=AC,Number=A,Type=Integer,Description="Copies of the derived allele in the sample">
##INFO=<ID=AN,Number=1,Type=Integer,Description="Genomes in the sample">
"""
_FIELDS_OF_LOCI = """\
##INFO=<ID=KIND,Number=1,Type=String,Description="Kind of locus: focal, driver or deleterious">
##INFO=<ID=S,Number=1,Type=Float,Description="Effect on fitness, or the mean of its distribution">
"""
_FIELDS_OF_SITES = """\
##INFO=<ID=REGION,Number=1,Type=String,Description="Name of the site's region, percent-encoded">
##INFO=<ID=S,Number=1,Type=Float,Description="Effect on fitness at the time of the sample">
"""
_FIXED_COLUMNS = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")


def vcf_lines(variants: Variants) -> Iterator[str]:
    yield from _header(variants)
    sample, genome, indices = variants.sample, variants.genome, variants.indices
    if has_sites(sample.unit):
        noun, tags = "site", [f"REGION={_encoded(n)}" for n in region_names(sample.unit.parameters)]
    else:
        kinds = map(LocusKind, sample.unit.arrays["classes/kind"])
        noun, tags = "locus", [f"KIND={kind.label}" for kind in kinds]
    columns = indices, genome.chromosome(indices), genome.class_index(indices), variants.effects
    for index, chromosome, group, effect, alleles in zip(
        *columns, variants.genotypes.T, strict=True
    ):
        info = f"AA=A;AC={alleles.sum()};AN={sample.size};{tags[group]}"
        info += "" if np.isnan(effect) else f";S={effect:g}"
        position = index - genome.chromosome_starts[chromosome] + 1
        site = f"{chromosome + 1}\t{position}\t{noun}{index + 1}"
        yield "\t".join([site, "A", "T", ".", "PASS", info, "GT", *digits(alleles)]) + "\n"


def _encoded(name: str) -> str:
    """An INFO value may hold no space, comma, semicolon or equals sign, and "." means none."""
    return "%2E" if name == "." else quote(name, safe="")


def _header(variants: Variants) -> Iterator[str]:
    sample, unit = variants.sample, variants.sample.unit
    yield "##fileformat=VCFv4.2\n##source=draftmpi\n"
    yield (
        f"##draftmpi_sample=point_key:{unit.point_key} seed:{unit.seed} replica:{unit.replica} "
        f"time:{sample.time}\n"
    )
    if not has_sites(unit):
        yield f"##draftmpi_note={RECYCLING}\n"
    for number, length in enumerate(variants.genome.chromosome_lengths, 1):
        yield f"##contig=<ID={number},length={length}>\n"
    yield _COMMON_FIELDS + (_FIELDS_OF_SITES if has_sites(unit) else _FIELDS_OF_LOCI)
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Haploid genotype">\n'
    yield "\t".join(chain(_FIXED_COLUMNS, (f"genome{n + 1}" for n in range(sample.size)))) + "\n"
