"""iVar's table, sync, bam-readcount, ms, counted spectra, and genes from GFF3."""

import re

import pytest

from draftmpi_analysis import AnalysisWarning, InputError, empirical_spectrum
from draftmpi_analysis.empirical.readers import delimited
from tests.support.sequence_data import exact_frequencies, fasta, vcf, write

IVAR = """\
REGION POS REF ALT REF_DP ALT_DP ALT_FREQ TOTAL_DP PASS GFF_FEATURE
c 10 C T 8 60 0.6 100 TRUE orf1a
c 10 C T 8 60 0.6 100 TRUE orf1ab
c 10 C A 8 30 0.3 100 TRUE orf1a
c 10 C +AA 8 50 0.45 110 TRUE NA
c 20 C T 99 1 0.01 100 FALSE NA
""".replace(" ", "\t")
SYNC = """\
#chr pos ref early late
2R 1 A 9:0:0:0:0:0 6:1:2:3:5:7
2R 2 G 0:0:9:0:0:0 .:.:.:.:.:.
""".replace(" ", "\t")
MS = "ms 4 3 -t 2 -T\n1 2 3\n\n//\n(1,2);\nsegsites: 1\npositions: 0.1\n1\n1\n1\n0\n\n"
MS += "//\nsegsites: 0\n\n//\nsegsites: 2\npositions: 0.1 0.1\n01\n00\n10\n10\n"


def bases(**counts):
    cells = {"=": 0, "A": 0, "C": 0, "G": 0, "T": 0, "N": 5, **counts, "+AT": 7}
    return "\t".join(f"{base}:{count}" + ":0.00" * 12 for base, count in cells.items())


READCOUNT = f"Minimum mapping quality is set to 0\nc\t7\tg\t15\t{bases(G=7, T=3)}\nc\t8\tA\t0\n"
LIBRARIES = f"c\t7\tG\t30\tone\t{{\t{bases(T=10)}\t}}\ttwo\t{{\t{bases(G=1, T=9)}\t}}\n"
TABLE = "sample,pos,A,C,G,T\na,1,9,1,0,0\n{},1,{}\nb,1,8,2,0,0\n{},{},{}\n"

READ = {
    "iVar": (IVAR, {}, [0.08, 0.3]),
    "iVar by its reference": (IVAR, {"ancestor": "REF"}, [0.3, 0.6]),
    "iVar from a spreadsheet": (IVAR.replace("\t", ";").replace(".", ","), {}, [0.08, 0.3]),
    "sync": (SYNC, {"ancestor": "REF"}, [1 / 12, 2 / 12, 3 / 12]),
    "sync by name": (SYNC, {"ancestor": "early"}, [1 / 12, 2 / 12, 3 / 12]),
    "sync by number": (SYNC.split("\n", 1)[1], {"ancestor": "1"}, [1 / 12, 2 / 12, 3 / 12]),
    "sync in the order A, T, C, G": ("c\t1\tC\t0:0:3:1:0:0\t0.5\n", {"ancestor": "REF"}, [0.25]),
    "bam-readcount": (READCOUNT, {"ancestor": "REF"}, [0.3]),
    "bam-readcount by library": (LIBRARIES, {"ancestor": "one"}, [0.1]),
    "ms with replicates and trees": (MS, {}, [0.25, 0.5, 0.75]),
    "ms as SLiM writes it": (MS[MS.rindex("//") :], {"fold": True}, [0.25, 0.5]),
    "fs, folded": ("# a\n6 folded\n9 2 1 0 0 0\n1 0 0 1 1 1\n", {}, [0.2, 0.2, 0.4]),
    "fs, to be folded": ("5 unfolded\n9 1 1 1 9\n", {"fold": True}, [0.25, 0.25, 0.5]),
    "fs, singletons masked": ("5 unfolded\n9 5 1 1 9\n1 1 0 0 1\n", {}, [0.5, 0.75]),
    "fs, the first format": ("5\n0 1 0 1 0\n", {}, [0.25, 0.75]),
    "k and count": ("k,count\n1,2\n4,1\n", {"sample_size": 5}, [0.2, 0.2, 0.8]),
    "k, count and n": ("n;k;SNPs\n5;1;1\n5;2;1\n", {}, [0.2, 0.4]),
    "bare rows": ("1\t1\n3\t1\n", {"sample_size": 4}, [0.25, 0.75]),
    "subtotals": (TABLE.format("a Total", "9,1,0,0", "b Total", 1, "8,2,0,0"), {}, [0.1, 0.2]),
    "a total by another name": (
        "sample,pos,A,C,G,T\na,1,9,1,0,0\na,2,8,2,0,0\nSumme,3,17,3,0,0\n",
        {},
        [0.1, 0.2],
    ),
    "a sample named total": (
        TABLE.format("total", "7,3,0,0", "total", 2, "6,4,0,0"),
        {},
        [0.1, 0.2, 0.3, 0.4],
    ),
}


@pytest.mark.parametrize("case", READ)
def test_each_format_gives_its_alleles(tmp_path, case):
    text, options, expected = READ[case]
    saved = text.replace("\n", "\r\n").encode("utf-16")
    assert exact_frequencies(write(tmp_path, saved), **options) == pytest.approx(expected)


def test_ivar_s_rows_are_dropped_for_their_causes(tmp_path):
    dropped = empirical_spectrum(write(tmp_path, IVAR)).dropped
    assert dropped == {"failed a FILTER": 1, "not a single-base substitution": 1}


def test_a_late_cell_settles_the_decimal_mark_of_early_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_ROWS_AT_ONCE", 1)
    path = write(tmp_path, "pos;A;C;G;T\n1;1.800;200;0;0\n2;3;1;0;0\n3;0,8;0,2;0;0\n")
    assert exact_frequencies(path) == [0.1, 0.2, 0.25]


@pytest.mark.parametrize("rows", ["1,2\n3,1\n", "0,9\n1,2\n3,1\n4,9\n"])
def test_rows_of_k_say_which_sample_size_was_assumed(tmp_path, rows):
    with pytest.warns(AnalysisWarning, match="of 4 genomes; if it is not, give --sample-size"):
        assert exact_frequencies(write(tmp_path, f"k,count\n{rows}")) == [0.25, 0.25, 0.75]


def test_a_counted_spectrum_has_the_slope_and_errors_of_its_sites(tmp_path):
    counts = [3600 / k**2 + 0.5 for k in range(1, 20)]
    (row,) = empirical_spectrum(
        write(tmp_path, f"21 unfolded\n0 {' '.join(map(str, counts))} 0\n")
    ).slopes
    assert row["slope"] == pytest.approx(-2, abs=0.01)
    assert row["count"] == pytest.approx(sum(counts[:9]))
    # 1/√(alleles × variance of log k)
    assert row["slope_se"] == pytest.approx(0.0221, rel=0.3)


REFUSED = {
    "line 6: 'FALSCH' in column PASS": IVAR.replace("FALSE", "FALSCH"),
    "has no column TOTAL_DP; iVar's table needs": IVAR.replace("TOTAL_DP", "x"),
    "clear the column FILTER or PASS": IVAR.replace("TRUE", "FALSE"),
    "line 2: '6:1:2:3:5' is not six counts": SYNC.replace(":7", ""),
    "line 2: '' is not a position": SYNC.replace("2R\t1", "2R\t"),
    "line 3 has 4 columns, and those before 5": SYNC[:-13],
    "lines 2 and 5 both give position 1": SYNC + SYNC,
    "line 4 lacks one of A, C, G and T": READCOUNT + "c\t9\tA\t5\t=:0" + ":0.00" * 12,
    "the replicate of line 17 has 3 genomes, not 4": MS[:-3],
    "line 22 has 1 sites, and segsites 2": MS[:-2],
    "only the digits 0 and 1": MS.replace("01\n", "02\n"),
    "ms needs -t or -s": "ms 4 1 -T\n\n//\n(1,2);\n",
    "joint spectrum of 2 populations": "2 2 unfolded\n0 1 1 0\n",
    "has 7 numbers for a spectrum of 5 entries": "5 unfolded\n0 1 1 1 0\n1 0",
    "not a number from 0": "5 unfolded\n0 1 nan 1 0\n",
    "lines 2 and 3 have the same k": "k,count\n1,2\n1,3\n",
    "line 2: '#DIV/0!' in column k": "k,count\n#DIV/0!,2\n2,3\n3,1\n",
    "line 3: '#N/A' in column position": "position,A,C,G,T\n1,5,5,0,0\n#N/A,7,3,0,0\n",
    "does not fit a --sample-size of 3": "k,count,n\n4,2,3\n",
    "give it with --genes": "##gff-version 3\n",
    "output.vcf": "#=GENOME_DIFF\t1.0\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_true_cause(tmp_path, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        empirical_spectrum(write(tmp_path, REFUSED[cause]))


def gff(*features):
    """Each is `CONTIG TYPE START END STRAND PHASE ATTRIBUTES`."""
    rows = ([f[0], ".", *f[1:4], ".", *f[4:]] for f in map(str.split, features))
    return "##gff-version 3\n" + "".join("\t".join(row) + "\n" for row in rows) + "##FASTA\n>a\nA\n"


# Each site has its position in per cent as its frequency, and 20 more on contig b.
GENOME = {"a": "GCTGCTGCTGCT", "b": "TGAAGC"}
CHANGES = {("a", 3): "C", ("a", 4): "A", ("a", 9): "C", ("b", 3): "G", ("b", 4): "G"}
# The features, and the sites that are synonymous and non-synonymous.
GENES = {
    "two contigs and both strands": (["a CDS 1 6 + 0 ID=x", "b CDS 4 6 - 0 ID=y"], [3, 24], [4]),
    "a phase": (["a CDS 2 12 + 2 ID=x"], [9], [4]),
    "a codon across an intron": (
        ["a CDS 9 9 + 1 ID=q;Parent=t", "a CDS 1 2 + 0 ID=p;Parent=t"],
        [9],
        [],
    ),
    "a phase that starts a new frame": (["a CDS 1 4 + 0 ID=x", "a CDS 7 9 + 0 ID=x"], [3, 9], []),
    "overlapping proteins of one gene": (
        ["a gene 1 12 + . ID=g", "a CDS 1 12 + 0 ID=x;Parent=g", "a CDS 2 7 + 0 ID=y;Parent=g"],
        [9],
        [3, 4],
    ),
    "the standard code": (["b CDS 1 3 + 0 ID=x"], [], [23]),
    "the mitochondrial code": (["b CDS 1 3 + 0 ID=x;transl_table=2"], [23], []),
}


@pytest.mark.parametrize("case", GENES)
def test_genes_from_gff3(tmp_path, case):
    pytest.importorskip("Bio", reason="needs the extra `sequences`")
    features, *expected = GENES[case]
    records = (
        f"{contig} {at} {GENOME[contig][at - 1]} {alt} . AF={(at + 20 * (contig == 'b')) / 100}"
        for (contig, at), alt in CHANGES.items()
    )
    path = write(tmp_path, vcf(*records))
    options = {
        "genes": write(tmp_path, gff(*features), "genes"),
        "reference": write(tmp_path, fasta(**GENOME), "genome"),
    }
    for kind, sites in zip(("synonymous", "nonsynonymous"), expected, strict=True):
        assert exact_frequencies(path, kind, **options) == [site / 100 for site in sites]


def test_genes_in_an_alignment_skip_the_ancestor_s_gaps(tmp_path):
    pytest.importorskip("Bio", reason="needs the extra `sequences`")
    path = write(
        tmp_path, fasta(root="G-CTAAA", a="GTCCAAA", b="G-CTAAA", c="G-CTGAA", d="G-CTGAA")
    )
    options = {"ancestor": "root", "genes": write(tmp_path, gff("x CDS 1 6 + 0 ID=x"), "genes")}
    assert exact_frequencies(path, "synonymous", **options) == [0.25]
    assert exact_frequencies(path, "nonsynonymous", **options) == [0.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gff("a gene 1 6 + . ID=g"), "no feature of type CDS"),
        (gff("a CDS 6 1 + 0 ID=g"), "line 2: a CDS cannot run from '6' to '1'"),
        (gff("a CDS 1 6 . 0 ID=g"), "needs the strand"),
        (gff("a CDS 1 6 + 0 ID=g").replace("ID=g", 'gene_id "g"; transcript_id "t";'), "is GTF"),
        (gff("chra CDS 1 6 + 0 ID=g"), "has the contigs 'a', 'b', and the genes .* 'chra'"),
    ],
)
def test_genes_that_do_not_fit_are_refused(tmp_path, text, cause):
    path = write(tmp_path, vcf("a 1 A T . AF=0.1", "b 1 A T . AF=0.1"))
    with pytest.raises(InputError, match=cause):
        empirical_spectrum(path, genes=write(tmp_path, text, "genes"))
