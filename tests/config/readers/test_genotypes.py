"""Founders from a VCF or a FASTA."""

import numpy as np
import pytest

from draftmpi.errors import InputError
from tests.support.input_files import WAYS_OF_SAVING, config_with, derived_positions

FASTA = ">ref one\nACGTAC\nGT\n>a\nACGTATGT\n>b\nTCGTATGT\n>c\nACGTATGA\n"
RECORDS = ("c 5 A T 0|1 1", "c 9 G C 1|1 0")
TWO_CONTIGS = ("y 5 A T 0|1 1", "x 9 G C 1|0 0")


def vcf(*records, meta="", samples="a b"):
    """Each record is CHROM, POS, REF, ALT and the calls."""
    rows = [f"#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT {samples}"]
    for contig, position, ref, alt, *calls in map(str.split, records):
        rows.append(f"{contig} {position} . {ref} {alt} . PASS . GT:DP {' '.join(calls)}")
    return f"##fileformat=VCFv4.2\n{meta}" + "\n".join(rows).replace(" ", "\t") + "\n"


def read(folder, content, *overrides):
    return config_with(folder, "start.genotypes", content, *overrides)


def haplotypes(folder, content, *overrides):
    return derived_positions(read(folder, content, *overrides).points[0].founders(0))


@pytest.mark.parametrize("way", WAYS_OF_SAVING)
def test_both_formats_are_read_however_they_are_saved(tmp_path, way):
    save = WAYS_OF_SAVING[way]
    assert haplotypes(tmp_path, save(vcf(*RECORDS))) == [[9], [5, 9], [5]]
    assert haplotypes(tmp_path, save(FASTA), "sites.length=8") == [[6], [], [1], [8]]


@pytest.mark.parametrize(
    ("records", "expected", "warning"),
    [
        (["c 9 G C 1/1:5 0:7", "c 5 a t |0|1 1"], [[9], [5, 9], [5]], None),
        (["c 5 A T,G 1|2 0"], [[5], [5], []], None),
        (["c 5 A T 1|0 0", "c 5 A G .|1 0"], [[5], [5], []], None),
        (["c 5 ACG TCA,ACA 1|2 0"], [[5, 7], [7], []], None),
        (["c 5 CAT TAT,C 1|2 0"], [[5], [], []], None),
        (["c 1 A <NON_REF> 0/0 0", "c 5 A T,<NON_REF> 0|1 0"], [[], [5], []], None),
        (["c 5 0 1 0|1 0"], [[], [5], []], None),
        (["c 3 A AT 0/1 1", "c 4 A <DEL> 1|1 1", "c 5 A T 0|1 0"], [[], [5], []], "indels"),
        (["c 5 A T . 1", "c 6 A T 0|0 ."], [[5], [5], [5]], "commonest allele of their site (3"),
        (["c 5 A T,* 1|1 2"], [[5], [5], [5]], "commonest"),
        (["c 5 A T 0|0 0"], [[], [], []], "no derived allele"),
    ],
)
def test_kinds_of_record(tmp_path, records, expected, warning):
    config = read(tmp_path, vcf(*records))
    assert derived_positions(config.points[0].founders(0)) == expected
    assert [warning in one for one in config.warnings] == [True] * bool(warning)


def test_a_record_that_failed_a_filter_is_left_out(tmp_path):
    config = read(tmp_path, vcf(*RECORDS).replace("PASS", "q10", 1))
    assert derived_positions(config.points[0].founders(0)) == [[9], [9], []]
    assert "failed a FILTER are left out (1)" in config.warnings[0]


@pytest.mark.parametrize(
    ("records", "contigs", "chromosomes", "expected"),
    [
        (TWO_CONTIGS, "", [500, 1500], [[509], [5], [5]]),
        (TWO_CONTIGS, "xy", [500, 1500], [[9], [505], [505]]),
        (TWO_CONTIGS, "xzy", [500, 1500], [[9], [505], [505]]),
        (TWO_CONTIGS, "xzy", [500, 100, 1400], [[9], [605], [605]]),
        (["c 900 A T 0|1 1"], "", [500, 1500], [[], [900], [900]]),
        (["c 900 A T 0|1 1"], "abc", [2000], [[], [900], [900]]),
    ],
)
def test_contigs_are_the_chromosomes_in_order(tmp_path, records, contigs, chromosomes, expected):
    text = vcf(*records, meta="".join(f"##contig=<ID={name}>\n" for name in contigs))
    genome = f"genome={{crossovers: 1, chromosomes: {chromosomes}}}"
    assert haplotypes(tmp_path, text, genome) == expected


def test_a_named_ancestor_gives_the_ancestral_alleles_and_is_no_founder(tmp_path):
    for name in ("ref", "ref one"):
        found = haplotypes(tmp_path, FASTA, "sites.length=8", f"start.ancestor={name}")
        assert found == [[6], [1, 6], [6, 8]]
    assert haplotypes(tmp_path, vcf(*RECORDS), "start.ancestor=b") == [[5, 9], [9]]


def test_gaps_and_ambiguity_codes_take_the_commonest_base(tmp_path):
    text = ">ref\nAAnA\n>a\nCuGA\n>b\nCTGA\n>c\n-RTN\n"
    found = haplotypes(tmp_path, text, "sites.length=4", "start.ancestor=ref")
    assert found == [[1, 2], [1, 2], [1, 2, 3]]


def test_both_formats_give_back_a_random_matrix_and_one_point(tmp_path):
    rng = np.random.default_rng(1)
    derived = rng.random((40, 300)) < rng.random(300) ** 3
    sequences = [np.zeros(300, int), *derived.astype(int)]
    fasta = "".join(f">s{n}\n{''.join('AG'[x] for x in one)}\n" for n, one in enumerate(sequences))
    calls = [" ".join(f"{a:d}|{b:d}" for a, b in site.reshape(-1, 2)) for site in derived.T]
    records = [f"c {at} A G {row}" for at, row in enumerate(calls, 1)]
    text = vcf(*records, samples=" ".join(f"s{n}" for n in range(20)))
    first = read(tmp_path, fasta, "sites.length=300", "start.ancestor=s0").points[0]
    assert derived_positions(first.founders(0)) == [[*np.flatnonzero(one) + 1] for one in derived]
    assert first.key() == read(tmp_path, text, "sites.length=300").points[0].key()


SHUFFLED = "##contig=<ID=x,length=1500>\n##contig=<ID=y,length=500>\n"
CHROMOSOMES = "genome={crossovers: 1, chromosomes: [500, 1500]}"


@pytest.mark.parametrize(
    ("content", "override", "pattern"),
    [
        (vcf(*RECORDS, "c 12 A T 0/1 0"), "", "line 5: sample 'a' has the unphased .* phase the"),
        (vcf(*RECORDS, "c 12 A T 0|0 2"), "", "line 5: sample 'b' has '2', but ALT lists only 1"),
        (vcf(*RECORDS, "c 12 A T 0 0"), "", "line 5: sample 'a' has ploidy 1 here and 2 above"),
        (vcf(*RECORDS, "c 12 A T 0|0 T"), "", "line 5: .* give a genotype"),
        (vcf(*RECORDS, "c 12 A T 0|0"), "", "line 5: there are 10 columns"),
        (vcf(*RECORDS, "c 2001 A T 0|0 1"), "", "line 5: position 2001 lies past"),
        (vcf("c 0 A T 0|0 1"), "", "line 3: POS is '0'"),
        (vcf(*RECORDS).replace("GT:", "AD:"), "", "line 3: FORMAT does not start with GT"),
        (vcf(samples=""), "", "line 2: there are no samples"),
        (vcf(*RECORDS) + vcf(samples="c d"), "", "line 6: other samples"),
        (vcf(*RECORDS).replace("\t", " "), "", "line 2: .* with tabs"),
        (vcf(*TWO_CONTIGS), "", "variants on 'y', 'x', .* 'genome.chromosomes'"),
        (vcf(*TWO_CONTIGS, meta=SHUFFLED), CHROMOSOMES, r"\[1500, 500\]"),
        (vcf("y 501 A T 0 1", "x 9 A T 0 1"), CHROMOSOMES, "line 3: .* past the end of 'y'"),
        (FASTA, "", "8 columns, and the genome 2000 sites"),
        (FASTA + ">d\nACG", "", "line 10: 'd' has 3 columns, .* align"),
        (FASTA + ">d\nMEEP", "", "line 11: 'E' is no nucleotide"),
        (FASTA + ">d\n....T...", "", "line 11: '.' is no nucleotide"),
        (vcf(*RECORDS, samples="Anc b"), "start.ancestor=anc", "did you mean 'Anc'"),
        (vcf("c 5 A T 1", samples="a"), "start.ancestor=a", "only the ancestor"),
        ("position,frequency\n", "", "line 1: this is neither VCF nor FASTA"),
        ("", "", "has no genotypes"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, content, override, pattern):
    with pytest.raises(InputError, match=f"'start.genotypes': .*input,? .*{pattern}"):
        read(tmp_path, content, *filter(None, [override]))
