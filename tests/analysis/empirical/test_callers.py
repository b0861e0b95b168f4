"""Files as variant callers and simulators write them. Those in tests/data are made up."""

import gzip
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from draftmpi_analysis import AnalysisWarning, InputError, empirical_spectrum
from draftmpi_analysis.empirical.readers import bcf, progress, textfile
from tests.support.sequence_data import exact_frequencies, vcf, write

pytestmark = pytest.mark.filterwarnings("error::draftmpi_analysis.AnalysisWarning")

FILES = Path(__file__).parents[2] / "data" / "inputs" / "sequences"
THREE_SITES = [0.1, 0.2, 0.3]
RIGHT = {
    "gvcf.vcf": THREE_SITES,
    "dp4_single.vcf": THREE_SITES,
    "pools_gt.vcf": THREE_SITES,
    "star.vcf": [0.25],
    "star.fasta": [0.25],
    "gatk_dp0.vcf": [0.25],
    "haplotypes.vcf": [0.2, 0.3, 0.3, 0.3, 0.4],
    "slim_stacked.vcf": [1 / 6, 2 / 6],
    "total_row.csv": [0.1, 0.2],
    "breseq.vcf": THREE_SITES,
    "varscan.vcf": THREE_SITES,
    "ivar.vcf": THREE_SITES,
    "ivar.tsv": THREE_SITES,
    "pool.sync": THREE_SITES,
    "tskit01.vcf": [1 / 6, 2 / 6],
    "ms.txt": [1 / 4, 2 / 4],
    "dadi.fs": [1 / 4] * 12 + [2 / 4] * 6 + [3 / 4] * 4,
}


@pytest.mark.parametrize("name", RIGHT)
def test_each_file_gives_its_alleles(name):
    if name.endswith("fasta"):
        pytest.importorskip("Bio", reason="needs the extra `sequences`")
    assert exact_frequencies(FILES / name) == pytest.approx(RIGHT[name])
    assert empirical_spectrum(FILES / name).table["count"].sum() == len(RIGHT[name])


def test_the_rest_of_a_nearly_fixed_variant_moves_neither_bins_nor_slope():
    control, fixed = (
        empirical_spectrum(FILES / f"threshold_{name}.vcf") for name in ("control", "one_fixed")
    )
    assert fixed.slopes["slope"] == pytest.approx(-2.09, abs=0.005)
    assert fixed.slopes["slope"] == pytest.approx(control.slopes["slope"])
    assert list(fixed.table["nu_lo"]) == list(control.table["nu_lo"]) == [0.0302, 0.05, 0.1, 0.2]
    assert "calls start at ν = 0.0302" in fixed.summary()
    assert "1 × below that and not called" in fixed.summary()


@pytest.mark.parametrize("name", ["grid_control.csv", "grid_one_thin_site.csv"])
def test_a_thin_site_does_not_move_the_bins(name):
    assert empirical_spectrum(FILES / name).table["density"][0] == pytest.approx(3.72, abs=0.02)


def test_substitutions_inside_longer_alleles_have_their_positions(tmp_path):
    pytest.importorskip("Bio", reason="needs the extra `sequences`")
    for position, base, nu in [(11, "C", 0.2), (20, "A", 0.4), (22, "G", 0.3), (30, "A", 0.3)]:
        ancestor = write(tmp_path, f">c\n{'N' * (position - 1)}{base}\n")
        assert exact_frequencies(FILES / "haplotypes.vcf", ancestral_sequence=ancestor) == [nu]
    ancestor = write(tmp_path, f">c\n{'N' * 30}T\n")
    assert exact_frequencies(FILES / "haplotypes.vcf", ancestral_sequence=ancestor) == [0.7]


def with_meta(line, text):
    return text.replace("#CHROM", f"##{line}\n#CHROM")


LAYOUTS = {
    "Mutect2, whose normal sample is left out": (
        with_meta(
            "source=Mutect2\n##normal_sample=s0",
            vcf("c 1 A T PASS . GT:AD:AF 0/0:49,1:0.03 0/1:6,4:0.41", samples=2),
        ),
        [0.4],
    ),
    "freebayes before it wrote AD": (
        vcf("c 1 A T,G . AC=1,0;AN=2;AF=0.5,0 GT:DP:RO:AO 0/1:10:7:2,1", samples=1),
        [0.1, 0.2],
    ),
    "freebayes --pooled-continuous": (
        with_meta(
            'commandline="freebayes -f r.fa --pooled-continuous a.bam"',
            vcf("c 1 A T . . GT:AD 0/0:9,1 0/0:8,2", samples=2),
        ),
        [0.1, 0.2],
    ),
    "bcftools mpileup": (vcf("c 1 A T,<*> . DP=9 PL:AD 0,9,9,9,9,9:8,2,0", samples=1), [0.2]),
    "bcftools by strand": (vcf("c 1 A T . . GT:ADF:ADR 0/1:4,2:3,1", samples=1), [0.3]),
    "samtools for each sample": (vcf("c 1 A T . . GT:DP4 0/1:4,3,2,1", samples=1), [0.3]),
    "LoFreq, a record for each base": (
        vcf("c 1 A T . DP=30;AF=0.100000;DP4=9,9,2,1", "c 1 A G . DP=30;AF=0.300000;DP4=9,9,5,4"),
        [0.1, 0.3],
    ),
    "LoFreq, whose DP has reads that it did not count": (
        with_meta(
            "source=lofreq call",
            vcf("c 1 A T . DP=50;AF=0.8;DP4=1,1,20,20", "c 1 A G . DP=50;AF=0.1;DP4=1,1,3,2"),
        ),
        [0.04, 0.1],
    ),
    "breseq, with mean depths": (vcf("c 1 AC TG . AF=0.2500;AD=10.5;DP=41.5"), [0.25, 0.25]),
    "VarScan, with two alleles and an uncalled sample": (
        vcf(
            "c 1 A T,G . . GT:SDP:DP:RD:AD 0/1:99:100:88:10 0/2:99:100:80:20 ./.:3",
            samples=3,
        ),
        [0.1, 0.2],
    ),
    "per cent with a decimal comma": (vcf("c 1 A T . . GT:FREQ 0/1:12,5%", samples=1), [0.125]),
    "iVar, a record for each base": (
        vcf(*(f"c 1 A {a} . DP=100 GT:REF_DP:ALT_DP 1:68:{k}" for a, k in ("T9", "G1")), samples=1),
        [0.01, 0.09],
    ),
    "individuals at low depth": (
        vcf("c 1 A T . . GT:AD 0/1:3,1 0/0:5,0", "c 2 A T . . GT:AD 0/1:1,4 0/0:9,0", samples=2),
        [0.25, 0.25],
    ),
    "no reads, told by AD alone": (
        vcf("c 1 A T . . GT:AD:DP 0/1:4,4:8 0/0:0,0:. 0/0:0,0 0/0", samples=4),
        [0.25],
    ),
    "a variant call without reads": (
        vcf("c 1 A T . . GT:AD:DP 0/1:0,0:0 0/0:5,0:5", samples=2),
        [0.25],
    ),
    "imputed genotypes": (vcf("c 1 A T . . GT:DP:DS 0/1:5:1 0/0:0:0", samples=2), [0.25]),
    "a spanning deletion": (vcf("c 1 A T,* . AC=1,6;AN=10"), [0.25]),
    "the same, split": (vcf("c 1 A * . AC=6;AN=10", "c 1 A T . AC=1;AN=10"), [0.25]),
    "split, and not sorted": (
        vcf("c 1 A T . AC=2;AN=10", "c 2 A T . AC=1;AN=10", "c 1 A G . AC=7;AN=10"),
        [0.1, 0.1, 0.2],
    ),
    "tskit, two sites rounded to one position": (
        with_meta("source=tskit 1.0", vcf(*["1 5 A T . . GT 0|1 0|0"] * 2, samples=2)),
        [0.25, 0.25],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layouts_of_callers(tmp_path, layout):
    text, expected = LAYOUTS[layout]
    assert exact_frequencies(write(tmp_path, text)) == pytest.approx(expected)


@pytest.mark.slow
def test_tskit_s_own_file_gives_its_spectrum(tmp_path):
    msprime = pytest.importorskip("msprime")
    trees = msprime.sim_ancestry(4, sequence_length=1e6, random_seed=1)
    model = msprime.BinaryMutationModel()
    trees = msprime.sim_mutations(trees, 1e-5, random_seed=1, model=model, discrete_genome=False)
    path = write(tmp_path, trees.as_vcf(allow_position_zero=True))
    counts = trees.allele_frequency_spectrum(polarised=True, span_normalise=False)
    expected = [k / 8 for k, count in enumerate(counts) for _ in range(int(count))]
    assert exact_frequencies(path, ancestor="REF") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        (vcf("c 1 A T . AC=1;AN=2 GT 0/1", samples=1), "one diploid genotype gives no spectrum"),
        (
            vcf("c 1 A T . . GT:AD 0/1:90,10 0/1:50,50 0/1:45,55", samples=3),
            "contradict 1 of 3 .* --frequencies-from AD",
        ),
        (vcf("c 1 A T . AF=0.999"), "the rest of nearly fixed variants"),
    ],
)
def test_what_may_mislead_is_warned_of(tmp_path, text, caution):
    with pytest.warns(AnalysisWarning, match=caution):
        empirical_spectrum(write(tmp_path, text))


# The first 50 records have no reads.
LATE_READS = vcf(
    *(f"c {i} A T . . GT 0/1" for i in range(1, 51)),
    *(f"c {i} A T . . GT:AD 0/1:9,1" for i in range(51, 151)),
    samples=1,
)


def test_the_whole_file_chooses_the_field(tmp_path, monkeypatch):
    monkeypatch.setattr(textfile, "_BLOCK_CHARACTERS", 100)
    path = write(tmp_path, LATE_READS)
    assert exact_frequencies(path) == [0.1] * 100
    assert empirical_spectrum(path).dropped == {"no read depths (AD)": 50}


def piped(folder, content):
    os.mkfifo(path := folder / "pipe")
    threading.Thread(target=path.write_bytes, args=[content], daemon=True).start()
    return path


def test_a_pipe_whose_start_misleads_names_the_option(tmp_path, monkeypatch):
    monkeypatch.setattr(textfile, "_BLOCK_CHARACTERS", 100)
    with pytest.raises(InputError, match="give --frequencies-from AD"):
        empirical_spectrum(piped(tmp_path, LATE_READS.encode()))


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcf_is_read_as_its_vcf(tmp_path, monkeypatch):
    pytest.importorskip("cyvcf2", reason="needs the extra `sequences`")
    monkeypatch.setattr(bcf, "_BATCH_BYTES", 1)
    meta = 'contig=<ID=c>\n##INFO=<ID=AF,Number=A,Type=Float,Description="">'
    text = with_meta(meta, vcf("c 1 A T . AF=0.01", "c 2 A T,G . AF=0.2,0.3"))
    command = ["bcftools", "view", "-Ob"]
    packed = subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
    for path in (write(tmp_path, packed), piped(tmp_path, gzip.decompress(packed))):
        assert exact_frequencies(path) == [0.01, 0.2, 0.3]
    with pytest.raises(InputError, match="is truncated"):
        empirical_spectrum(write(tmp_path, gzip.decompress(packed)[:-3]))


def test_only_a_long_read_shows_its_progress(capsys, monkeypatch):
    empirical_spectrum(FILES / "gvcf.vcf")
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "_SECONDS_UNSHOWN", 0)
    empirical_spectrum(FILES / "gvcf.vcf")
    assert "reading gvcf.vcf: 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "options", "remedy"),
    [
        ("gvcf.vcf", {"frequencies_from": "AC"}, "3 × no AC.*--frequencies-from AD"),
        ("gvcf.vcf", {"min_depth": 101}, "lower --min-depth"),
        ("gvcf.vcf", {"min_count": 31}, "lower --min-count"),
        ("gvcf.vcf", {"project": 101}, "--project 100 keeps"),
        ("threshold_control.vcf", {"min_depth": 5}, "--frequencies-from DP4"),
        ("threshold_control.vcf", {"project": 5}, "--frequencies-from DP4"),
        ("dp4_single.vcf", {"ancestor": "pool"}, "--ancestor REF"),
        ("breseq.vcf", {"ancestor": "first"}, "--ancestor REF"),
        ("ivar.tsv", {"ancestor": "day0"}, "--ancestor REF"),
        ("ms.txt", {"ancestor": "first"}, "leave out --ancestor"),
        ("tskit01.vcf", {"coding_start": 1}, "has no bases"),
        ("dadi.fs", {"coding_start": 1}, "has no codons"),
    ],
)
def test_a_refusal_names_the_option_that_would_work(name, options, remedy):
    with pytest.raises(InputError, match=remedy):
        empirical_spectrum(FILES / name, **options)
